"""A user's table placed on the problem's interval, with how much of its error rounding could explain."""

import math
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from fem_tui.core.bvp import EPS, Array
from fem_tui.core.field import Field
from fem_tui.errors import InputError
from fem_tui.model.problem import Model
from fem_tui.model.table_file import UserTable
from fem_tui.study.measure import Measured, measure
from fem_tui.study.reference import reference_for

_SINGLE_EPS = 2.0**-23


@dataclass(frozen=True, eq=False)
class UserMesh:
    table: UserTable
    field: Field
    count: int  # elements, those beyond the first and last point included
    errors: Array  # signed, at the points
    printing: Array  # what the printed digits may add to each
    round_off: float  # what a plain solver's arithmetic may add, with the reference's own error
    single_precision: bool
    measured: Measured

    @property
    def x(self) -> Array:
        return self.field.nodes

    @cached_property
    def uniform(self) -> bool:
        return bool(np.ptp(np.diff(self.x)) < 1e-3 * np.diff(self.x).max())

    @cached_property
    def worst(self) -> float:
        return float(abs(self.errors).max())

    @cached_property
    def least(self) -> float:
        """The largest nodal error that rounding cannot explain."""
        return max(0.0, float((abs(self.errors) - self.printing).max()) - self.round_off)

    @cached_property
    def most(self) -> float:
        """The largest nodal error that rounding could hide; round-off is an upper bound, so it is left out."""
        return float((abs(self.errors) + self.printing).max()) or math.ulp(0)


def place(model: Model, table: UserTable) -> UserMesh:
    order = np.argsort(table.x, kind="stable")
    x, u, x_quanta, u_quanta, lines = (
        column[order] for column in (table.x, table.u, table.x_quanta, table.u_quanta, table.lines)
    )
    single = _is_single_precision(u, u_quanta)
    slack = len(x) * (_SINGLE_EPS if single else EPS) * max(abs(model.bvp.left.x), abs(model.bvp.right.x))
    # Round numbers such as 0, 0.3, 1 are exact; they are not 1/3 badly printed.
    x_doubt = np.where(x_quanta < model.bvp.length / 50, x_quanta / 2, 0) + slack
    _require_inside(model, table, x, x_doubt, lines)
    keep = _distinct(table, x, u, lines)
    x, x_doubt = _restored(model, x[keep], x_doubt[keep])
    u, u_quanta, reference = u[keep], u_quanta[keep], reference_for(model)
    _require_span(model, table, x)
    field, (truth, slopes) = Field(x, 1, np.ascontiguousarray(u)), reference.with_slope(x)
    printing = 0.5000001 * u_quanta + np.where(x_doubt > 0, np.nan_to_num(abs(slopes), posinf=0), 0) * x_doubt
    widths = np.diff(x)
    conditioning = min(len(x) * float(model.bvp.length / widths.min()), 10.0 * len(x) ** 2)
    arithmetic = (_SINGLE_EPS / 4 if single else EPS) * (16 + conditioning / 2) * reference.size
    measured = measure(model, field)
    round_off = min(arithmetic, 0.02 * reference.size) + measured.floors["nodal_max"]
    count = round(model.bvp.length * len(widths) / (x[-1] - x[0]))
    mesh = UserMesh(table, field, count, u - truth, printing, round_off, single, measured)
    return replace(mesh, measured=replace(measured, floors=_floors(mesh, model.bvp.length)))


def _floors(mesh: UserMesh, length: float) -> dict[str, float]:
    """Below these an error gives no rate. Integers that are right to round-off were not rounded in print."""
    printing = min(float(mesh.printing.max()), mesh.worst)
    level = 3 * printing if mesh.least < 2 * printing or mesh.least == 0 else 0.0
    level = max(level, min(mesh.round_off, 3 * mesh.worst))
    slope = level * math.sqrt(float((1 / np.diff(mesh.x)).sum())) / 2
    l2 = level * math.sqrt(length) / 2
    extra = {"l2": l2, "h1": math.hypot(l2, slope), "h1_semi": slope, "max": level, "nodal_l2": l2, "nodal_max": level}
    return {norm: floor + extra[norm] for norm, floor in mesh.measured.floors.items()}


def _is_single_precision(u: Array, quanta: Array) -> bool:
    """Whether every value is a 32-bit number, against odds of a million to one."""
    usable = (abs(u) > 1e-30) & (abs(u) < 1e30) & (u * 4096 % 1 != 0)
    u, quanta = u[usable], np.maximum(quanta[usable], 4 * EPS * abs(u[usable]))
    narrow = u.astype(np.float32)
    odds = np.minimum(1, quanta / np.spacing(abs(narrow)))
    return bool((abs(narrow - u) <= 0.51 * quanta).all() and np.log10(odds).sum() < -6)


def _require_inside(model: Model, table: UserTable, x: Array, doubt: Array, lines: Array) -> None:
    start, stop = model.bvp.left.x, model.bvp.right.x
    outside = np.flatnonzero((x < start - doubt) | (x > stop + doubt))
    if len(outside):
        first = outside[lines[outside].argmin()]
        swapped = np.allclose([table.u.min(), table.u.max()], [start, stop], rtol=0, atol=1e-3 * (stop - start))
        hint = "The columns seem swapped: x comes first." if swapped else "Check the problem and its parameters."
        raise InputError(
            f"{model.variable} = {x[first]:.8g} is outside the interval [{start:.8g}, {stop:.8g}]. {hint}",
            path=table.path,
            line=int(lines[first]),
        )


def _distinct(table: UserTable, x: Array, u: Array, lines: Array) -> Array:
    """Output element by element repeats the nodes, which is harmless if the values agree."""
    repeated = np.diff(x) == 0
    clashes = np.flatnonzero(repeated & (abs(np.diff(u)) > 1e-12 * abs(u).max()))
    if len(clashes):
        raise InputError(
            f"the point {x[clashes[0]]:.8g} is also on line {lines[clashes[0]]}, with another value. "
            "Give one mesh a file, and print enough digits to tell the points apart.",
            path=table.path,
            line=int(lines[clashes[0] + 1]),
        )
    if repeated.all():
        raise InputError("there is one point only; a mesh has two or more.", path=table.path)
    return np.append(True, ~repeated)


def _restored(model: Model, x: Array, doubt: Array) -> tuple[Array, Array]:
    """The points as they were before printing, if they are an even grid; and what doubt is left about them."""
    start, stop, count = model.bvp.left.x, model.bvp.right.x, len(x)
    for before, after in ((0, 0), (1, 1), (0, 1), (1, 0), (0.5, 0.5)):  # gaps left out at the ends
        grid = start + (stop - start) * (np.arange(count) + before) / (count - 1 + before + after)
        if (abs(x - grid) <= 1.001 * doubt).all():
            return np.clip(grid, start, stop), np.zeros(count)
    x = np.clip(x, start, stop)
    for index, end in ((0, start), (-1, stop)):
        if abs(x[index] - end) <= doubt[index]:
            x[index], doubt[index] = end, 0
    return x, doubt


def _require_span(model: Model, table: UserTable, x: Array) -> None:
    start, stop, widths = model.bvp.left.x, model.bvp.right.x, np.diff(x)
    if max(x[0] - start, stop - x[-1]) > 2 * widths.max() or widths.min() <= 0:
        raise InputError(
            f"its points run from {x[0]:.6g} to {x[-1]:.6g}, but the problem's interval is [{start:.6g}, {stop:.6g}]. "
            "Check the problem and its parameters.",
            path=table.path,
        )

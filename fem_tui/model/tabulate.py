"""Turns a formula into a function that is accurate and finite over the whole interval."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from fem_tui.core.bvp import EPS, Array, Coefficient, Function
from fem_tui.core.mesh import distance_to
from fem_tui.errors import InputError
from fem_tui.model.cells import Cells, survey
from fem_tui.model.doubles import Formula, program
from fem_tui.model.expr import Expr
from fem_tui.model.features import find_features
from fem_tui.model.patches import Patched, interpolate
from fem_tui.model.precise import Unreachable, value_at
from fem_tui.model.singularities import Tamed, Tip, grading, tips_of

_NONE = np.empty(0)
_NOISE_LIMIT = 2e-14


@dataclass(frozen=True, eq=False)
class Tabulated:
    function: Coefficient
    cuts: Array
    breaks: Array
    tips: tuple[Tip, ...]  # one for each side of each singular point
    low: float
    high: float
    where_low: float
    noise: float  # bound on the error of its values

    @property
    def size(self) -> float:
        return max(self.high, -self.low)


def tabulate(root: Expr, values: Mapping[str, float], start: float, stop: float) -> Tabulated:
    """Raises InputError, with a message that wants a subject before it, if the formula has no real value."""
    relevant = tuple((name, values[name]) for name in program(root).parameters)
    try:
        return _tabulate(root, relevant, start, stop)
    except Unreachable:
        raise InputError("cancels too badly to be evaluated, even with 2,400 digits.") from None


@lru_cache(maxsize=64)
def _tabulate(root: Expr, relevant: tuple[tuple[str, float], ...], start: float, stop: float) -> Tabulated:
    values, ends = dict(relevant), np.array([start, stop])
    if not root.has_x:
        value = value_at(root, values)
        if not math.isfinite(value):
            raise InputError(f"is {'not finite' if math.isinf(value) else 'not a finite, real number'}.")
        return Tabulated(value, ends, _NONE, (), value, value, start, 0.0)
    formula = Formula(root, values)
    breaks, suspects = find_features(root, values, start, stop)
    edges = np.concatenate([[start], breaks, [stop]])
    tips: tuple[Tip, ...] = ()
    frozen = np.zeros(len(edges) - 1, bool)
    if len(suspects):
        if len(breaks):
            suspects = suspects[distance_to(breaks, suspects) > 64 * EPS * abs(suspects)].tolist() + [
                x for x in breaks if distance_to(suspects, np.array([x]))[0] <= 64 * EPS * abs(x)
            ]
        edges = np.union1d(edges, suspects)
        tips = tips_of(formula, edges, np.array(suspects))
        edges = np.union1d(edges, grading(tips, edges))
        middles = (edges[1:] + edges[:-1]) / 2
        frozen = np.zeros(len(middles), bool)
        for tip in tips:
            frozen |= tip.covers(middles)
    cells = survey(formula, edges, frozen)
    function, cells = _mend(formula, cells, tips)
    cuts = np.append(cells.starts, stop)
    singular = tuple(tip for tip in tips if tip.singular)
    lowest = cells.values.min(axis=0).argmin()
    low, high = float(cells.values[:, lowest].min()), float(cells.values.max())
    where = float(cells.starts[lowest] + cells.stops[lowest]) / 2
    function = Tamed(function, tips) if tips else function
    return Tabulated(function, cuts, breaks, singular, low, high, where, float(cells.noise.max()))


def _mend(formula: Formula, cells: Cells, tips: tuple[Tip, ...]) -> tuple[Function, Cells]:
    """Replace the formula by interpolated high-precision samples wherever doubles fall short."""
    sizes = abs(cells.values).max(axis=0)
    if (cells.noise <= _NOISE_LIMIT * sizes).all() and not tips and np.isfinite(sizes).all():
        return formula, cells
    widths, middles = cells.stops - cells.starts, (cells.starts + cells.stops) / 2
    values, noise = cells.values.copy(), cells.noise.copy()
    for tip in tips:
        covered = tip.covers(middles)
        values[:, covered], noise[covered] = tip.mean, 0
    with np.errstate(all="ignore"):
        sizes = abs(values).max(axis=0)
        trusted = (noise < 1e-3 * sizes) & (sizes < np.inf)
        typical = float((sizes * widths)[trusted].sum() / widths.sum())
        # Rounding x costs as much as this anyway.
        steep = 16 * EPS * np.ptp(values, axis=0) * (abs(middles) + widths) / widths
        allowed = _NOISE_LIMIT * np.maximum(sizes, typical) + np.where(trusted, steep, 0)
    poor = ~((noise <= allowed) & (sizes < np.inf))
    if not poor.any():
        return formula, Cells(cells.starts, cells.stops, values, noise)
    patches, coefficients = interpolate(formula, cells.starts[poor], cells.stops[poor], typical)
    kept = (cells.starts[~poor], cells.stops[~poor], values[:, ~poor], noise[~poor])
    fresh = (patches.starts, patches.stops, patches.values, patches.noise)
    columns = [np.concatenate(pair, axis=-1) for pair in zip(kept, fresh)]
    order = columns[0].argsort()
    function = Patched(None if poor.all() else formula, patches.starts, patches.stops, coefficients)
    return function, Cells(*(column[..., order] for column in columns))

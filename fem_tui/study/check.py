"""Judges the tables that a user's own program wrote: errors, rates, and a verdict."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from fem_tui.core.norms import NORMS
from fem_tui.errors import InputError, ToleranceNotReached
from fem_tui.model.problem import Model
from fem_tui.model.table_file import UserTable
from fem_tui.study import diagnosis
from fem_tui.study.convergence import Row, fitted_rate, tabulate_rates
from fem_tui.study.measure import Norms
from fem_tui.study.note import Note
from fem_tui.study.notes import explain_problem
from fem_tui.study.reference import reference_for
from fem_tui.study.regularity import rough_points
from fem_tui.study.uniqueness import require_unique
from fem_tui.study.user_mesh import UserMesh, place
from fem_tui.study.yardsticks import peer_errors, usual_error

_SLACK = 0.25  # how far a rate may fall short of the order
_FAR_OFF = 20  # times the error of a textbook method on the same mesh


@dataclass(frozen=True, eq=False)
class Check:
    model: Model
    meshes: list[UserMesh]  # coarsest first
    rows: list[Row]
    fitted: Norms
    order: float
    passed: bool
    notes: list[Note]


def check(model: Model, tables: Sequence[UserTable], order: float = 2) -> Check:
    if not 0 < order <= 30:
        raise InputError("must be a number above 0 and at most 30.", field="order")
    require_unique(model)
    reference = reference_for(model)
    if reference.relative_error > 1e-3:
        message = "Nothing can be judged: no accurate solution of this problem was found to compare with."
        raise ToleranceNotReached(message, reference.relative_error)
    meshes = sorted((place(model, table) for table in tables), key=lambda mesh: (mesh.count, mesh.table.path))
    counts, measures = [mesh.count for mesh in meshes], [mesh.measured for mesh in meshes]
    passed, notes = _judge(model, meshes, order)
    return Check(
        model,
        meshes,
        tabulate_rates(counts, measures, model.bvp.length, 1),
        {norm: fitted_rate(counts, measures, norm) for norm in NORMS},
        order,
        passed,
        [*notes, *_about_files(model, meshes), *explain_problem(model)],
    )


def _judge(model: Model, meshes: list[UserMesh], order: float) -> tuple[bool, list[Note]]:
    size = reference_for(model).size
    for mesh in meshes:
        if mesh.least == 0 and mesh.worst > max(0.1 * size, mesh.round_off):
            text = f"{mesh.table.name} is off by {mesh.worst:.2g}, with too few digits to tell why. Print 8 or more."
            return False, [Note("too-few-digits", text)]
    # Once rounding covers the error, finer meshes have nothing more to say.
    telling = [mesh for mesh in meshes if mesh.least > 0]
    if not telling:
        return True, [_only_rounding(meshes)]
    if telling[-1].count < 1.15 * meshes[0].count or len(meshes) == 1:
        return _judge_sizes(model, meshes, telling, order)
    judged = meshes[: meshes.index(telling[-1]) + 1]
    rate = _best_rate(model, judged)
    if rate < order - _SLACK:
        if excuse := _excuse(model, judged, order, rate):
            return True, [excuse]
        return False, diagnosis.explain(model, judged, order, _plain_rate(judged))
    if odd := _odd_one_out(model, meshes, telling, order):
        return False, [odd]
    shown, notes = _plain_rate(judged), []
    if shown >= order - _SLACK:
        better = ", better than" if shown > order + 0.5 else ", in line with"
        notes.append(Note("order-met", f"The nodal error falls at rate {shown:.2f}{better} the order {order:g}."))
    if shown < order - _SLACK or meshes[-1].measured.is_noise("nodal_max"):
        notes.append(_only_rounding(meshes[-1:]))
    return True, notes


def _pair(meshes: list[UserMesh]) -> tuple[UserMesh, UserMesh]:
    """The finest mesh, and the next one that is coarse enough to give a steady rate."""
    return next((m for m in reversed(meshes) if m.count * 1.4 <= meshes[-1].count), meshes[0]), meshes[-1]


def _rate(coarse: UserMesh, fine: UserMesh, before: float, after: float) -> float:
    return (math.log(max(before, 1e-300)) - math.log(max(after, 1e-300))) / math.log(fine.count / coarse.count)


def _plain_rate(meshes: list[UserMesh]) -> float:
    """The rate to quote: as in the table, from errors that stand clear of rounding, if there are two."""
    clear = [mesh for mesh in meshes if mesh.measured.signal("nodal_max")]
    coarse, fine = _pair(clear if clear and clear[-1].count >= 1.15 * clear[0].count else meshes)
    return _rate(coarse, fine, coarse.worst, fine.worst)


def _best_rate(model: Model, meshes: list[UserMesh]) -> float:
    """The highest rate that the data allow. Where rates are uneven by nature, the whole family counts too."""
    coarse, fine = _pair(meshes)
    rate = _rate(coarse, fine, coarse.most, fine.least)
    if not fine.uniform or len(model.bvp.breaks):
        whole = _rate(meshes[0], fine, meshes[0].most, fine.least)
        widest = math.log(np.diff(meshes[0].x).max() / np.diff(fine.x).max())
        whole *= max(1, math.log(fine.count / meshes[0].count) / widest) if widest > 0.3 else 1
        rate = whole if len(model.bvp.breaks) and len(meshes) > 2 else max(rate, whole)
    return rate


def _excuse(model: Model, meshes: list[UserMesh], order: float, rate: float) -> Note | None:
    """A slow rate is no fault if a correct code is as slow, and as far off, on the same meshes."""
    rough, size = rough_points(model), reference_for(model).size
    if diagnosis.altered_problem(model, meshes[-1]) or diagnosis.missed_values(model, meshes[-1]):
        return None
    coarse, fine = _pair(meshes)
    for method, errors in peer_errors(model, meshes, order):
        own = dict(zip(meshes, errors))
        slowest = min(_rate(first, fine, own[first], own[fine]) for first in (coarse, meshes[0]))
        # At a jump the error swings with where the nodes fall, so compare with its envelope.
        envelope = max(error * (mesh.count / fine.count) for mesh, error in own.items()) if rough else 0.0
        as_slow = slowest < order - _SLACK and (rough or rate >= slowest - _SLACK or own[fine] > 0.05 * size)
        if not (as_slow and fine.least <= 3 * max(own[fine], envelope)):
            continue
        found = f"The rate, {_plain_rate(meshes):.2f}, is below {order:g}, but so is that of correct {method} here"
        if rough:
            point = min(rough, key=lambda candidate: candidate.order)
            cure = "Grade the mesh toward it" if point.singular else "Put a node there"
            where = f"{model.variable} = {point.x:.4g}"
            return Note("rate-limited", f"{found}: the solution is not smooth at {where}. {cure} for a sharper test.")
        return Note("inconclusive", f"{found}: these meshes are too coarse to show the order. Add finer ones.")
    return None


def _judge_sizes(
    model: Model, meshes: list[UserMesh], telling: list[UserMesh], order: float
) -> tuple[bool, list[Note]]:
    """With no rate to go by, compare each error with what textbook methods give on the same mesh."""
    for mesh in telling:
        usual = usual_error(model, mesh, order)
        faults = diagnosis.missed_values(model, mesh) or diagnosis.altered_problem(model, mesh)
        if mesh.least > _FAR_OFF * usual or faults:
            return False, [_too_large(mesh, usual), *diagnosis.explain(model, [mesh], order, None)]
    worst = max(mesh.worst for mesh in telling)
    text = f"The largest nodal error, {worst:.2e}, is of the size that correct codes give on that mesh."
    if meshes[-1].least == 0 and meshes[-1].count >= 1.15 * meshes[0].count:
        return True, [Note("size-plausible", text), _only_rounding(meshes[-1:])]
    limit = "One mesh cannot show the order, nor a small fault. Add files for 2 and 4 times as many elements."
    return True, [Note("size-plausible", text), Note("single-mesh", limit)]


def _too_large(mesh: UserMesh, usual: float) -> Note:
    return Note(
        "error-too-large",
        f"The largest nodal error of {mesh.table.name} is {mesh.worst:.2e}; correct codes give {usual:.0e} or less "
        "on that mesh. One mesh cannot show the order.",
    )


def _odd_one_out(model: Model, meshes: list[UserMesh], telling: list[UserMesh], order: float) -> Note | None:
    """A coarse file that is simply wrong would make the rate look splendid."""
    excess = {mesh: mesh.least / usual_error(model, mesh, order) for mesh in telling}
    worst = max(excess, key=lambda mesh: excess[mesh])
    if excess[worst] < _FAR_OFF * max(1, min(excess.get(mesh, 0) for mesh in meshes)):
        return None
    return Note(
        "file-stands-out",
        f"{worst.table.name} does not fit with the other files: its nodal error, {worst.worst:.2e}, is far above "
        "their trend. Was it written by the same program, for the same parameters?",
    )


def _only_rounding(meshes: list[UserMesh]) -> Note:
    mesh = max(meshes, key=lambda candidate: candidate.worst - candidate.round_off)
    if mesh.worst > mesh.round_off:
        return Note(
            "digits-limit",
            f"The printed digits limit the error: on {mesh.count:,} elements it is {mesh.worst:.1e}, about what "
            "rounding the output leaves, so the order cannot be seen there. Print more digits, or use coarser meshes.",
        )
    if mesh.single_precision or any(each.worst > 1e-11 * each.field.size for each in meshes):
        precision = "single" if mesh.single_precision else "double"
        text = f"On {mesh.count:,} elements the nodal error is within the round-off of {precision} precision"
        return Note("round-off", f"{text}, so the order cannot be seen there.")
    return Note("nodally-exact", "The values at the nodes are exact to round-off, so they show no rate.")


def _about_files(model: Model, meshes: list[UserMesh]) -> Iterator[Note]:
    if choice := next((mesh.table.choice for mesh in meshes if mesh.table.choice), ""):
        yield Note("columns-chosen", f"{model.variable} and {model.unknown} were read from {choice}.")
    if any(mesh.x[0] > model.bvp.left.x or mesh.x[-1] < model.bvp.right.x for mesh in meshes):
        yield Note("ends-missing", "The points stop short of an end, so errors cover only the part between them.")

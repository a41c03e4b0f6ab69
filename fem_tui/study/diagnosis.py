"""Says what the evidence shows about a program that failed its check, and no more."""

import math
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from fem_tui.core.bvp import BVP, Coefficient, End, is_zero, sample
from fem_tui.core.mesh import on_nodes
from fem_tui.errors import listing
from fem_tui.model.problem import Model
from fem_tui.study.note import Note
from fem_tui.study.reference import best_effort, reference_for
from fem_tui.study.user_mesh import UserMesh
from fem_tui.study.yardsticks import usual_error


def explain(model: Model, meshes: list[UserMesh], order: float, rate: float | None) -> list[Note]:
    finest = meshes[-1]
    trend = [] if rate is None else [_trend(meshes, order, rate)]
    stalled = rate is None or rate < 0.6
    causes = altered_problem(model, finest) if stalled else []
    if stalled and not causes:
        causes = _multiple(model, finest)
    causes += missed_values(model, finest) + list(_missed_slopes(model, meshes, order, rate))
    causes += [] if stalled else _straddled_jumps(model, finest)
    return [*trend, *causes, _concentration(model, finest)]


def _straddled_jumps(model: Model, mesh: UserMesh) -> list[Note]:
    inside = model.bvp.breaks[~on_nodes(mesh.x, model.bvp.breaks)]
    return [
        Note(
            "jump-inside-element",
            f"The data change abruptly at {model.variable} = {x:.4g}, inside an element. A quadrature rule across "
            "a jump is first order: put a node there, or split the integral, and check again.",
        )
        for x in inside[:1]
    ]


def _trend(meshes: list[UserMesh], order: float, rate: float) -> Note:
    coarse, fine = next((m for m in reversed(meshes) if m.count < meshes[-1].count), meshes[0]), meshes[-1]
    change = float(abs(fine.field(coarse.x) - coarse.field.values).max())
    if rate < 0.4 and change < 0.3 * fine.worst and coarse.worst > 0.5 * fine.worst:
        return Note(
            "different-function",
            f"The results converge, but to a different function: the last two meshes agree to {change:.1e}, "
            f"and are {fine.worst:.2e} from the solution.",
        )
    if rate < 0.4:
        verb = "grows" if rate < -0.2 else "does not fall"
        return Note(
            "not-converging",
            f"The nodal error {verb} as the mesh is refined: {coarse.worst:.2e} on {coarse.count:,} elements, "
            f"{fine.worst:.2e} on {fine.count:,}.",
        )
    if abs(rate - 1) < 0.25 and order > 1.5:
        due = "second" if order == 2 else f"order {order:g}"
        return Note("first-order", f"The nodal error falls at rate {rate:.2f}: first order, where {due} is due.")
    return Note("order-low", f"The nodal error falls at rate {rate:.2f}, below the expected order {order:g}.")


def _negated(data: Coefficient) -> Coefficient:
    return (lambda x: -sample(data, x)) if callable(data) else -data


def _alterations(model: Model) -> Iterator[tuple[str, str, BVP]]:
    bvp = model.bvp
    if not is_zero(bvp.f) or bvp.loads:
        loads = tuple((x, -size) for x, size in bvp.loads)
        yield "source-sign", "the source", replace(bvp, f=_negated(bvp.f), loads=loads)
    natural = {side: end for side, end in zip(("left", "right"), bvp.ends) if not end.fixed and not end.singular}
    flips: dict[str, End] = {side: replace(e, beta=-e.beta) for side, e in natural.items() if e.alpha or e.gamma}
    for side, flipped in flips.items():
        end, where = natural[side], f"the condition at {model.variable} = {flipped.x:.6g}"
        yield "derivative-sign", f"the derivative in {where}", _with_end(bvp, flipped)
        if end.alpha and end.gamma:
            yield "derivative-sign", f"the constant in {where}", _with_end(bvp, replace(end, gamma=-end.gamma))
            yield "derivative-sign", f"the value in {where}", _with_end(bvp, replace(end, alpha=-end.alpha))
    if len(flips) == 2:
        yield (
            "derivative-sign",
            "the derivative in both conditions",
            replace(bvp, left=flips["left"], right=flips["right"]),
        )
    if not is_zero(bvp.c):
        flipped_c = replace(bvp, c=_negated(bvp.c), least_c=-float(sample(bvp.c, bvp.cuts).max()))
        yield "reaction-sign", f"the term in {model.unknown} itself", flipped_c
    if not is_zero(bvp.b):
        yield "convection-sign", f"the term in {model.unknown}'", replace(bvp, b=_negated(bvp.b))


def _with_end(bvp: BVP, end: End) -> BVP:
    return replace(bvp, left=end) if end.outward < 0 else replace(bvp, right=end)


def altered_problem(model: Model, mesh: UserMesh) -> list[Note]:
    """The sign errors that would explain nine tenths of the error."""
    if mesh.least < 2 * usual_error(model, mesh, 2):
        return []
    fits = []
    for code, what, bvp in _alterations(model):
        adapted = best_effort(bvp, 1e-9)
        if adapted is not None and adapted.relative_error < 1e-4 and not adapted.resonant:
            fits.append((float(abs(adapted.solution.field(mesh.x) - mesh.field.values).max()), code, what))
    fits = sorted(fit for fit in fits if fit[0] < 0.1 * mesh.least)
    if not fits:
        return []
    gap, code, _ = fits[0]
    what = listing([what for other, _, what in fits if other <= 2 * gap + mesh.round_off], "or of")
    advice = " A prime is d/dx at both ends, not the outward derivative." * (code == "derivative-sign")
    return [Note(code, f"The results match, to {gap:.1e}, the solution with the sign of {what} reversed.{advice}")]


def _multiple(model: Model, mesh: UserMesh) -> list[Note]:
    scale = reference_for(model).size or 1
    truth, u = (mesh.field.values - mesh.errors) / scale, mesh.field.values / scale
    factor = float(truth @ u / (truth @ truth or 1))
    if not abs(u - factor * truth).max() < 0.01 * min(mesh.least / scale, abs(u).max()):
        return []
    return [Note("constant-factor", f"The results on {mesh.count:,} elements are {factor:.4g} times the solution.")]


def missed_values(model: Model, mesh: UserMesh) -> list[Note]:
    """Prescribed end values that the table does not have."""
    notes = []
    for index, end in zip((0, -1), model.bvp.ends):
        allowed = mesh.printing[index] + mesh.round_off + 1e-7 * reference_for(model).size + 1e-3 * mesh.worst
        if end.fixed and mesh.x[index] == end.x and abs(mesh.errors[index]) > allowed:
            at, wanted = f"{model.unknown}({end.x:.6g})", end.gamma / end.alpha + 0.0
            text = f"The condition {at} = {wanted:.8g} is not met: the file has {mesh.field.values[index]:.8g}."
            notes.append(Note("condition-not-met", text))
    return notes


def _slope_residual(mesh: UserMesh, end: End, length: float) -> float:
    """How far the error is from meeting the end's condition, in units of u; 0 if that cannot be told."""
    near = slice(0, 3) if end.outward < 0 else slice(-3, None)
    t = (mesh.x[near] - end.x) / length
    if len(t) < 3:
        return 0.0
    value, slope, _ = np.linalg.solve(np.vander(t, increasing=True), mesh.errors[near])
    residual = abs(end.alpha * value + end.beta * slope / length) / (abs(end.alpha) + abs(end.beta) / length)
    noise = 8 * mesh.printing[near].max() / np.ptp(t)
    return float(residual) if residual > noise + 0.3 * mesh.worst else 0.0


def _missed_slopes(model: Model, meshes: list[UserMesh], order: float, rate: float | None) -> Iterator[Note]:
    first, last = meshes[0], meshes[-1]
    for index, end in enumerate(model.bvp.ends):
        if end.fixed or end.singular:
            continue
        before, after = (_slope_residual(mesh, end, model.bvp.length) for mesh in (first, last))
        if not (before and after):
            continue
        condition = f"The {end.kind} condition at {model.variable} = {end.x:.6g}"
        own = math.log(before / after) / math.log(last.count / first.count) if rate is not None else None
        if own is not None and own < 0.4:
            yield Note("condition-not-met", f"{condition} is not met, however fine the mesh.")
        elif own is not None and own < order - 0.4:
            yield Note(
                "condition-low-order",
                f"{condition} is met only to order {own:.1f}. A one-sided difference or a missing half cell there "
                "would do that; so would data taken at one end of every element.",
            )
        elif own is None and last.count > 3:
            yield Note(
                "condition-not-met", f"{condition} is met only roughly, or not at all: {model.condition_text(index)}."
            )


def _concentration(model: Model, mesh: UserMesh) -> Note:
    errors, x, bvp = abs(mesh.errors), mesh.x, model.bvp
    peak, high = float(x[errors.argmax()]), x[errors >= errors.max() / 2]
    where = f"{model.variable} = {peak:.4g}"
    if peak in (bvp.left.x, bvp.right.x):
        where = f"the end {where}"
    elif len(bvp.breaks) and abs(bvp.breaks - peak).min() <= 1.5 * np.diff(x).max():
        where += ", beside a jump or point load in the data"
    if np.ptp(high) < 0.15 * bvp.length and len(x) > 8:
        return Note("error-concentrated", f"The error is concentrated near {where}.")
    return Note("error-spread", f"The error is spread over the interval, and largest at {where}.")

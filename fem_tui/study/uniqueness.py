"""Detects problems with no unique solution, and explains them in the problem's own terms."""

import math
from dataclasses import replace

from fem_tui.core.bvp import BVP, End, sample
from fem_tui.errors import NoUniqueSolution
from fem_tui.model.indicial import Indicial, indicial
from fem_tui.model.problem import Model
from fem_tui.study.memo import per_model
from fem_tui.study.reference import accurate_solution, best_effort


def require_unique(model: Model) -> None:
    bvp = model.bvp
    if bvp.floats or bvp.may_resonate or bvp.left.singular or bvp.right.singular:
        fault = _fault(model)
        if fault:
            raise NoUniqueSolution(fault)


@per_model
def _fault(model: Model) -> str:
    if model.bvp.floats:
        return _floating(model, model.bvp) or (
            f"{model.unknown} is determined only up to a constant: both conditions are on the derivative and "
            f"the equation has no term in {model.unknown} itself. Give the value at one end."
        )
    return _singular_ends(model) or _resonance(model)


def _resonance(model: Model) -> str:
    if not model.bvp.may_resonate:
        return ""
    adapted = accurate_solution(model)
    if adapted is not None and not adapted.resonant:
        return ""
    culprit = f"the factor of {model.unknown}" if model.bvp.least_c < 0 else "a factor in the mixed condition"
    return (
        f"No unique solution (resonance): with no load and zero end values the problem already has a solution "
        f"other than {model.unknown} = 0, so this one has none or infinitely many. "
        f"Change {culprit}, or the length."
    )


def _floating(model: Model, bvp: BVP) -> str:
    """For a problem that fixes no value: the message if its load does not balance, else ''."""
    at_right = bvp.left.singular and not bvp.right.singular
    end = bvp.right if at_right else bvp.left
    pinned = replace(end, alpha=1.0, beta=0.0, gamma=0.0, singular=False)
    adapted = best_effort(replace(bvp, right=pinned) if at_right else replace(bvp, left=pinned), 1e-11)
    if adapted is None:
        return ""
    field, flux = adapted.solution.field, adapted.solution.flux
    lack = end.outward * flux[at_right] + end.load
    scale = max(map(abs, (*flux, end.load, *(size for _, size in bvp.loads))))
    x = field.points[1:-1]
    scale = max(scale, float(abs(sample(bvp.k, x) * field.slope(x)).max()))
    if abs(lack) <= max(1e-9, 100 * adapted.relative_error) * scale:
        return ""
    return (
        f"No solution: the load does not balance. The conditions fix the flux at both ends and the equation has "
        f"no term in {model.unknown} itself, so a net {lack:.4g} has nowhere to go. "
        "Give the value at one end, or change the load."
    )


def _singular_ends(model: Model) -> str:
    """At a singular end the equation itself dictates what a bounded solution does; the condition must agree."""
    bvp = model.bvp
    found = {end: indicial(model.bound, model.symbolic.scope.x, model.values, end) for end in bvp.ends if end.singular}
    local = {end: behaviour for end, behaviour in found.items() if behaviour is not None}
    for end, behaviour in local.items():
        if not behaviour.admits_condition:
            return (
                f"No unique solution: the equation is so singular at {model.variable} = {end.x:.6g} that a "
                "condition there cannot single one out. Move that end a little way from the singular point."
            )
    dictated = [end for end, behaviour in local.items() if behaviour.one_bounded or (end.k == 0 and not end.fixed)]
    left, right = (replace(end, alpha=0.0, beta=1.0, gamma=0.0, k=0.0) if end in dictated else end for end in bvp.ends)
    natural = replace(bvp, left=left, right=right)
    if dictated and natural.floats:
        return _floating(model, natural)
    return next(filter(None, (_disagreement(model, natural, end, local[end]) for end in dictated)), "")


def _disagreement(model: Model, natural: BVP, end: End, behaviour: Indicial) -> str:
    value, size, doubt = behaviour.value, 0.0, 1e-9
    if value is None and (end.alpha or behaviour.slope_per_value):
        adapted = best_effort(natural, 1e-10)
        if adapted is None or adapted.resonant:
            return ""
        field = adapted.solution.field
        value, size = float(field.values[0 if end.outward < 0 else -1]), field.size
        doubt = max(doubt, 100 * adapted.relative_error)
    value = value or 0.0
    slope = behaviour.slope_per_value * value + behaviour.slope if end.beta else 0.0
    terms = (end.alpha * value, end.beta * slope, -end.gamma)
    allowed = doubt * max(abs(end.alpha) * size, abs(end.beta * behaviour.slope_per_value) * size, *map(abs, terms))
    if math.isnan(slope) or (math.isfinite(slope) and abs(sum(terms)) <= allowed):
        return ""
    u, at = model.unknown, f"{end.x:.6g}"
    actual = f"{u}({at}) = {value:.6g}" if end.fixed else f"{u}'({at}) = {slope + 0.0:.6g}"
    return (
        f"No solution: the equation is singular at {model.variable} = {at}, so it dictates what a bounded "
        f"solution does there: {actual}, against the condition. On an axis or at a centre, write {u}'({at}) = 0."
    )

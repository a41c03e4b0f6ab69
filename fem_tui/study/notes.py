"""Plain sentences that explain a result, worked out from the problem and the numbers. Gravest first."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from fem_tui.core.bvp import is_zero
from fem_tui.core.elements import peclet_numbers
from fem_tui.core.mesh import locate, on_nodes
from fem_tui.errors import listing
from fem_tui.model.problem import Model
from fem_tui.study.convergence import Assessed, Study
from fem_tui.study.reference import accurate_solution, reference_for
from fem_tui.study.regularity import rough_points
from fem_tui.study.run import Run
from fem_tui.study.theory import Theory, predict

WARNINGS = frozenset(
    ["tolerance-missed", "exact-mismatch", "reference-inaccurate", "near-resonance", "peclet", "unresolved"]
)
_CLOSE = 0.1  # a rate this near to theory's agrees with it


@dataclass(frozen=True)
class Note:
    code: str
    text: str


def explain_run(level: Assessed) -> list[Note]:
    run = level.run
    notes = [*_tolerance(run), *explain_problem(run.model)]
    if run.adapted is None:
        theory = predict(run.model, run.settings, [run.field.nodes])
        notes += [*_resolution(level), *_roughness(run, theory), *_exactness([level])]
    return sorted(notes, key=lambda note: note.code not in WARNINGS)


def explain_study(study: Study) -> list[Note]:
    first = study.levels[0]
    notes = [*explain_problem(study.model), *_resolution(first), *_roughness(first.run, study.theory)]
    missing = _meshes_off_nodes(study)
    notes += _partly_fitted(study, missing) if missing else []
    exactness = list(_exactness([level for level in study.levels if level not in missing]))
    if not any(note.code == "in-element-space" for note in exactness):
        notes += _degree_trend(study) if study.in_degree else [*_rates(study), *_logarithmic_loss(study)]
    return notes + exactness


def merged(*groups: list[Note]) -> list[Note]:
    """One note of each code, the earliest, with warnings first."""
    notes: dict[str, Note] = {}
    for note in (note for group in groups for note in group):
        notes.setdefault(note.code, note)
    return sorted(notes.values(), key=lambda note: note.code not in WARNINGS)


def _tolerance(run: Run) -> Iterator[Note]:
    if run.shortfall:
        yield Note("tolerance-missed", run.shortfall)
    elif run.adapted is not None:
        yield Note(
            "tolerance-met",
            f"Tolerance {run.settings.tol:g} met with {run.count:,} elements of degree {run.field.degree}: "
            f"the estimated error is {run.adapted.relative_error:.1e} of the solution's size.",
        )


def explain_problem(model: Model) -> Iterator[Note]:
    reference, adapted = reference_for(model), accurate_solution(model)
    if reference.complaint:
        yield Note(
            "exact-mismatch",
            f"The exact formula {reference.complaint}, so errors are measured against a computed solution "
            "instead. Check the formula, or manufacture a problem from it.",
        )
    if adapted is not None and adapted.amplification > 50:
        yield Note(
            "near-resonance",
            f"Near resonance: a change of {100 / adapted.amplification:.2g}% in the factor of {model.unknown} "
            "would leave no unique solution, so errors are magnified. Raise the degree, or use a tolerance.",
        )
    if reference.relative_error > 1e-7:
        good = reference.relative_error < 0.1
        reach = f"is good to {reference.relative_error:.0e} only" if good else "has no reliable digit"
        yield Note(
            "reference-inaccurate",
            f"The computed reference {reach}: the problem is ill-conditioned or very rough. Errors below that "
            "are left out; give an exact formula if you have one.",
        )


def _resolution(level: Assessed) -> Iterator[Note]:
    run, error = level.run, level.measured.errors["max"]
    model, nodes, reference = run.model, run.field.nodes, reference_for(run.model)
    if level.measured.is_noise("max"):
        return
    x = np.interp(
        np.linspace(0, 1, 8 * len(reference.cuts) + 200), np.linspace(0, 1, len(reference.cuts)), reference.cuts
    )
    variation = float(np.ptp(reference.value(x)))  # not the size, which a constant such as 273 K would swamp
    variation = variation if variation > 1e-9 * reference.size else reference.size or run.field.size
    share = None if error is None else error / variation
    if not is_zero(model.bvp.b) and run.method != "supg":
        peclet = float(peclet_numbers(model.bvp, nodes, 1).max())
        harmless = run.settings.mesh == "adaptive" or run.field.degree > 1
        if peclet > 1 + 1e-9 and not (harmless and share is not None and share < 0.01):
            enough = float(np.ceil(run.count * peclet - 1e-6))
            more = f", or {enough:,.0f} elements" if run.settings.mesh != "adaptive" else ""
            yield Note(
                "peclet",
                f"The cell Péclet number |b|h/(2k) is {peclet:.3g} on {run.count:,} elements; above 1 the "
                f"solution can oscillate. Try supg, an adaptive mesh, a tolerance{more}.",
            )
            return
    if share is None or share < 0.05:
        return
    element = locate(nodes, np.array([level.measured.peak]))[0]
    narrow = _bends_sharply(model, nodes[element], nodes[element + 1])
    if narrow or share > 0.3:
        cause = "a layer or peak there is narrower than an element" if narrow else "the mesh is too coarse"
        size = f"{share:.0%} of" if share < 3 else f"{share:.2g} times"
        yield Note(
            "unresolved",
            f"On {run.count:,} element{'s' * (run.count > 1)} the error is {size} the solution's range, near "
            f"{model.variable} = {level.measured.peak:.3g}: {cause}. Try a finer or adaptive mesh.",
        )


def _bends_sharply(model: Model, start: float, stop: float) -> bool:
    """Whether most of the slope's change in this element falls in a quarter of it, and not at a kink."""
    reference, rough = reference_for(model), [point.x for point in rough_points(model) if point.order < 2]
    if any(start <= x <= stop for x in rough):
        return False
    x = np.union1d(np.linspace(start, stop, 65), reference.cuts[(reference.cuts > start) & (reference.cuts < stop)])
    bend = np.append(0, np.cumsum(abs(np.diff(reference.with_slope(x)[1]))))
    return bool((np.interp(x + (stop - start) / 4, x, bend) - bend).max() > 0.55 * bend[-1])


def _roughness(run: Run, theory: Theory) -> Iterator[Note]:
    point, rates = theory.limit, theory.rates
    if point is None:
        return
    where = f"{run.model.variable} = {point.x:.4g}"
    limited = f" to {rates['l2']:.3g} in L² and {rates['h1']:.3g} in H¹" if rates["l2"] else ""
    if point.singular:
        yield Note(
            "rough-solution",
            f"The solution is rough at {where}, like distance^{point.order:.3g}, which limits the rates{limited} "
            "at any degree. Try an adaptive mesh.",
        )
    elif point.k_jumps:
        yield Note(
            "jump-off-node",
            f"k jumps at {where}, off the nodes, so no element follows the kink: rates are "
            f"uneven, and limited{limited}. Try a fitted mesh.",
        )
    else:
        what = "a kink" if point.order == 1 else f"a jump in derivative {point.order:g}"
        yield Note(
            "kink-off-node",
            f"The solution has {what} at {where}, which is not a node: the rates are uneven, and "
            f"limited{limited}. Try a fitted mesh.",
        )


def _meshes_off_nodes(study: Study) -> list[Assessed]:
    """The coarse meshes that miss a kink which the finest ones have on a node."""
    if study.theory.limit is not None or study.in_degree:
        return []
    levels = study.levels[:-1]
    return [each for each in levels if predict(study.model, study.settings, [each.run.field.nodes]).limit is not None]


def _partly_fitted(study: Study, missing: list[Assessed]) -> Iterator[Note]:
    point = predict(study.model, study.settings, [missing[0].run.field.nodes]).limit
    if point is not None:
        yield Note(
            "jump-off-node" if point.k_jumps else "kink-off-node",
            f"The {'jump in k' if point.k_jumps else 'kink'} at {study.model.variable} = {point.x:.4g} is on a node, "
            f"except for n = {listing([str(each.run.count) for each in missing])}: rates from there, and the fit, "
            "mislead. Try a fitted mesh.",
        )


def _exactness(levels: list[Assessed]) -> Iterator[Note]:
    run, bvp = levels[0].run, levels[0].run.model.bvp
    reference, last = reference_for(run.model), levels[-1]
    if reference.relative_error > 1e-9:
        return
    if all(level.measured.is_noise("max") for level in levels) and _is_polynomial(run):
        shape = {1: "a straight line", 2: "a parabola"}.get(run.field.degree, "a polynomial of this degree")
        yield Note(
            "in-element-space",
            f"The solution is {shape} on each element, so it lies in the element space and only round-off is "
            "left. To see convergence, manufacture a solution such as sin(3*x).",
        )
        return
    plain_diffusion = is_zero(bvp.b) and is_zero(bvp.c) and not bvp.springs
    nodally_exact = all(level.measured.is_noise("nodal_max") for level in levels)
    coarse = (levels[0].measured.errors["max"] or 0) > 1e-6 * reference.size
    if nodally_exact and not levels[0].measured.is_noise("max") and (plain_diffusion or coarse):
        if run.count == 1 and bvp.left.fixed and bvp.right.fixed:
            why = "the conditions give both values"
        elif run.method == "supg" and not is_zero(bvp.b):
            why = "SUPG's added diffusion is tuned to the layer's exponential"
        elif run.method == "fd":
            why = "the scheme's truncation error happens to be 0 at these nodes"
        elif plain_diffusion:
            why = "with no b or c, the response to a load at a node lies in the element space"
        else:
            why = "the element errors have no part that reaches the nodes"
        yield Note(
            "nodally-exact",
            f"The nodal values are exact: {why}. Judge the error by L² or H¹.",
        )
    elif lost := [norm for norm in ("l2", "nodal_max") if last.measured.is_noise(norm)]:
        level = "round-off" if reference.relative_error < 1e-13 else "the reference's own error or round-off"
        yield Note(
            "round-off",
            f"The {'error' if 'l2' in lost else 'nodal error'} has reached {level}, so refining gains nothing and "
            f"no rate is given there. Use fewer elements{' or a lower degree' * (run.field.degree > 1)} to see one.",
        )


def _is_polynomial(run: Run) -> bool:
    """Whether the error would be nil on a far coarser mesh too, rather than merely converged."""
    bvp, reference = run.model.bvp, reference_for(run.model)
    corners = bvp.corners[on_nodes(run.field.nodes, bvp.corners)][:50]
    t = np.linspace(0, 1, 4 * run.field.degree + 5)
    values = reference.value(corners[:-1] + t[:, None] * np.diff(corners))
    fit = np.polynomial.chebyshev.chebvander(2 * t - 1, run.field.degree)
    misfit = values - fit @ np.linalg.lstsq(fit, values, rcond=None)[0]
    return bool(abs(misfit).max() <= 1e-14 * reference.size + 10 * reference.error)


def _rates(study: Study) -> Iterator[Note]:
    agreeing: list[str] = []
    straying: list[str] = []
    for norm, label in (("l2", "L²"), ("h1", "H¹")):
        rates = [rate for row in study.rows if row.rates and (rate := row.rates[norm]) is not None]
        expected, limit = study.theory.rates[norm], study.theory.limit
        if not rates or expected is None or (limit is not None and not limit.singular):
            continue
        if abs(rates[-1] - expected) <= _CLOSE * max(1, expected / 3):
            agreeing.append(f"{label} at rate {expected:.3g}")
        else:
            straying.append(f"{label} shows {rates[-1]:.2f} against theory's {expected:.3g}")
    if straying:
        yield Note("not-asymptotic", f"Not yet asymptotic: {', and '.join(straying)}. Try finer meshes.")
    if agreeing:
        advice = " Raise the degree to steepen it." if study.theory.limit is None and study.settings.degree < 3 else ""
        advice = (
            "" if straying else " Elements of degree 2 would do better." if study.settings.method == "fd" else advice
        )
        yield Note("rate-agrees", f"The error falls in {' and in '.join(agreeing)}, as theory predicts.{advice}")


def _logarithmic_loss(study: Study) -> Iterator[Note]:
    last, expected = study.rows[-1], study.theory.rates["max"]
    axis = next((end for end in study.model.bvp.ends if end.k == 0), None)
    rate = last.rates["max"] if last.rates else None
    if axis is None or rate is None or expected != 2 or abs(study.levels[-1].measured.peak - axis.x) > last.h:
        return
    if 1.6 < rate < 2 - _CLOSE / 2:
        yield Note(
            "log-factor",
            f"At {study.model.variable} = {axis.x:.4g}, where k vanishes, the error goes like h² log(1/h), so the "
            "L∞ rate only creeps toward 2. Try degree 2.",
        )


def _degree_trend(study: Study) -> Iterator[Note]:
    points = [(row.degree, e) for row, level in zip(study.rows, study.levels) if (e := level.measured.signal("l2"))]
    if len(points) > 1 and study.theory.limit is None:
        factor = (points[0][1] / points[-1][1]) ** (1 / (points[-1][0] - points[0][0]))
        verdict = "exponential convergence, as for any smooth solution" if factor > 3 else "slow; refine the mesh too"
        yield Note("degree-trend", f"Each degree divides the L² error by about {factor:,.3g}: {verdict}.")

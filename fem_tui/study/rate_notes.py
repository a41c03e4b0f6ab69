"""Notes on errors and rates: what agrees with theory, and what is only round-off."""

from collections.abc import Iterator

import numpy as np

from fem_tui.core.bvp import is_zero
from fem_tui.core.mesh import on_nodes
from fem_tui.study.convergence import Assessed, Study
from fem_tui.study.note import Note
from fem_tui.study.reference import reference_for
from fem_tui.study.run import Run

_CLOSE = 0.1  # a rate this near to theory's agrees with it


def exactness(levels: list[Assessed]) -> Iterator[Note]:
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


def agreement(study: Study) -> Iterator[Note]:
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


def logarithmic_loss(study: Study) -> Iterator[Note]:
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


def degree_trend(study: Study) -> Iterator[Note]:
    points = [(row.degree, e) for row, level in zip(study.rows, study.levels) if (e := level.measured.signal("l2"))]
    if len(points) > 1 and study.theory.limit is None:
        factor = (points[0][1] / points[-1][1]) ** (1 / (points[-1][0] - points[0][0]))
        verdict = "exponential convergence, as for any smooth solution" if factor > 3 else "slow; refine the mesh too"
        yield Note("degree-trend", f"Each degree divides the L² error by about {factor:,.3g}: {verdict}.")

"""The opening of a worked solution: from the strong form to the weak form, or to the stencil."""

from fem_tui.core.bvp import End, is_zero
from fem_tui.core.differences import averages_data, rough_cells
from fem_tui.core.elements import peclet_numbers, upwind_weights
from fem_tui.model import printing
from fem_tui.model.problem import Model
from fem_tui.output.blocks import Block, Math, Paragraph
from fem_tui.output.descriptions import (
    MOST_POINT_TERMS,
    coefficient_blocks,
    end_condition,
    linear_combination,
    standard_form,
    statement_blocks,
    weighted,
)
from fem_tui.output.numerals import by_hand, counted, general, latex_number
from fem_tui.study.run import Run


def strong_form(model: Model) -> list[Block]:
    return [
        *statement_blocks(model)[:2],
        Paragraph("In standard form:"),
        standard_form(model),
        *coefficient_blocks(model),
    ]


def weak_form(run: Run) -> list[Block]:
    model = run.model
    u, x, v = model.unknown, model.variable, _test_name(model)
    name, dx, (a, b) = printing.latex_name(u), printing.latex_name(x), (general(end.x) for end in model.bvp.ends)
    limits = f"_{{{latex_number(a)}}}^{{{latex_number(b)}}}"

    def integral(*terms: tuple[str, str, str]) -> list[tuple[float, str, str]]:
        parts = [weighted(model, *term) for term in terms if not is_zero(getattr(model.bvp, term[0]))]
        inner = linear_combination([(1.0, *part) for part in parts])
        text, latex = (f"({inner.text})", rf"\left({inner.latex}\right)") if parts[1:] else (inner.text, inner.latex)
        return [(1.0, f"∫ {text} d{x}", rf"\int{limits} {latex}\,d{dx}")] if parts else []

    def at_points(terms: tuple[tuple[float, float], ...], *names: str) -> list[tuple[float, str, str]]:
        shown = [
            (
                size,
                " ".join(f"{n}({general(place)})" for n in names),
                "".join(f"{printing.latex_name(n)}({latex_number(general(place))})" for n in names),
            )
            for place, size in terms[:MOST_POINT_TERMS]
        ]
        return shown + [(1.0, "…", r"\ldots")] * (len(terms) > len(shown))

    stiffness = integral(
        ("k", f"{u}′ {v}′", rf"{name}'\,{v}'"), ("b", f"{u}′ {v}", rf"{name}'\,{v}"), ("c", f"{u} {v}", rf"{name}\,{v}")
    )
    left = linear_combination(stiffness + at_points(model.bvp.springs, u, v))
    boundary = (1.0, f"[k {u}′ {v}]", rf"\left[k\,{name}'\,{v}\right]{limits}")
    right = linear_combination([*integral(("f", v, v)), *at_points(model.bvp.loads, v), boundary])
    blocks: list[Block] = [
        Paragraph(f"Multiply by a test function {v}, and integrate by parts from {a} to {b}:"),
        Math(f"{left.text} = {right.text}", f"{left.latex} = {right.latex}"),
    ]
    if run.method == "supg" and not is_zero(model.bvp.b):
        blocks += _upwinding(run, v)
    return blocks + [Paragraph(_boundary_term(model, end)) for end in model.bvp.ends]


def _test_name(model: Model) -> str:
    return next((v for v in "vwz" if not model.symbolic.scope.declares(v)), "v")


def _upwinding(run: Run, v: str) -> list[Block]:
    bvp, nodes, degree = run.model.bvp, run.field.nodes, run.field.degree
    peclet, tau = (float(each(bvp, nodes[:2], degree)[0]) for each in (peclet_numbers, upwind_weights))
    return [
        Paragraph(f"On each element of degree p, SUPG adds the integral of τ b {v}′ times the residual, with:"),
        Math(
            "τ = h/(2|b|p²) (coth Pe − 1/Pe),   Pe = |b|h/(2kp)",
            r"\tau = \frac{h}{2|b|p^2}\left(\coth Pe - \frac{1}{Pe}\right),\qquad Pe = \frac{|b|h}{2kp}",
        ),
        Paragraph(f"On the first element, Pe = {general(peclet)} and τ = {general(tau)}."),
    ]


def _end_heading(model: Model, end: End) -> str:
    return f"{'Left' if end.outward < 0 else 'Right'} end, {end_condition(model, end).text}"


def _additions(end: End) -> str:
    row = "first" if end.outward < 0 else "last"
    parts = [f"{by_hand(end.spring)} to the {row} diagonal entry"] * bool(end.spring)
    parts += [f"{by_hand(end.load)} to the {row} load"] * bool(end.load)
    return f"adds {' and '.join(parts)}" if parts else "is 0, so it adds nothing"


def _boundary_term(model: Model, end: End) -> str:
    v = f"{_test_name(model)}({general(end.x)})"
    if end.fixed:
        fate = f"the value is given, so {v} = 0 and the boundary term drops out"
    elif end.k == 0:
        fate = "k is 0 here, so the boundary term vanishes"
    else:
        fate = f"with this, the boundary term {'−' if end.outward < 0 else '+'}k {model.unknown}′ {v} {_additions(end)}"
    return f"{_end_heading(model, end)}: {fate}."


def stencil(run: Run) -> list[Block]:
    bvp, u, name = run.model.bvp, run.model.unknown, printing.latex_name(run.model.unknown)
    here, after, before = (f"{{{name}}}_{{{index}}}" for index in ("i", "i+1", "i-1"))
    text = f"−(k[i+½] ({u}[i+1] − {u}[i]) − k[i−½] ({u}[i] − {u}[i−1]))/h²"
    latex = rf"-\frac{{k_{{i+1/2}}({after} - {here}) - k_{{i-1/2}}({here} - {before})}}{{h^2}}"
    if not is_zero(bvp.b):
        text, latex = text + f" + b[i] ({u}[i+1] − {u}[i−1])/(2h)", latex + rf" + b_i\frac{{{after} - {before}}}{{2h}}"
    if not is_zero(bvp.c):
        text, latex = text + f" + c[i] {u}[i]", latex + rf" + c_i\,{here}"
    remarks = ["Each row below is this equation times h, so that it balances the fluxes in and out of one cell."]
    if run.settings.mesh != "uniform":
        remarks.append("On this uneven grid each difference has its own h, and a row's h is the mean of the two.")
    if averages_data(bvp):
        remarks.append("Because of the singular point, b, c and f are averaged over each half cell.")
    if rough := len(rough_cells(bvp, run.field.nodes)):
        remarks.append(
            f"In {counted(rough, 'cell')} at a jump or a narrow feature, k is the harmonic mean and the data are "
            "integrated, which keeps second order."
        )
    return [
        Paragraph("At each inner grid point i, with k taken at the midpoints:"),
        Math(f"{text} = f[i]", f"{latex} = f_i"),
        Paragraph(" ".join(remarks)),
    ]


def end_row(model: Model, end: End) -> str:
    if end.fixed:
        return f"{_end_heading(model, end)}: the value is given, so the row is set aside; later it gives the flux."
    return (
        f"{_end_heading(model, end)}: the row balances a half cell, which keeps second order. "
        f"The flux through the end {_additions(end)}:"
    )

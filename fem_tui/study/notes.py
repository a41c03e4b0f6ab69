"""Plain sentences that explain a result, worked out from the problem and the numbers. Gravest first."""

from collections.abc import Iterator

from fem_tui.model.problem import Model
from fem_tui.study import mesh_notes, rate_notes
from fem_tui.study.convergence import Assessed, Study
from fem_tui.study.note import WARNINGS, Note
from fem_tui.study.reference import accurate_solution, reference_for
from fem_tui.study.run import Run
from fem_tui.study.theory import predict


def explain_run(level: Assessed) -> list[Note]:
    run = level.run
    notes = [*_tolerance(run), *explain_problem(run.model)]
    if run.adapted is None:
        theory = predict(run.model, run.settings, [run.field.nodes])
        notes += [*mesh_notes.resolution(level), *mesh_notes.roughness(run, theory), *rate_notes.exactness([level])]
    return sorted(notes, key=lambda note: note.code not in WARNINGS)


def explain_study(study: Study) -> list[Note]:
    first = study.levels[0]
    notes = [
        *explain_problem(study.model),
        *mesh_notes.resolution(first),
        *mesh_notes.roughness(first.run, study.theory),
    ]
    missing = mesh_notes.meshes_off_nodes(study)
    notes += mesh_notes.partly_fitted(study, missing) if missing else []
    exactness = list(rate_notes.exactness([level for level in study.levels if level not in missing]))
    if not any(note.code == "in-element-space" for note in exactness):
        notes += (
            rate_notes.degree_trend(study)
            if study.in_degree
            else [*rate_notes.agreement(study), *rate_notes.logarithmic_loss(study)]
        )
    return notes + exactness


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

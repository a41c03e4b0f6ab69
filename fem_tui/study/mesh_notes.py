"""Notes on a mesh that is too coarse for the solution, or that misses its kinks."""

from collections.abc import Iterator

import numpy as np

from fem_tui.core.bvp import is_zero
from fem_tui.core.elements import peclet_numbers
from fem_tui.core.mesh import locate
from fem_tui.errors import listing
from fem_tui.model.problem import Model
from fem_tui.study.convergence import Assessed, Study
from fem_tui.study.memo import per_model
from fem_tui.study.note import Note
from fem_tui.study.reference import reference_for
from fem_tui.study.regularity import rough_points
from fem_tui.study.run import Run
from fem_tui.study.theory import Theory, predict


def resolution(level: Assessed) -> Iterator[Note]:
    run, error = level.run, level.measured.errors["max"]
    model, nodes = run.model, run.field.nodes
    if level.measured.is_noise("max"):
        return
    share = None if error is None else error / (_range_of(model) or run.field.size)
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


@per_model
def _range_of(model: Model) -> float:
    """How much the solution varies. Its size would be swamped by a constant such as 273 K."""
    reference = reference_for(model)
    cuts = reference.cuts
    x = np.interp(np.linspace(0, 1, 8 * len(cuts) + 200), np.linspace(0, 1, len(cuts)), cuts)
    variation = float(np.ptp(reference.value(x)))
    return variation if variation > 1e-9 * reference.size else reference.size


def _bends_sharply(model: Model, start: float, stop: float) -> bool:
    """Whether most of the slope's change in this element falls in a quarter of it, and not at a kink."""
    reference, rough = reference_for(model), [point.x for point in rough_points(model) if point.order < 2]
    if any(start <= x <= stop for x in rough):
        return False
    x = np.union1d(np.linspace(start, stop, 65), reference.cuts[(reference.cuts > start) & (reference.cuts < stop)])
    bend = np.append(0, np.cumsum(abs(np.diff(reference.with_slope(x)[1]))))
    return bool((np.interp(x + (stop - start) / 4, x, bend) - bend).max() > 0.55 * bend[-1])


def roughness(run: Run, theory: Theory) -> Iterator[Note]:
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


def meshes_off_nodes(study: Study) -> list[Assessed]:
    """The coarse meshes that miss a kink which the finest ones have on a node."""
    if study.theory.limit is not None or study.in_degree:
        return []
    levels = study.levels[:-1]
    return [each for each in levels if predict(study.model, study.settings, [each.run.field.nodes]).limit is not None]


def partly_fitted(study: Study, missing: list[Assessed]) -> Iterator[Note]:
    point = predict(study.model, study.settings, [missing[0].run.field.nodes]).limit
    if point is not None:
        yield Note(
            "jump-off-node" if point.k_jumps else "kink-off-node",
            f"The {'jump in k' if point.k_jumps else 'kink'} at {study.model.variable} = {point.x:.4g} is on a node, "
            f"except for n = {listing([str(each.run.count) for each in missing])}: rates from there, and the fit, "
            "mislead. Try a fitted mesh.",
        )

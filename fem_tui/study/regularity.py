"""How smooth the solution is at each break and singular point, measured on the reference."""

from dataclasses import dataclass

import numpy as np

from fem_tui.core.basis import legendre_matrix, lobatto
from fem_tui.core.bvp import EPS, sample
from fem_tui.model.problem import Model
from fem_tui.study.memo import per_model
from fem_tui.study.reference import reference_for

_SCALES = 0.25 ** np.arange(1, 14)
_ORDERS = (2, 3, 4, 5)  # misfits of polynomials of lower degree than these are tried in turn


@dataclass(frozen=True)
class RoughPoint:
    x: float
    order: float  # s, where the solution has a part like |x - x0|^s
    singular: bool  # rough even on each side alone, so a node there does not help
    k_jumps: bool


@per_model
def rough_points(model: Model) -> list[RoughPoint]:
    bvp, reference = model.bvp, reference_for(model)
    singular = bvp.singular_points
    points = np.union1d(bvp.breaks, singular)
    if len(points) == 0 or reference.relative_error > 1e-3:
        return []
    edges = np.union1d(points, bvp.corners)
    gaps = np.concatenate([[np.inf], np.diff(edges), [np.inf]])
    room = np.minimum(gaps[:-1], gaps[1:])[edges.searchsorted(points)]
    starts = np.maximum(points - room * _SCALES[:, None], bvp.left.x)
    stops = np.minimum(points + room * _SCALES[:, None], bvp.right.x)
    values = reference.value(starts + lobatto(12)[:, None, None] * (stops - starts))
    spectrum = abs(np.tensordot(legendre_matrix(12), values - values[0], 1))
    noise = 200 * (reference.error + 4 * EPS * reference.size)
    before, after = (sample(bvp.k, np.clip(points + side * 1e-9 * room, bvp.left.x, bvp.right.x)) for side in (-1, 1))
    k_jumps = ~np.isclose(before, after, rtol=1e-6, atol=0) & np.isin(points, bvp.breaks)
    found = []
    for index, x in enumerate(points.tolist()):
        order = _order(spectrum[:, :, index], noise)
        if order is not None:
            is_singular = x in singular
            order = round(order * 100) / 100 if is_singular else max(1, round(order))
            found.append(RoughPoint(x, order, is_singular, bool(k_jumps[index])))
    return found


def _order(spectrum: np.ndarray, noise: float) -> float | None:
    """How the misfit of a polynomial shrinks with the interval: as h^s at a rough point, else with the degree."""
    for least in _ORDERS[::-1]:
        misfit = spectrum[least:].sum(axis=0)
        clear = np.flatnonzero(misfit > noise)
        if len(clear) >= 2 and clear[-1] - clear[-2] == 1:
            order = float(np.log(misfit[clear[-2]] / misfit[clear[-1]]) / np.log(4))
            if order < least - 0.15:
                return order
    return None

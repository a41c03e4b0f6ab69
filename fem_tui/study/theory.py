"""The convergence rates that theory predicts for this problem, method and family of meshes."""

from dataclasses import dataclass

import numpy as np

from fem_tui.core.bvp import Array
from fem_tui.core.mesh import on_nodes
from fem_tui.core.norms import NORMS
from fem_tui.model.problem import Model
from fem_tui.settings import Settings
from fem_tui.study.measure import Norms
from fem_tui.study.regularity import RoughPoint, rough_points


@dataclass(frozen=True)
class Theory:
    rates: Norms  # None where theory gives no simple rate
    limit: RoughPoint | None  # the point that holds the rates below those of a smooth solution


def predict(model: Model, settings: Settings, meshes: list[Array]) -> Theory:
    p = settings.degree
    nodal: float | None = {"fem": 2 * p, "fd": 2, "supg": p + 1}[settings.method]
    l2, h1, peak = p + 1.0, float(p), p + 1.0
    points = [] if settings.mesh == "adaptive" else rough_points(model)
    positions = np.array([point.x for point in points])
    fitted = np.all([on_nodes(nodes, positions) for nodes in meshes], axis=0) if points else []
    felt = [point for point, on_node in zip(points, fitted) if point.singular or not on_node]
    limit = min(felt, key=lambda point: (point.order, not point.k_jumps), default=None)
    if limit is not None:
        s = limit.order
        l2, h1, peak = min(l2, s + 0.5), min(h1, s - 0.5), min(peak, s)
        at_singular_end = any(end.singular and end.x == limit.x for end in model.bvp.ends)
        if limit.k_jumps and settings.method != "fd":
            l2 = nodal = min(l2, s)  # a wrong resistance in one element shifts the solution everywhere
        elif limit.singular or (settings.method != "fd" and p > 1):
            nodal = None
        if s >= p + 0.5 and l2 == p + 1 and peak == p + 1:
            limit = None
        elif at_singular_end and s < 1:
            return Theory(dict.fromkeys(NORMS), limit)
    return Theory(dict(zip(NORMS, (l2, h1, h1, peak, nodal, nodal))), limit)

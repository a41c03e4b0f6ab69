"""What correct textbook codes achieve on a user's meshes."""

import math
from collections.abc import Iterator

import numpy as np

from fem_tui import limits
from fem_tui.core.banded import SingularMatrix
from fem_tui.core.bvp import is_zero
from fem_tui.core.methods import discretise
from fem_tui.model.problem import Model
from fem_tui.study.reference import reference_for
from fem_tui.study.user_mesh import UserMesh

_NAMES = {"fem": "finite elements", "fd": "finite differences", "supg": "upwinded elements"}


def peer_errors(model: Model, meshes: list[UserMesh], order: float) -> Iterator[tuple[str, list[float]]]:
    """For each method that has this order at the nodes: its name, and its largest nodal error on each mesh."""
    degree = min(limits.DEGREE, math.ceil(order / 2))
    for method in ["fem"] + ["fd"] * (degree == 1) + ["supg"] * (not is_zero(model.bvp.b)):
        try:
            yield _NAMES[method], [_nodal_error(model, mesh, method, degree) for mesh in meshes]
        except SingularMatrix:
            continue


def usual_error(model: Model, mesh: UserMesh, order: float) -> float:
    """The most that a correct code is expected to be off: as much as any peer, or as an interpolant."""
    reference, x = reference_for(model), mesh.x
    at_nodes, between = reference.value(x), reference.value((x[1:] + x[:-1]) / 2)
    if order < 2 - 1e-9:
        natural = abs(np.diff(at_nodes)).max() * mesh.count ** max(0, 1 - order)
    else:
        natural = abs(between - (at_nodes[1:] + at_nodes[:-1]) / 2).max()
    return max(float(natural), mesh.round_off, *(errors[0] for _, errors in peer_errors(model, [mesh], 2)))


def _nodal_error(model: Model, mesh: UserMesh, method: str, degree: int) -> float:
    nodes = np.union1d(mesh.x, [model.bvp.left.x, model.bvp.right.x])
    field = discretise(model.bvp, method, nodes, degree).solve().field
    return float(abs(field.nodal_values - reference_for(model).value(nodes)).max())

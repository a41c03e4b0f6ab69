"""Adapts mesh and degree until two solutions of different degree agree to a tolerance."""

import math
from dataclasses import dataclass
from functools import cache

import numpy as np

from fem_tui.core.banded import SingularMatrix
from fem_tui.core.basis import legendre_matrix, shapes
from fem_tui.core.bvp import BVP, EPS, Array, is_zero, sample
from fem_tui.core.equations import Discrete, Equations
from fem_tui.core.field import Field, by_element
from fem_tui.core.layers import first_mesh
from fem_tui.core.mesh import distance_to, subdivided
from fem_tui.core.methods import discretise

MOST_ELEMENTS = 40_000
_DEGREES = ((3, 5), (5, 8), (9, 12))  # the higher of a pair is returned; the lower tests it
_MOST_ROUNDS = 60
_SAFETY = 2.0
_ROUGH_SAFETY = 30.0  # near a singularity both degrees err almost alike, so their gap understates the error
_RESONANT = 1e-2 / (16 * EPS)


@dataclass(frozen=True, eq=False)
class Adapted:
    solution: Discrete
    method: str
    rival: Field  # the lower-degree solution on the same mesh
    error: float  # estimate of max|u - solution|, round-off included
    round_off: float
    amplification: float  # see Equations.amplification; 0 where resonance is impossible

    @property
    def relative_error(self) -> float:
        return self.error / self.solution.field.size if self.error else 0.0

    @property
    def resonant(self) -> bool:
        return self.amplification > _RESONANT


def adapt(bvp: BVP, tol: float) -> Adapted:
    """The best solution found, whether or not it meets tol; raises SingularMatrix if there is none."""
    nodes = first_mesh(bvp, MOST_ELEMENTS)
    level = 0 if tol >= 1e-3 else 1 if tol >= 1e-6 else 2
    best: Adapted | None = None
    idle_rounds = 0
    for _ in range(_MOST_ROUNDS):
        try:
            attempt, indicators, rough = _attempt(bvp, nodes, *_DEGREES[level])
        except SingularMatrix:
            idle_rounds += 1
            if best is None and idle_rounds > 2:
                raise
            if best is not None:
                break
            nodes = subdivided(nodes, np.full(len(nodes) - 1, 2))
            continue
        scale = attempt.solution.field.size
        if attempt.resonant or attempt.error <= tol * scale:
            return attempt
        # While the solution is still unresolved, a round without gain is no reason to stop.
        gained = best is None or attempt.relative_error < 0.7 * best.relative_error
        idle_rounds = 0 if gained else idle_rounds + 1
        if best is None or attempt.relative_error < best.relative_error:
            best = attempt
        if idle_rounds >= (3 if best.relative_error < 1e-6 else 10):
            break
        in_vain = not gained and best.relative_error < 1e-3 and len(nodes) > 1.8 * len(best.rival.nodes)
        if level == len(_DEGREES) - 1 and (in_vain or attempt.error <= 4 * attempt.round_off):
            break
        target = max(min(tol * scale / 8, indicators.max() / 4), indicators.max() / 1e4)
        marked = indicators > target
        if level < len(_DEGREES) - 1 and (marked.mean() > 0.5 or not gained):
            level += 1
            continue
        finer = _refined(bvp, nodes, indicators / target if target else indicators + 2, rough)
        if len(finer) == len(nodes) or len(finer) > MOST_ELEMENTS:
            break
        nodes = finer
    if best is None:
        raise SingularMatrix
    return best


def _attempt(bvp: BVP, nodes: Array, low: int, high: int) -> tuple[Adapted, Array, Array]:
    """Solve at both degrees. Also gives each element's share of the blame, and whether it is rough."""
    method = "fem" if is_zero(bvp.b) else "supg"
    coarse, fine = discretise(bvp, method, nodes, low), discretise(bvp, method, nodes, high)
    amplification = fine.amplification() if bvp.may_resonate else 0.0
    rival, solution = coarse.solve().field, fine.solve()
    local, scale = by_element(solution.field.values, high), solution.field.size
    gaps = _probes(high) @ local - _probes(low) @ by_element(rival.values, low)
    # The straight part of an element's gap was made elsewhere and carried in.
    indicators = abs(gaps - _probes(1) @ gaps[[0, -1]]).max(axis=0)
    spectrum = abs(legendre_matrix(high) @ (local - local[0]))
    tail = spectrum[-2:].sum(axis=0)
    rough = (tail > 0.1 * spectrum[low - 1 : low + 1].sum(axis=0)) & (tail > 16 * EPS * scale)
    round_off = 2 * fine.round_off(solution.field.values) + solution.drift + (8 + 4 * amplification) * EPS * scale
    gap = float(abs(gaps).max())
    blamed = float(indicators[rough].max(initial=0))
    error = max(_SAFETY * gap, _ROUGH_SAFETY * min(gap, 4 * blamed)) + round_off + _blur(bvp, solution.field)
    resonates = 1e4 < amplification < _RESONANT and not 0.5 < coarse.amplification() / amplification < 2
    if resonates or _traps_unresolved(bvp, coarse, fine):
        # The mesh does not resolve a nearly free mode, which the load need not excite.
        error, indicators = max(error, scale, math.ulp(0)), np.ones(len(indicators))
    return Adapted(solution, method, rival, error, round_off, amplification), indicators, rough


def _traps_unresolved(bvp: BVP, coarse: Equations, fine: Equations) -> bool:
    """Where the flow runs away from a point or from a free end, the conditions reach it only exponentially weakly."""
    if is_zero(bvp.b) or (not callable(bvp.b) and bvp.left.fixed and bvp.right.fixed) or fine.barely_anchored:
        return False
    nodes = fine.system.nodes
    crossing_time = bvp.length / (float(abs(sample(bvp.b, (nodes[1:] + nodes[:-1]) / 2)).max()) or 1e-200)
    compliance = fine.compliance()
    if compliance > 1e13 * crossing_time:
        raise SingularMatrix
    return compliance > 100 * crossing_time and not 0.9 < coarse.compliance() / compliance < 1.1


def _blur(bvp: BVP, field: Field) -> float:
    """The error inside the slivers next to singular points, which no refinement reduces."""
    errors = [0.0]
    for role, start, stop in bvp.slivers:
        x = np.array([start, (start + stop) / 2, stop])
        sag = sample(bvp.f, x)[1] * (stop - start) ** 2 / sample(bvp.k, x)[1]
        errors.append(abs(np.ptp(field(x)) if role == "k" else sag))
    return float(max(errors))


@cache
def _probes(degree: int) -> Array:
    return shapes(degree, (1 - np.cos(np.linspace(0, np.pi, 33))) / 2).T


def _refined(bvp: BVP, nodes: Array, excess: Array, rough: Array) -> Array:
    """Cut each element whose excess is above 1: evenly, or geometrically toward a singular point."""
    widths = np.diff(nodes)
    divisible = widths > 256 * EPS * np.maximum(abs(nodes[1:]), abs(nodes[:-1])) + 1e-100 * bvp.length
    marked = (excess > 1) & divisible
    finer = subdivided(nodes, np.where(marked, np.where(excess > 300, 3, 2), 1))
    singular = bvp.singular_points
    if len(singular) == 0:
        return finer
    at_singular = distance_to(singular, nodes) == 0
    offsets = 0.4 ** np.arange(2, 10)[:, None] * widths
    extra = []
    for origins, touches, direction in ((nodes[:-1], at_singular[:-1], 1), (nodes[1:], at_singular[1:], -1)):
        wanted = marked & rough & touches & (offsets > 256 * EPS * abs(origins))
        extra.append((origins + direction * offsets)[wanted])
    return np.union1d(finer, np.concatenate(extra))

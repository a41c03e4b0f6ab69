"""Applies the end conditions to a System and solves it to full precision."""

import math
import operator
from dataclasses import dataclass

import numpy as np

from fem_tui.core.banded import Inverse, SingularMatrix, factorise
from fem_tui.core.basis import legendre_matrix
from fem_tui.core.bvp import BVP, EPS, Array, End, sample
from fem_tui.core.field import Field
from fem_tui.core.interrupt import checkpoint
from fem_tui.core.system import System, assemble_vector

_MOST_REFINEMENTS = 40


@dataclass(frozen=True, eq=False)
class Discrete:
    """A discrete solution."""

    field: Field
    flux: tuple[float, float]  # -k u' at the two ends
    drift: float  # what iterative refinement left of the solver's own error


class Equations:
    def __init__(self, bvp: BVP, system: System) -> None:
        self.bvp, self.system = bvp, system
        self.size = system.count * system.degree + 1
        self.free = slice(int(bvp.left.fixed), self.size - bvp.right.fixed)
        self.springs = (bvp.left.spring, bvp.right.spring)
        self.barely_anchored = self._barely_anchored()
        self._inverse = self._deflated() if self.barely_anchored else self._plain()

    def solve(self) -> Discrete:
        """Solve, then refine with residuals in flux form until only rounding is left."""
        u = self._held_values()
        u[self.free] = self._inverse(self.reduced_load())
        previous = scale = _largest(u)
        drift = 0.0
        for _ in range(_MOST_REFINEMENTS if scale and self.free.stop > self.free.start else 0):
            checkpoint()
            correction = self._inverse(self._residual(u)[self.free])
            u[self.free] += correction
            change = _largest(correction)
            stalled = not change < 0.7 * previous
            drift = change if stalled else change * (change / previous)
            if stalled or drift < EPS * scale:
                break
            previous = change
        if not (math.isfinite(scale) and drift <= 1e-3 * scale):
            raise SingularMatrix
        field = Field(self.system.nodes, self.system.degree, u)
        return Discrete(field, (self._flux(field, self.bvp.left), self._flux(field, self.bvp.right)), drift)

    def reduced_load(self) -> Array:
        """The right side for the free unknowns: boundary terms added, and held values moved over."""
        u = self._held_values()
        load = self._residual(u) if u[0] or u[-1] else self._with_ends(assemble_vector(self.system.load), u)
        return load[self.free]

    def round_off(self, u: Array) -> float:
        """How far u moves when every term of the equations is off in its last digit."""
        terms = self.system.magnitudes(u)
        for index, end in zip((0, -1), self.bvp.ends):
            terms[index] += abs(end.load) + abs(end.spring * u[index])
        return EPS * float(abs(self._inverse(terms[self.free])).max(initial=0))

    def amplification(self) -> float:
        """1 over the relative change in c and the end springs that would make the equations singular."""
        weights = np.zeros(self.size)
        if self.system.reaction is not None:
            weights = assemble_vector(abs(self.system.reaction.sum(axis=1)))
        weights[0] += abs(self.springs[0])
        weights[-1] += abs(self.springs[1])
        weights = weights[self.free]
        vector, growth = np.cos(np.arange(len(weights)) ** 2 * 0.618) + 0.3, 0.0
        for _ in range(4):  # inverse iteration; near resonance one step would do
            vector = self._inverse(weights * vector)
            growth = float(abs(vector).max(initial=0))
            if not 0 < growth < math.inf:
                break
            vector /= growth
        return growth

    def compliance(self) -> float:
        """The size of the response to f = 1."""
        shares = legendre_matrix(self.system.degree)[0]
        load = assemble_vector(shares[:, None] * np.diff(self.system.nodes))
        return float(abs(self._inverse(load[self.free])).max(initial=0))

    def _held_values(self) -> Array:
        u = np.zeros(self.size)
        for index, end in zip((0, -1), self.bvp.ends):
            if end.fixed:
                u[index] = end.gamma / end.alpha
        return u

    def _residual(self, u: Array) -> Array:
        return self._with_ends(self.system.residual(u), u)

    def _with_ends(self, residual: Array, u: Array) -> Array:
        residual[0] += self.bvp.left.load - self.springs[0] * u[0]
        residual[-1] += self.bvp.right.load - self.springs[1] * u[-1]
        return residual

    def _flux(self, field: Field, end: End) -> float:
        """The reaction: what the end's own equation lacks."""
        system, left = self.system, end.outward < 0
        if not end.fixed:
            return float(end.outward * (end.spring * field.values[0 if left else -1] - end.load)) + 0.0
        if end.singular:  # the end's equation holds an integral that may not exist
            return float(-end.k * field.slope(np.array([end.x]))[0]) + 0.0
        element = 0 if left else -1
        # On so few numbers, plain floats are several times quicker than arrays.
        local = (field.values[: system.degree + 1] if left else field.values[-system.degree - 1 :]).tolist()
        rises = [value - local[0] for value in local[1:]]
        fluxes = [_dot(row, rises) for row in system.diffusion[:, :, element].tolist()]
        lack = system.load.item(element, element) + (sum(fluxes) if left else -fluxes[-1])
        if system.convection is not None:
            lack -= _dot(system.convection[element, :, element].tolist(), rises)
        if system.reaction is not None:
            lack -= _dot(system.reaction[element, :, element].tolist(), local)
        return float(end.outward * lack) + 0.0

    def _plain(self) -> Inverse:
        return factorise(self.system, self.springs, self.free)

    def _barely_anchored(self) -> bool:
        if self.bvp.left.fixed or self.bvp.right.fixed:
            return False
        anchor = abs(self.springs[0]) + abs(self.springs[1])
        if self.system.reaction is not None:
            anchor += abs(self.system.reaction.sum(axis=1)).sum()
        k = sample(self.bvp.k, self.bvp.left.x + self.bvp.length * np.linspace(0.1, 0.9, 9))
        return bool(anchor < 0.05 * k.min() / self.bvp.length)

    def _deflated(self) -> Inverse:
        """Solve for the constant part apart, since a tiny c would be rounded out of the matrix.

        One end is pinned; the sum of all equations, in which diffusion cancels, then gives its value.
        """
        bvp, springs = self.bvp, self.springs
        enters_right = sample(bvp.b, np.array([bvp.left.x + 0.47 * bvp.length]))[0] < 0
        pin_right = bvp.left.singular or (enters_right and not bvp.right.singular)
        free = slice(0, self.size - 1) if pin_right else slice(1, self.size)
        pinned_inverse = factorise(self.system, springs, free)

        def pinned(residual: Array) -> Array:
            u = np.zeros(self.size)
            u[free] = pinned_inverse(residual[free])
            return u

        def absorbed(u: Array) -> Array:
            terms = -self.system.residual(u, loaded=False, diffusion=False)
            terms[0] += springs[0] * u[0]
            terms[-1] += springs[1] * u[-1]
            return terms

        by_constant = absorbed(np.ones(self.size))
        sag = pinned(by_constant)
        stiffness = by_constant.sum() - absorbed(sag).sum()
        if stiffness == 0:
            raise SingularMatrix

        def inverse(residual: Array) -> Array:
            u = pinned(residual)
            return u + (residual.sum() - absorbed(u).sum()) / stiffness * (1 - sag)

        return inverse


def _dot(one: list[float], other: list[float]) -> float:
    return sum(map(operator.mul, one, other))


def _largest(values: Array) -> float:
    """max|values|, in half the time for a short array. NaN wins, as it should."""
    sizes = abs(values)
    return sizes.item(sizes.argmax())

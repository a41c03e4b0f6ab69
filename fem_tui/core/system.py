"""The discrete equations, element by element, before the end conditions."""

from dataclasses import dataclass

import numpy as np

from fem_tui.core.bvp import Array
from fem_tui.core.field import by_element


@dataclass(eq=False)
class System:
    """Element arrays, with the element as last axis and p the degree.

    Diffusion and convection ignore constants, so they act on the rises u_j - u_0 within an element,
    and diffusion conserves flux, so its row 0 is left implicit. In this flux form a residual keeps
    its digits on any mesh, where the assembled matrix loses a factor n^2.
    """

    nodes: Array
    degree: int
    diffusion: Array  # (p, p, n)
    convection: Array | None  # (p + 1, p, n)
    reaction: Array | None  # (p + 1, p + 1, n)
    load: Array  # (p + 1, n)

    @classmethod
    def empty(cls, nodes: Array, degree: int, convection: bool, reaction: bool) -> "System":
        p, n = degree, len(nodes) - 1
        return cls(
            nodes,
            degree,
            np.empty((p, p, n)),
            np.zeros((p + 1, p, n)) if convection else None,
            np.zeros((p + 1, p + 1, n)) if reaction else None,
            np.zeros((p + 1, n)),
        )

    @property
    def count(self) -> int:
        return len(self.nodes) - 1

    def matrices(self, elements: slice) -> Array:
        """The element matrices of the textbooks, shape (p + 1, p + 1, elements)."""
        diffusion = self.diffusion[:, :, elements]
        full = np.empty((self.degree + 1, self.degree + 1, diffusion.shape[2]))
        full[1:, 1:] = diffusion
        full[0, 1:] = -diffusion.sum(axis=0)
        if self.convection is not None:
            full[:, 1:] += self.convection[:, :, elements]
        full[:, 0] = -full[:, 1:].sum(axis=1)
        if self.reaction is not None:
            full += self.reaction[:, :, elements]
        return full

    def residual(self, u: Array, load: Array | float, diffusion: bool = True) -> Array:
        """load - A u for element loads `load`, assembled."""
        local = by_element(u, self.degree)
        rises = local[1:] - local[0]
        if self.reaction is None:
            rest = np.zeros(local.shape)
            rest += load
        else:
            rest = _times(self.reaction, local)
            np.subtract(load, rest, out=rest)
        if self.convection is not None:
            rest -= _times(self.convection, rises)
        residual = assemble_vector(rest)
        del rest
        if diffusion:
            residual -= self._net_flux(rises)
        return residual

    def _net_flux(self, rises: Array) -> Array:
        p = self.degree
        net = np.zeros(self.count * p + 1)
        if p == 1:
            np.multiply(self.diffusion[0, 0], rises[0], out=net[1:])
            net[:-1] -= net[1:]
        else:
            fluxes = _times(self.diffusion, rises)
            net[1:].reshape(-1, p).T[...] = fluxes
            net[:-1:p] -= fluxes.sum(axis=0)
        return net

    def magnitudes(self, u: Array) -> Array:
        """The size of the terms that meet in each equation: what round-off is proportional to."""
        local = by_element(u, self.degree)
        total = abs(self.load)
        if self.reaction is not None:
            total += _times(abs(self.reaction), abs(local))
        if self.convection is not None:
            total += _times(abs(self.convection), abs(local[1:] - local[0]))
        return assemble_vector(total)


def assemble_vector(local: Array) -> Array:
    degree = len(local) - 1
    vector = np.zeros(local.shape[1] * degree + 1)
    vector[:-1].reshape(-1, degree).T[...] = local[:-1]
    vector[degree::degree] += local[-1]
    return vector


def _times(matrices: Array, vectors: Array) -> Array:
    return np.einsum("ijn,jn->in", matrices, vectors)

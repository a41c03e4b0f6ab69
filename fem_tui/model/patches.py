"""Piecewise Chebyshev interpolants of high-precision samples, for formulas that cancel or overflow."""

from dataclasses import dataclass

import numpy as np
from numpy.polynomial import chebyshev

from fem_tui.core.bvp import EPS, Array, Function
from fem_tui.errors import InputError
from fem_tui.model.cells import POINTS, TO_CHEBYSHEV, Cells
from fem_tui.model.doubles import Formula
from fem_tui.model.precise import Precise, Unreachable

_MOST_PATCHES = 3000


@dataclass(frozen=True, eq=False)
class Patched:
    elsewhere: Function | None
    starts: Array
    stops: Array
    coefficients: Array  # (terms, patches)

    def __call__(self, x: Array) -> Array:
        patch = self.starts[1:].searchsorted(x, "right")
        if self.elsewhere is None:
            return self._evaluate(x, patch)
        inside = (x >= self.starts[patch]) & (x <= self.stops[patch])
        result = np.array(self.elsewhere(x))
        result[inside] = self._evaluate(x[inside], patch[inside])
        return result

    def _evaluate(self, x: Array, patch: Array) -> Array:
        only = len(self.starts) == 1
        start, stop = (self.starts[0], self.stops[0]) if only else (self.starts[patch], self.stops[patch])
        coefficients = self.coefficients[:, 0] if only else self.coefficients[:, patch]
        return chebyshev.chebval(2 * (x - start) / (stop - start) - 1, coefficients, tensor=False)

    def derivative(self) -> "Patched":
        slopes = chebyshev.chebder(self.coefficients) * 2 / (self.stops - self.starts)
        return Patched(None, self.starts, self.stops, slopes)


def interpolate(formula: Formula, starts: Array, stops: Array, scale: float) -> tuple[Cells, Array]:
    """Cells that cover the given ones and resolve the formula, with their Chebyshev coefficients."""
    precise = Precise(formula.root, formula.values)
    name = next(part.value for part in formula.program.parts if part.op == "x")
    pending = list(zip(starts[::-1].tolist(), stops[::-1].tolist()))
    least_width = 1e-18 * (stops[-1] - starts[0])
    found: list[tuple[float, float, Array, float]] = []
    while pending:
        start, stop = pending.pop()
        offsets = (POINTS + 1) / 2 * (stop - start)
        values = np.array(precise.sample(start, offsets.tolist(), scale))
        if not np.isfinite(values).all():
            bad = np.flatnonzero(~np.isfinite(values))
            worst = bad[len(bad) // 2]
            fault = "is not a real number" if np.isnan(values[worst]) else "is not finite"
            fault = "is not finite" if np.isinf(formula.at(start + offsets[worst])) else fault
            raise InputError(f"{fault} at {name} = {start + offsets[worst]:.4g}.")
        size = max(float(abs(values).max()), scale)
        tail = float(abs(TO_CHEBYSHEV[-3:] @ (values / (size or 1))).max())
        if tail < 4e-15 or stop - start < 4096 * EPS * max(abs(start), abs(stop)) + least_width:
            found.append((start, stop, values, (tail + 4 * EPS) * size))
        else:
            middle = (start + stop) / 2
            pending += [(middle, stop), (start, middle)]
        if len(found) + len(pending) > _MOST_PATCHES:
            raise Unreachable
    cell_starts, cell_stops, samples, noise = (np.array(column) for column in zip(*found))
    coefficients = TO_CHEBYSHEV @ samples.T
    needed = np.flatnonzero((abs(coefficients) > EPS * abs(samples).max(axis=1)).any(axis=1))
    return Cells(cell_starts, cell_stops, samples.T, noise), coefficients[: max(needed.max(initial=0) + 1, 2)]

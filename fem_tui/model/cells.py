"""Cuts an interval into cells on each of which a formula is close to a polynomial.

Samples alone can step over a narrow peak. So the arguments inside the formula are watched too: exp(g) can
only hide something where g sweeps quickly through its moderate values, and 1/g where g comes near zero.
"""

from dataclasses import dataclass

import numpy as np
from numpy.polynomial import chebyshev

from fem_tui.core.bvp import EPS, Array
from fem_tui.core.interrupt import checkpoint
from fem_tui.core.mesh import subdivided
from fem_tui.errors import InputError
from fem_tui.model.doubles import SHAKE_GAIN, Formula
from fem_tui.model.expr import is_integer

_COUNT = 20
POINTS = -np.cos(np.pi * (np.arange(_COUNT) + 0.5) / _COUNT)  # Chebyshev points in (-1, 1)
TO_CHEBYSHEV = np.linalg.inv(chebyshev.chebvander(POINTS, _COUNT - 1))
_T = (POINTS[:, None] + 1) / 2
_TOLERANCE = 3e-14
_MOST_CELLS = 60_000
_SATURATING = ("exp", "tanh", "erf", "erfc", "cosh", "sinh", "atan", "airyai", "airyaiprime", "besselk")
_WAVES = ("sin", "cos")


@dataclass(frozen=True)
class Cells:
    starts: Array
    stops: Array
    values: Array  # (points, cells)
    noise: Array  # each cell's rounding error; infinite where doubles give no value


def survey(formula: Formula, edges: Array, frozen: Array) -> Cells:
    """Split the cells between edges until they are resolved; those marked frozen stay whole."""
    starts, stops = edges[:-1], edges[1:]
    length = edges[-1] - edges[0]
    done: list[tuple[Array, ...]] = []
    area, total = 0.0, 0
    with np.errstate(all="ignore"):
        while len(starts):
            widths = stops - starts
            values, noise, hiding = _examine(formula, starts + _T * widths)
            low, high = values.min(axis=0), values.max(axis=0)
            size = np.maximum(high, -low)
            reach = np.maximum(abs(starts), abs(stops))
            sure = np.where(size > 100 * noise, abs(values).sum(axis=0), 0) * (widths / length / _COUNT)
            typical = area + sure.sum()
            allowed = _TOLERANCE * np.maximum(size, typical) + 4 * noise + 8 * EPS * (high - low) * reach / widths
            excess = abs(TO_CHEBYSHEV[-3:] @ values).max(axis=0) / (allowed + 1e-300)
            split = ((excess > 1) | hiding) & ~frozen & (widths > 4096 * EPS * reach + 1e-18 * length)
            if not split.any():
                done.append((starts, stops, values, noise))
                break
            keep = ~split
            done.append((starts[keep], stops[keep], values[:, keep], noise[keep]))
            area += sure[keep].sum()
            parts = np.where(hiding | (excess > 1e6), 4, 2)[split]
            total += int(parts.sum())
            if total > _MOST_CELLS:
                raise InputError("this varies too quickly to be integrated: it has thousands of waves.")
            starts, stops = _split(starts[split], stops[split], parts)
            frozen = np.zeros(len(starts), bool)
    if len(done) == 1:
        return Cells(*done[0])
    merged = [np.concatenate(column, axis=-1) for column in zip(*done)]
    order = merged[0].argsort()
    return Cells(*(column[..., order] for column in merged))


def _split(starts: Array, stops: Array, parts: Array) -> tuple[Array, Array]:
    # Subdividing the gaps between the cells too lets one call do all; those pieces are then dropped.
    counts = np.column_stack([parts, np.ones_like(parts)]).ravel()[:-1]
    edges = subdivided(np.column_stack([starts, stops]).ravel(), counts)
    real = np.repeat(np.arange(len(counts)) % 2 == 0, counts)
    return edges[:-1][real], edges[1:][real]


def _examine(formula: Formula, x: Array) -> tuple[Array, Array, Array]:
    """Values at x, with each column's rounding error and whether it may hide a feature."""
    block = max(8, 100_000 // len(formula.program.parts))
    if x.shape[1] > block:
        parts = [_examine(formula, x[:, start : start + block]) for start in range(0, x.shape[1], block)]
        values, noise, hiding = (np.concatenate(column, axis=-1) for column in zip(*parts))
        return values, noise, hiding
    checkpoint()
    trace, slots = formula.trace(x), formula.program.slots
    hiding = np.zeros(x.shape[1], bool)
    for part in formula.program.parts:
        if not part.has_x or not part.args:
            continue
        if part.op in _SATURATING or part.op in _WAVES:
            hiding |= _sweeps(trace[slots[part.args[-1]]], everywhere=part.op in _WAVES)
        elif part.op == "pow" and not (is_integer(part.args[1]) and 0 < part.args[1].value <= 8):
            base, exponent = (trace[slots[arg]] for arg in part.args)
            if part.args[0].op not in ("cosh", "exp") and part.args[0].has_x:
                hiding |= _nears_zero(base) & np.any(exponent < 0, axis=0 if np.ndim(exponent) else None)
            if part.args[1].has_x or abs(exponent) > 8:
                hiding |= _sweeps(np.maximum(exponent * np.log(abs(base)), -1e300), everywhere=False, pad=0.0)
    noise = abs(formula(x, shaken=True) - trace[-1]).max(axis=0) / SHAKE_GAIN
    return trace[-1], np.where(noise < np.inf, noise, np.inf), hiding


def _sweeps(argument: Array, everywhere: bool, pad: float = 0.02) -> Array:
    low, high = argument.min(axis=0), argument.max(axis=0)
    spread = high - low
    if everywhere:
        return spread > 12
    return (spread > 12) & (low - pad * spread < 40) & (high + pad * spread > -40)


def _nears_zero(base: Array) -> Array:
    sizes = abs(base)
    return sizes.min(axis=0) < 0.02 * sizes.max(axis=0)

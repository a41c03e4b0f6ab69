"""Points where a formula goes like a power of the distance, or is 0/0."""

import math
from dataclasses import dataclass, replace

import numpy as np

from fem_tui.core.bvp import EPS, Array, Function
from fem_tui.model.cells import POINTS, TO_CHEBYSHEV
from fem_tui.model.doubles import Formula
from fem_tui.model.precise import Precise

_RATIO = 3.0  # of neighbouring cells on the way in


@dataclass(frozen=True)
class Tip:
    """The last sliver on one side of such a point. There the formula is taken as A d^exponent."""

    x: float
    side: int
    width: float
    exponent: float
    mean: float
    singular: bool  # False if the formula is smooth there after all, as sin(x)/x is

    @property
    def unbounded(self) -> bool:
        return self.exponent < -1e-3

    @property
    def abrupt(self) -> bool:
        """Whether the formula goes to zero or to infinity there, so that its mean is a poor stand-in."""
        return abs(self.exponent) > 1e-3

    @property
    def integrable(self) -> bool:
        return self.exponent > -1 + 1e-6

    def covers(self, x: Array) -> Array:
        distance = (x - self.x) * self.side
        return (distance >= 0) & (distance < self.width)


@dataclass(frozen=True, eq=False)
class Tamed:
    """The function with its mean on each tip, which makes it finite and keeps its integral."""

    function: Function
    tips: tuple[Tip, ...]

    def __call__(self, x: Array) -> Array:
        values = self.function(x)
        for tip in self.tips:
            values = np.where(tip.covers(x), tip.mean, values)
        return values

    def harmonic(self) -> "Tamed":
        """With harmonic means, which keep the integral of 1/k, wherever that exists."""
        tips = (replace(t, mean=t.mean * (1 - t.exponent**2)) if abs(t.exponent) < 0.99 else t for t in self.tips)
        return Tamed(self.function, tuple(tips))


def tips_of(formula: Formula, edges: Array, suspects: Array) -> tuple[Tip, ...]:
    """The tips at those suspects, all among the edges, where the formula is rough or has no value."""
    tips = []
    for index in edges.searchsorted(suspects):
        for side in (-1, 1):
            if 0 <= index + side < len(edges):
                tip = _tip(formula, float(edges[index]), side, float(abs(edges[index + side] - edges[index])))
                tips += [tip] if tip else []
    return tuple(tips)


def _tip(formula: Formula, x: float, side: int, room: float) -> Tip | None:
    offsets = side * (POINTS + 1) / 2 * room / 16
    if _is_smooth(formula(x + offsets), 1e-13) and math.isfinite(formula.at(x)):
        return None
    precise = Precise(formula.root, formula.values)
    # Away from 0, doubles are too coarse to come as close.
    width = 2.0 ** math.floor(math.log2(min(max(2.0**-80 * room, 2.0**-30 * abs(x)), room / 64)))
    near, far = precise.sample(x, [side * width, 2 * side * width])
    if not (math.isfinite(near) and math.isfinite(far)):
        return None  # no value on this side at all, which the survey will report
    exponent = math.log2(far / near) if far / (near or math.inf) > 0 else 0.0
    if exponent > -1e-3 and _is_smooth(np.array(precise.sample(x, offsets.tolist())), 1e-14):
        width = max(4 * EPS * abs(x), 2.0**-60 * room)
        return Tip(x, side, width, 0.0, precise.sample(x, [side * width])[0], singular=False)
    return Tip(x, side, width, exponent, near / (1 + exponent) if exponent > -1 + 1e-6 else near, singular=True)


def _is_smooth(values: Array, tolerance: float) -> bool:
    return bool(np.isfinite(values).all() and abs(TO_CHEBYSHEV[-3:] @ values).max() <= tolerance * abs(values).max())


def grading(tips: tuple[Tip, ...], edges: Array) -> Array:
    """Cuts that close in geometrically on each singular tip."""
    cuts = [np.empty(0)]
    for tip in tips:
        if tip.singular:
            room = abs(edges[edges.searchsorted(tip.x) + tip.side] - tip.x)
            steps = max(1, math.ceil(math.log(room / 2 / tip.width, _RATIO)))
            cuts.append(tip.x + tip.side * tip.width * _RATIO ** np.arange(steps))
    return np.concatenate(cuts)

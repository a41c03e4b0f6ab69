"""How solutions behave at a singular end: like d^s at distance d, where s (s - 1) + m s = gamma."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from fractions import Fraction

from fem_tui.core.bvp import End
from fem_tui.model.binding import Bound
from fem_tui.model.calculus import derivative
from fem_tui.model.expr import Expr, number
from fem_tui.model.pointwise import limit


@dataclass(frozen=True)
class Indicial:
    admits_condition: bool  # False if the two solutions both vanish there, or both are unbounded
    one_bounded: bool
    value: float | None  # of any bounded solution, where the equation fixes it
    slope: float  # a bounded solution's slope is slope + slope_per_value * u; NaN if that is unknown
    slope_per_value: float


def indicial(bound: Bound, x: Expr, values: Mapping[str, float], end: End) -> Indicial | None:
    """None if the end is worse than a regular singular point."""
    form, interval = bound.form, (bound.bvp.left.x, bound.bvp.right.x)
    distance = x - number(Fraction(repr(end.x)))

    def at_end(expr: Expr) -> float:
        return limit(expr, values, end.x, -end.outward, interval)

    m = round(at_end(distance * (derivative(form.k) - form.b) / form.k), 9)
    gamma = round(at_end(distance * distance * form.c / form.k), 12)
    if not math.isfinite(m + gamma):
        return None
    discriminant = (1 - m) ** 2 + 4 * gamma
    root = math.sqrt(max(discriminant, 0))
    smaller, larger = (1 - m - root) / 2, (1 - m + root) / 2
    admits = discriminant >= 0 and smaller <= 1e-9 and larger >= -1e-9
    one_bounded = smaller < -1e-9 or larger < 1e-9
    if gamma:
        return Indicial(admits, one_bounded, at_end(form.f / form.c), math.nan, 0.0)
    if m <= 0:
        return Indicial(admits, one_bounded, None, math.nan, 0.0)
    per_value, slope = (at_end(distance * part / form.k) / m for part in (form.c, -form.f))
    known = math.isfinite(per_value)
    return Indicial(admits, one_bounded, None, slope if known else math.nan, per_value if known else 0.0)

"""How a problem is solved: method, degree and mesh, or a tolerance."""

from collections.abc import Iterable
from dataclasses import dataclass
from numbers import Integral, Real
from typing import Any

from fem_tui import limits
from fem_tui.errors import InputError, listing, suggestion

METHODS = ("fem", "fd", "supg")
MESH_KINDS = ("uniform", "fitted", "adaptive")
_USUAL_MESHES = (25, 50, 100, 200)
_TOLERANCE_RULE = "must be a number between 0 and 1, such as 1e-8."


@dataclass(frozen=True)
class Settings:
    elements: int = 25
    method: str = "fem"
    degree: int = 1
    mesh: str = "uniform"
    tol: float | None = None  # when set, the solver picks the mesh and the degree
    meshes: tuple[int, ...] = _USUAL_MESHES  # element counts of a convergence study

    def __post_init__(self) -> None:
        _require_choice("method", self.method, METHODS)
        _require_choice("mesh", self.mesh, MESH_KINDS)
        _require_count("degree", self.degree, limits.DEGREE)
        _require_count("elements", self.elements, limits.UNKNOWNS)
        if self.meshes is not _USUAL_MESHES:
            object.__setattr__(self, "meshes", _checked_meshes(self.meshes))
        if self.tol is not None and not (isinstance(self.tol, Real) and 0 < self.tol < 1):
            raise InputError(_TOLERANCE_RULE, field="tol")
        if self.method == "fd" and self.degree != 1:
            raise InputError("finite differences have no degree; use method fem.", field="degree")
        if self.method == "fd" and self.tol is not None:
            raise InputError("a tolerance needs finite elements; use method fem.", field="tol")

    def changed(self, **choices: Any) -> "Settings":
        """These settings with the choices that are not None. A choice displaces defaults it clashes with."""
        given = {name: value for name, value in choices.items() if value is not None}
        displaced: dict[str, Any] = {}
        if given.get("method") == "fd":
            displaced |= {"degree": 1, "tol": None}
        if self.method == "fd" and ("tol" in given or given.get("degree", 1) != 1):
            displaced["method"] = "fem"
        if given.keys() & {"elements", "degree", "mesh"}:
            displaced["tol"] = None
        return Settings(**(vars(self) | displaced | given)) if given else self

    def require_size(self, counts: Iterable[int], limit: int = limits.UNKNOWNS) -> None:
        largest = max(counts)
        if largest * self.degree > limit:
            raise InputError(
                f"{largest:,} elements of degree {self.degree} pass the limit of {limit:,} unknowns.", field="elements"
            )


def read_count(text: str, field: str) -> int:
    """A whole number as people type it: 200, 1e6 or 1_000_000."""
    try:
        value = float(text)
    except ValueError:
        value = 0.5
    if not value.is_integer():
        raise InputError(f"{text.strip()[:40]!r} is not a whole number.", field=field)
    return int(value)


def read_counts(text: str, field: str) -> tuple[int, ...]:
    return tuple(read_count(part, field) for part in text.replace(",", " ").replace(";", " ").split())


def read_tolerance(text: str, field: str = "tol") -> float:
    try:
        return float(text)
    except ValueError:
        raise InputError(_TOLERANCE_RULE, field=field) from None


def _checked_meshes(counts: tuple[int, ...]) -> tuple[int, ...]:
    if not 0 < len(counts) <= limits.MESHES:
        raise InputError(f"give between 1 and {limits.MESHES} element counts.", field="meshes")
    for count in counts:
        _require_count("meshes", count, limits.UNKNOWNS)
    return tuple(sorted({int(count) for count in counts}))


def _require_choice(field: str, value: str, choices: tuple[str, ...]) -> None:
    if value not in choices:
        hint = suggestion(str(value), choices)
        raise InputError(f"must be {listing(choices, 'or')}, not {value!r}.{hint}", field=field)


def _require_count(field: str, value: Any, most: int) -> None:
    whole = type(value) is int or (isinstance(value, Integral) and not isinstance(value, bool))
    if not (whole and 1 <= value <= most):
        raise InputError(f"must be a whole number from 1 to the limit of {most:,}.", field=field)

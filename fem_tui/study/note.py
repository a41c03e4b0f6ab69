"""A sentence for a person, with a stable code for a program."""

from dataclasses import dataclass

WARNINGS = frozenset(
    ["tolerance-missed", "exact-mismatch", "reference-inaccurate", "near-resonance", "peclet", "unresolved"]
)


@dataclass(frozen=True)
class Note:
    code: str
    text: str

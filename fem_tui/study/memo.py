"""Remembers what was worked out about a model for as long as the model lives."""

from collections.abc import Callable
from functools import wraps
from typing import TypeVar
from weakref import WeakKeyDictionary

from fem_tui.model.problem import Model

T = TypeVar("T")


def per_model(compute: Callable[[Model], T]) -> Callable[[Model], T]:
    """The result must not refer to the model, or neither is ever freed."""
    results: WeakKeyDictionary[Model, T] = WeakKeyDictionary()

    @wraps(compute)
    def remembered(model: Model) -> T:
        if model not in results:
            results[model] = compute(model)
        return results[model]

    return remembered

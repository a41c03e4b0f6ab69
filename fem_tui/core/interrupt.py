"""Lets the explorer drop long work: loops call `checkpoint`, which raises once the work is unwanted."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar

_unwanted: ContextVar[Callable[[], bool] | None] = ContextVar("unwanted", default=None)


class Interrupted(BaseException):
    """Not an Exception, so that no handler on the way up mistakes it for a failure."""


def checkpoint() -> None:
    unwanted = _unwanted.get()
    if unwanted is not None and unwanted():
        raise Interrupted


@contextmanager
def interruptible(unwanted: Callable[[], bool]) -> Iterator[None]:
    token = _unwanted.set(unwanted)
    try:
        yield
    finally:
        _unwanted.reset(token)

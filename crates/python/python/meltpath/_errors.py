"""What Meltpath raises, and what it warns with."""

import operator
from typing import Any


class Error(Exception):
    """Work was refused or failed. The message names the place and the cure, and `code` is a stable name for its kind."""

    __module__ = "meltpath"

    def __init__(self, code: str, message: str) -> None:
        super().__init__(code, message)
        self.code = code
        self.message = message

    def __str__(self) -> str:
        return self.message


class LayerWarning(UserWarning):
    """A planner's first warning of its kind. Every one is in its scan's `warnings`."""

    __module__ = "meltpath"


def counted_from_one(value: Any, name: str, code: str = "usage") -> int:
    """`value` as an integer that the native half can take."""
    try:
        number = operator.index(value)
    except TypeError:
        number = 0
    if not 1 <= number < 2**32:
        raise Error(code, f"`{name}` is {value!r}; give a whole number, counted from 1")
    return number

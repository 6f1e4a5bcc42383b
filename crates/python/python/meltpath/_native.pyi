from collections.abc import Callable, Sequence
from typing import Any, final

import numpy.typing as npt

from ._commands import Call
from ._job import Recipe

__all__ = ["VERSION", "Planner", "command_line", "run"]

VERSION: str

@final
class Planner:
    def __new__(cls, recipe: Recipe, threads: int | None) -> Planner: ...
    def plan(
        self,
        layer: int,
        parts: Sequence[tuple[str, list[bytes], list[bytes], list[list[bytes]], list[list[bytes]], bool]],
        checks: tuple[bool, bool],
        format: str | None,
        allow_loss: bool,
    ) -> tuple[dict[str, npt.NDArray[Any]], bytes | None, str]: ...

def run(call: Call, progress: Callable[[int, int | None], object] | None) -> str: ...
def command_line(words: Sequence[str]) -> int: ...

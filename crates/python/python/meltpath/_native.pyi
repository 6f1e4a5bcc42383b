from collections.abc import Callable, Sequence
from typing import Any, final

import numpy.typing as npt

from ._call import Call
from ._job import File, Recipe
from ._scan import Packed
from ._steps import Functions

__all__ = ["VERSION", "Planner", "Reader", "Stops", "Writer", "answer", "command_line", "run", "trials"]

VERSION: str

@final
class Planner:
    def __new__(cls, recipe: Recipe, threads: int | None) -> Planner: ...
    def plan(
        self,
        layer: int,
        parts: Sequence[tuple[str, list[bytes], list[bytes], list[list[bytes]], list[list[bytes]], bool]],
        checks: tuple[bool, bool],
        file: tuple[str | None, bool],
        own: tuple[Functions, Packed | None, float | None],
    ) -> tuple[dict[str, npt.NDArray[Any]], bytes | None, str]: ...

@final
class Stops:
    def temperatures_k(self, done: npt.NDArray[Any], places: npt.NDArray[Any]) -> npt.NDArray[Any]: ...

@final
class Reader:
    def __new__(cls, recipe: Recipe, inputs: Sequence[File], layers: tuple[int, int] | None) -> Reader: ...
    def next(self) -> tuple[int, float, list[str], dict[str, npt.NDArray[Any]], str] | None: ...

@final
class Writer:
    def __new__(
        cls, recipe: Recipe, outputs: Sequence[File], format: str | None, force: bool, allow_loss: bool
    ) -> Writer: ...
    def add(self, scan: Packed) -> None: ...
    def finish(self) -> str: ...
    def close(self) -> None: ...

def answer(
    words: Sequence[str], recipe: Recipe, functions: Functions, progress: Callable[[int, int | None], object] | None
) -> str: ...
def trials(text: str) -> list[str]: ...
def run(call: Call, progress: Callable[[int, int | None], object] | None) -> str: ...
def command_line(words: Sequence[str]) -> int: ...

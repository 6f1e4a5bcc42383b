"""A job as plain values, which pickle and need no file once they are made."""

import json
import math
import os
from collections.abc import Iterable, Mapping
from typing import Any, NamedTuple, TypeAlias

from ._errors import Error

File: TypeAlias = str | os.PathLike[str]
Files: TypeAlias = File | Iterable[File]
Settings: TypeAlias = Mapping[str, Any] | Iterable[str]

# The native half refuses a job of this size, so no more is read.
_MOST_BYTES = 16 << 20


class Recipe(NamedTuple):
    files: list[tuple[str, bytes]]
    preset: str | None
    words: list[str]
    keys: str


def listed(files: Files | None) -> list[File]:
    return [] if files is None else [files] if isinstance(files, str | os.PathLike) else list(files)


def _read(job: File) -> tuple[str, bytes]:
    if isinstance(job, str) and ("\n" in job or ("=" in job and not os.path.exists(job))):
        return "job", job.encode()
    # Absolute, so that the paths within it hold in a worker with another working folder.
    path = os.path.join(os.getcwd(), job)
    try:
        with open(path, "rb") as file:
            return path, file.read(_MOST_BYTES)
    except OSError as error:
        raise Error("input", f"{os.fspath(job)}: cannot be read: {error.strerror}; check the path") from None


def _plain(value: Any, key: str) -> Any:
    """`value` in JSON's own types."""
    if hasattr(value, "tolist"):
        value = value.tolist()
    if isinstance(value, Mapping):
        return {str(name): _plain(inner, str(name)) for name, inner in value.items()}
    if isinstance(value, list | tuple):
        return [_plain(item, key) for item in value]
    if isinstance(value, float) and not math.isfinite(value):
        return str(value)
    if isinstance(value, os.PathLike):
        return os.fspath(value)
    if value is None or isinstance(value, str | int | float):
        return value
    raise Error("job", f"`set`: `{key}` is a {type(value).__name__}; give a number, text, a list or a dict")


def recipe(job: Files | None, preset: str | None, settings: Settings | None) -> Recipe:
    if isinstance(job, Mapping):
        raise Error("usage", "`job` is a job file's path or text; give single keys as `set`")
    files = [_read(one) for one in listed(job)]
    if settings is None or isinstance(settings, Mapping):
        return Recipe(files, preset, [], json.dumps(_plain(settings or {}, "")))
    return Recipe(files, preset, [settings] if isinstance(settings, str) else list(settings), "{}")

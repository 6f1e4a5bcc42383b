"""Machine files, one layer at a time."""

import json
from collections.abc import Iterable, Iterator, Mapping
from typing import Any

from . import _native
from ._call import Layers, ends
from ._job import Files, Settings, listed, recipe
from ._scan import Columns, Scan, packed, scan_of


def read(
    inputs: Files,
    *,
    job: Files | None = None,
    preset: str | None = None,
    set: Settings | None = None,
    layers: Layers | None = None,
) -> Iterator[Scan]:
    """Yields the layers of a scan file of any format, or of its shards. The job supplies what they do not state."""
    reader = _native.Reader(recipe(job, preset, set), listed(inputs), None if layers is None else ends(layers))

    def each() -> Iterator[Scan]:
        for number, z_mm, parts, columns, text in iter(reader.next, None):
            scan = scan_of(columns, text)
            scan._about = (number, z_mm, parts)
            yield scan

    return each()


def write(
    layers: Iterable[Columns] | Columns,
    output: Files,
    *,
    job: Files | None = None,
    preset: str | None = None,
    set: Settings | None = None,
    format: str | None = None,
    force: bool = False,
    allow_loss: bool = False,
) -> dict[str, Any]:
    """Streams layers, from the bottom up, into machine files. They appear whole, or not at all."""
    writer = _native.Writer(recipe(job, preset, set), listed(output), format, bool(force), bool(allow_loss))
    try:
        for layer in [layers] if isinstance(layers, Mapping) else layers:
            writer.add(packed(layer))
        return dict(json.loads(writer.finish()))
    finally:
        writer.close()

"""Writing a survey's annotations in a format, with the companion file for whatever the format lacks."""

from collections import Counter
from collections.abc import Iterator, Mapping
from dataclasses import replace
from pathlib import Path

import numpy as np

from quadrat._annotation import Annotation, Boxes, Mask, NothingHere, Points, Unusable, Values
from quadrat._core import replacing
from quadrat._exchange.companion import Companion, PhotoRecord, companion_path, write_companion
from quadrat._exchange.folders import filling
from quadrat._exchange.geometry import counted_points
from quadrat._exchange.records import Annotated, Export
from quadrat._exchange.registry import Format
from quadrat._exchange.tile_joining import Joiner
from quadrat._exchange.tiles import PartIndex

_KINDS: Mapping[type, str] = {
    Mask: "painted",
    Points: "with points",
    Boxes: "with boxes",
    Values: "with figures alone",
    NothingHere: "marked “Nothing here”",
    Unusable: "marked “Unusable”",
}


def write_export(out: Path, chosen: Format, export: Export, companion: Companion) -> tuple[str, ...]:
    """Write all or nothing, and say what the format could not hold."""
    assert chosen.write is not None
    records = {record.path: record for record in companion.photos}
    left_out: Counter[str] = Counter()
    held = replace(export, items=_held(export, chosen, records, left_out))
    joiner, noun = None, export.index.noun
    # A row of figures for a whole picture could never be cut into tiles again.
    if isinstance(export.index, PartIndex) and export.index.tile_size and Values not in chosen.holds:
        joiner = Joiner(export, export.index)
        held = replace(held, items=joiner.items(held.items))
    beside = companion_path(out, companion.format_name, is_folder=not chosen.suffix)
    if chosen.suffix:
        with replacing(beside) as companion_scratch, replacing(out) as scratch:
            remark = chosen.write(scratch, held)
            write_companion(companion_scratch, replace(companion, photos=tuple(records.values())))
    else:
        with filling(out) as scratch:
            remark = chosen.write(scratch, held)
            write_companion(scratch / beside.name, replace(companion, photos=tuple(records.values())))
    notes = [*([remark] if remark else []), *(joiner.notes() if joiner else [])]
    if noun == "frame":
        notes.append("A name such as dive.mp4#t=12.5 gives a frame's video and its second.")
    if left_out:
        kinds = ", ".join(f"{count:,} {kind}" for kind, count in left_out.items())
        notes.append(
            f"The format {chosen.title} cannot hold these {noun}s, so other programs will not see "
            f"them: {kinds}."
        )
    if companion.frame.region or any(record.frame.region for record in records.values()):
        notes.append(
            f"Other programs may not see the quadrats, and would then count the whole of each {noun}."
        )
    notes.append(
        f"Keep {beside.name} with the export: with it, Quadrat reads everything back to the same estimates."
    )
    return tuple(notes)


def _held(
    export: Export, chosen: Format, records: dict[str, PhotoRecord], left_out: Counter[str]
) -> Iterator[Annotated]:
    """The items that the format can hold. What is lost of each goes into its record."""
    for item in export.items:
        path, annotation = item.photo.path, item.annotation
        written = _as_written(item, chosen, export)
        if isinstance(annotation, NothingHere | Unusable):
            records[path] = replace(records[path], kept=annotation)
        elif written is None:
            records[path] = replace(records[path], kept=item.measured)
        elif isinstance(annotation, Mask):
            height, width = annotation.labels.shape
            records[path] = replace(records[path], mask_size=(width, height))
        if written is None:
            left_out[_KINDS[type(annotation)]] += 1
        else:
            yield replace(item, annotation=written)


def _as_written(item: Annotated, chosen: Format, export: Export) -> Annotation | None:
    annotation = item.annotation
    if isinstance(annotation, NothingHere) and NothingHere not in chosen.holds:
        # An empty file is a true zero to every program. An unusable photo must get none, for that reason.
        shape = item.photo.height, item.photo.width
        annotation = Boxes() if export.task == "count" else Mask(np.zeros(shape, np.uint16))
    if isinstance(annotation, Points) and Values not in chosen.holds and not counted_points(item):
        return None
    return annotation if isinstance(annotation, chosen.holds) else None

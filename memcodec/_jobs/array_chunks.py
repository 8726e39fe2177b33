"""Where an array's chunks lie. No other job knows how an array is cut."""

from collections.abc import Collection
from itertools import groupby

from memcodec._store.arrays import ArrayReader
from memcodec._store.arrays.regions import Region


def chunk_span(reader: ArrayReader, number: int) -> range:
    """Its values, as the file counts them."""
    group = reader.file.groups[number]
    return range(group.start, group.start + group.rows)


def lost_end(reader: ArrayReader) -> range:
    """The values beyond the last chunk that was found."""
    return range(reader.file.rows, reader.size)


def in_words(reader: ArrayReader, span: range) -> str:
    """Where a span of the file's values lies in the array, if that is not plain from its count."""
    boxes = reader.column_chunks[0].boxes
    if not boxes or span.stop > reader.size:
        return ""
    first, last = (_as_index(boxes.at(place)) for place in (span[0], span[-1]))
    return f": the box {first}" if first == last else f": the boxes from {first} to {last}"


def _as_index(box: Region) -> str:
    return f"[{', '.join(f'{side.start}:{side.stop}' for side in box)}]"


def intact_runs(reader: ArrayReader, lost: Collection[int], span: range) -> list[range]:
    """The longest runs of the span's values, in C order, of which anything is intact. That is all
    of a run, unless a layer has lost some of its boxes."""
    boxes, runs = reader.column_chunks[0].boxes, list[range]()
    for is_lost, numbers in groupby(range(len(reader.file.groups)), key=lost.__contains__):
        spans = [chunk_span(reader, number) for number in numbers]
        start, stop = spans[0].start, min(spans[-1].stop, reader.size)
        if is_lost or start >= stop:
            continue
        if boxes:
            start, stop = boxes.layer_at(start).start, boxes.layer_at(stop - 1).stop
        if runs and start <= runs[-1].stop:
            start = runs.pop().start
        runs.append(range(start, stop))
    return [
        cut for run in runs if (cut := range(max(run.start, span.start), min(run.stop, span.stop)))
    ]


def blank_lost_boxes(reader: ArrayReader, lost: Collection[int], runs: list[range]) -> str | None:
    """Lets the runs be read. If they cross a lost box, returns what its values are read as."""
    boxes = reader.column_chunks[0].boxes
    spans = [*(chunk_span(reader, number) for number in lost), lost_end(reader)]
    for column in reader.column_chunks:
        column.lost = {*lost, None}
    ends = [place for span in spans if span for place in (span[0], span[-1]) if place < reader.size]
    layers = [boxes.layer_at(place) for place in ends] if boxes else []
    if not any(
        run.start < layer.stop and layer.start < run.stop for run in runs for layer in layers
    ):
        return None
    return (
        "masked"
        if len(reader.column_chunks) > 1
        else str(reader.column_chunks[0].blank).replace("nan", "NaN")
    )

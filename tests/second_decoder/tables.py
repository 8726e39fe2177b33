"""The format of tables: the groups, the revision, and what one payload takes from others."""

from functools import partial
from itertools import accumulate

import pyarrow as pa

from .container import TABLE, read_groups, read_header
from .errors import limit, require
from .payloads import KINDS, read_entries, read_payload, read_start
from .relations import read_relation
from .schema import read_description
from .wire import Reader

REVISED, RELATED = KINDS.index("revised"), KINDS.index("related")
WITH_ENTRIES = ("dictionary", "categories")
WITH_NUMBERS = ("numbers", "letters", *WITH_ENTRIES)


def decode_table(data, features=None):
    """The Arrow table in a file. The names of the features that it uses are added to `features`."""
    file = Reader(data, features)
    header = read_header(file)
    require(header.kind == TABLE, "the file holds a table")
    metadata, columns = read_description(header.description, header.columns)
    groups = read_groups(file, header)
    dropped = []
    if groups and columns and groups[-1].rows == 0 and groups[-1].payloads[0].peek() == REVISED:
        file.meet("revision")
        revision = groups.pop().payloads[0]
        revision.byte()
        count = revision.varint()
        require(count <= len(columns), "a revision has no more columns than the container")
        dropped = columns[count:]
        metadata, columns = read_description(revision, count)

    schema = pa.schema([column.field for column in columns], metadata)
    payloads, batches = Payloads(groups, columns + dropped, len(columns)), []
    for number, group in enumerate(groups):
        arrays = [payloads.cells(number, column).array for column in range(len(columns))]
        if arrays:
            batches.append(pa.record_batch(arrays, schema=schema))
        else:  # Arrow takes a batch's rows from a column, so lend it one
            batches.append(pa.record_batch([pa.nulls(group.rows)], [""]).select([]))
    return pa.Table.from_batches(batches, schema)


class Payloads:
    """All the payloads of a file. Groups and columns go by their numbers."""

    def __init__(self, groups, columns, shown):
        self.groups, self.columns, self.shown = groups, columns, shown
        self.first_rows = [0, *accumulate(group.rows for group in groups)]
        self.decoded, self.kept = {}, {}

    def open(self, group, column):
        """The relation or None, and a reader of the payload after it and after any kind 7."""
        payload = self.groups[group].payloads[column]
        reader, relation = payload.over(payload.data), None
        if reader.peek() == REVISED:
            reader.byte()
            reader.meet("payload revised")
            if self.groups[group].rows == 0:
                return None, reader.over(bytes([KINDS.index("nulls")]))
        if reader.peek() == RELATED:
            reader.byte()
            reader.meet("payload related")
            require(self.groups[group].rows, "a related payload is in a group with rows")
            relation = read_relation(reader)
            require(is_of(reader, WITH_NUMBERS), "kind 1, 3, 6 or 9 follows a relation")
            reader.meet(f"related {KINDS[reader.peek() % 128]}")
        return relation, reader

    def needs(self, group, column, needed_by=()):
        require(column < len(self.columns), "a reference is a column of the container")
        require(column not in needed_by, "no column is needed by one of its own references")
        require(len(needed_by) < 8, "no column needs over 8 columns")
        relation, _ = self.open(group, column)
        needed = {column}
        for reference in set(relation.references if relation else ()):
            needed |= self.needs(group, reference, (*needed_by, column))
        require(len(needed) <= 8, "no column needs over 8 columns")
        return needed

    def cells(self, group, column):
        if (group, column) not in self.decoded:
            self.needs(group, column)
            relation, reader = self.open(group, column)
            rows, guide = self.groups[group].rows, None
            if relation:
                references = {other: self.reference(group, other) for other in relation.references}
                guide = relation.guide(references, rows)
            type_, promise = self.columns[column].type, self.columns[column].promise
            find_base = partial(self.entries_of_base, group, column, 1)
            cells = read_payload(reader, type_, rows, promise, guide, find_base)
            self.decoded[group, column] = cells
        return self.decoded[group, column]

    def reference(self, group, column):
        relation, reader = self.open(group, column)
        reader.meet("reference with a relation", relation)
        reader.meet("reference to a dropped column", column >= self.shown)
        cells = self.cells(group, column)
        require(cells.dtype, "a reference's payload is of kind 1, 3, 6 or 9")
        require(cells.dtype.name != "float16", "a reference's dtype is not float16")
        return cells

    def entries_of_base(self, group, column, behind, base):
        found = [n for n in range(group) if self.groups[n].rows and self.first_rows[n] == base - 1]
        require(found, "a base is an earlier group with rows")
        (earlier,) = found
        if (earlier, column) not in self.kept:
            limit(behind, 32, "bases behind one dictionary")
            type_, (_, reader) = self.columns[column].type, self.open(earlier, column)
            kind, _ = read_start(reader, type_, self.groups[earlier].rows)
            require(kind in WITH_ENTRIES, "a base's payload is of kind 3 or 6")
            find_base = partial(self.entries_of_base, earlier, column, behind + 1)
            self.kept[earlier, column] = read_entries(reader, kind, type_, find_base)
        return self.kept[earlier, column]


def is_of(reader, kinds):
    return reader.peek() % 128 in map(KINDS.index, kinds)

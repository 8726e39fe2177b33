"""Tables coded under relations of the test's choosing, and not of the search's."""

from unittest import mock

import memcodec
from memcodec._store.tables import search
from memcodec._store.tables.candidate import Candidate
from memcodec._store.tables.references import Guides
from memcodec._store.tables.relation import Relation, Term


def way(keys=(), terms=(), constant=0.0, unit=0.0, letters=False):
    """Columns go by name. A term is its column and its weight, and then True if it lags."""
    return keys, terms, constant, unit, letters


def forced(table, ways, **options):
    """`ways` has one for each column that is to be related."""
    number = table.column_names.index

    def relate(alone, *_):
        columns = {n: Candidate(coded) for n, coded in alone.items()}
        flats, guides, payloads = {n: c.flat for n, c in columns.items()}, Guides(), {}
        for name, (keys, terms, constant, unit, letters) in ways.items():
            terms = tuple(Term(number(of), any(lag), float(by)) for of, by, *lag in terms)
            relation = Relation(tuple(map(number, keys)), terms, float(constant), float(unit))
            rest = columns[number(name)].recoded(guides.guide(relation, flats), letters)
            payloads[number(name)] = relation.to_bytes() + rest
        return payloads

    with mock.patch.object(search, "_search", relate):
        return memcodec.encode_table(table, **options)

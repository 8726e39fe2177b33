"""What lies inside Arrow's lists, structs, maps, dictionaries and extension types."""

from collections.abc import Callable, Iterator

import pyarrow as pa

_LISTS = (pa.ListArray, pa.LargeListArray, pa.FixedSizeListArray)
_LIST_VIEWS = (pa.ListViewArray, pa.LargeListViewArray)


def holds(kind: pa.DataType, test: Callable[[pa.DataType], bool]) -> bool:
    """Whether the type, or one at any depth inside it, passes the test."""
    if isinstance(kind, pa.BaseExtensionType):
        return holds(kind.storage_type, test)
    if pa.types.is_dictionary(kind):
        return test(kind) or holds(kind.value_type, test)
    return test(kind) or any(holds(kind.field(n).type, test) for n in range(kind.num_fields))


def unwrapped(array: pa.Array) -> pa.Array:
    """An extension type as its storage, and a map as the list that it is."""
    while isinstance(array, pa.ExtensionArray):
        array = array.storage
    return array.view(pa.list_(array.type.field(0))) if isinstance(array, pa.MapArray) else array


def is_list(array: pa.Array) -> bool:
    return isinstance(array, _LISTS + _LIST_VIEWS)


def leaves(array: pa.Array) -> Iterator[pa.Array]:
    """The flat arrays inside, without what lies under a null or outside a slice."""
    array = unwrapped(array)
    if is_list(array):
        yield from leaves(array.flatten())
    elif isinstance(array, pa.StructArray):
        for field in array.flatten():
            yield from leaves(field)
    elif isinstance(array, pa.DictionaryArray):
        yield from leaves(array.dictionary)
    else:
        yield array

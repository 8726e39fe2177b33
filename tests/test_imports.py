"""Imports point one way. Those inside functions, for type checking or by name count too."""

import ast
from graphlib import TopologicalSorter
from pathlib import Path

import pytest

PACKAGE = Path(__file__).parents[1] / "memcodec"

# Each may import only from the layers after its own.
LAYERS = [
    "__main__",
    "_cli",
    "zarr hdf5",
    "__init__",
    "_jobs",
    "_report",
    "_foreign",
    "_store",
    "_container",
    "_chunk",
    "_promise",
    "theory",
    "_base",
]
RANKS = {name: rank for rank, layer in enumerate(LAYERS) for name in layer.split()}


def name_of(path):
    return ".".join(path.relative_to(PACKAGE.parent).with_suffix("").parts).removesuffix(
        ".__init__"
    )


FILES = {name_of(path): path for path in PACKAGE.rglob("*.py")}
MODULES = {*FILES, "memcodec._native"}


def imports_in(source):
    """In full: `from a import b` gives a.b if that is a module, and a if not."""
    for node in ast.walk(ast.parse(source)):
        match node:
            case ast.Import(names):
                yield from (alias.name for alias in names)
            case ast.ImportFrom(module, names, level):
                assert not level, "imports are absolute"
                for alias in names:
                    yield name if (name := f"{module}.{alias.name}") in MODULES else module
            case ast.Call(ast.Name("import_module"), [ast.Constant(name)]):
                yield name


IMPORTS = {name: set(imports_in(path.read_text("utf-8"))) for name, path in FILES.items()}


def layer_of(module):
    return [*module.split("."), "__init__"][1]


def test_an_import_is_found_wherever_it_hides():
    source = """
if TYPE_CHECKING:
    from memcodec._base import errors
def f():
    from memcodec._store.reader import Reader
    import_module("memcodec.zarr")
"""
    assert set(imports_in(source)) == {
        "memcodec._base.errors",
        "memcodec._store.reader",
        "memcodec.zarr",
    }


def test_imports_point_one_way():
    upward = [
        f"{module} imports {other}"
        for module, others in IMPORTS.items()
        for other in others & FILES.keys()
        if layer_of(other) != layer_of(module) and RANKS[layer_of(other)] <= RANKS[layer_of(module)]
    ]
    assert upward == []


def test_imports_form_no_circle():
    order = TopologicalSorter({name: others & FILES.keys() for name, others in IMPORTS.items()})
    assert set(order.static_order()) == set(FILES)  # a circle raises, and is named


@pytest.mark.parametrize("library", ["click", "rich"])
def test_only_the_command_line_knows_of_a_terminal(library):
    users = [
        name for name, others in IMPORTS.items() if library in {o.split(".")[0] for o in others}
    ]
    assert set(map(layer_of, users)) == {"_cli"}

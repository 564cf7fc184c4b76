import ast
from graphlib import TopologicalSorter
from pathlib import Path

import bridgefit


def imported_modules(source):
    """The package's own, also those that only a function or a type checker imports."""
    for node in ast.walk(ast.parse(source.read_text())):
        if isinstance(node, ast.ImportFrom) and node.level > 0:
            yield from [node.module] if node.module else (name.name for name in node.names)


def test_the_modules_import_without_a_cycle():
    sources = Path(bridgefit.__file__).parent.glob("*.py*")
    graph = {source.stem: set(imported_modules(source)) for source in sources if source.suffix in (".py", ".pyi")}
    graph["_core"].add("_errors")  # the compiled module raises them
    order = list(TopologicalSorter(graph).static_order())  # raises CycleError
    assert order.index("_core") < order.index("_result") < order.index("__init__")
    assert set(order) == set(graph)

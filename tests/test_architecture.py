"""The shape of the package: no import cycles, and a checker that stands alone."""

import ast
import graphlib
import importlib.util
from pathlib import Path

ROOT = Path(__file__).parents[1]


def module_name(path):
    return ".".join(path.relative_to(ROOT).with_suffix("").parts).removesuffix(".__init__")


def import_graph():
    """What each module imports from the package, at its top or inside a function."""
    paths = {module_name(path): path for path in (ROOT / "dhconvex").rglob("*.py")}
    graph = {name: set() for name in paths}
    for name, path in paths.items():
        package = name if path.stem == "__init__" else name.rpartition(".")[0]
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
            if isinstance(node, ast.ImportFrom) and node.level:
                base = importlib.util.resolve_name("." * node.level + (node.module or ""), package)
                members = (f"{base}.{alias.name}" for alias in node.names)
                graph[name] |= {member if member in paths else base for member in members}
    return graph


def test_there_are_no_import_cycles():
    graph = import_graph()
    assert len(list(graphlib.TopologicalSorter(graph).static_order())) == len(graph)


def test_the_proofs_import_no_solver():
    for name, imported in import_graph().items():
        if name.startswith("dhconvex.proof"):
            assert not [
                m for m in imported if m.startswith(("dhconvex.solvers", "dhconvex.convex"))
            ]

"""The shape of the package: no import cycles, layers, and a checker that stands alone."""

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


# From the top down. A module may import from its own line's entry, and from any line below.
LAYERS = [
    ["", "__main__", "cli"],
    ["comparison", "tradeoff", "infimum"],
    ["nearest", "gain", "fit", "certification", "family", "gallery"],
    ["passivation"],
    ["passivity"],
    ["converted", "descriptor"],
    ["results"],
    ["controls"],
    ["solving"],
    ["result"],
    ["plots"],
    ["methods"],
    ["solvers.paper", "solvers", "convex", "adapters.generators"],
    ["bounds", "cautions"],
    ["engine"],
    ["adapters.options", "adapters.fit_options"],
    ["proof", "adapters.plants", "adapters.doubts"],
    ["adapters.regression", "adapters.ports"],
    ["adapters.samples", "adapters.families"],
    ["proof.check", "io", "problem", "adapters.systems"],
    ["adapters.libraries"],
    ["adapters.autoregression"],
    ["adapters.polynomials"],
    ["adapters.tables", "adapters.timeline", "adapters.model"],
    ["objectives", "history", "summary", "adapters.arrays"],
    ["regions", "faces", "linalg", "adapters.scalars", "adapters", "errors"],
]


def place(module):
    """The entry of `LAYERS` that a module belongs to, and its line."""
    name = module.partition(".")[2]
    entries = [(entry, k) for k, line in enumerate(LAYERS) for entry in line]
    holders = [pair for pair in entries if f"{name}.".startswith(f"{pair[0]}.")]
    assert holders, f"{module} is in no layer"
    return max(holders, key=lambda pair: len(pair[0]))


def test_each_module_imports_only_from_below():
    outer = 0, len(LAYERS) - 1
    for name, imported in import_graph().items():
        entry, line = place(name)
        for other, its_line in map(place, imported):
            is_neighbour = its_line == line and (other == entry or line in outer)
            assert its_line > line or is_neighbour, f"{name} imports {other}"


def test_the_trusted_check_stands_alone():
    graph = import_graph()
    checks = [name for name in graph if place(name)[0] == "proof.check"]
    assert len(checks) > 2
    assert {place(m)[0] for name in checks for m in graph[name]} <= {
        "proof.check",
        "regions",
        "linalg",
    }
    reached, size = set(checks), 0
    while size < len(reached):
        size, reached = len(reached), reached.union(*(graph[name] for name in reached))
    assert "io" not in {place(name)[0] for name in reached}


def test_only_the_convex_models_name_cvxpy():
    for path in (ROOT / "dhconvex").rglob("*.py"):
        assert path.parent.name == "convex" or "import cvxpy" not in path.read_text("utf-8"), path

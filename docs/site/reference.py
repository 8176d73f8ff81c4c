"""The docstrings of the public names, set below docs/api.md in the order in which it names them."""

import inspect
import re
from operator import attrgetter
from typing import Any

from docutils import nodes
from sphinx import addnodes
from sphinx.application import Sphinx

import dhconvex as dh

PAGE = "docs/api"
PUBLIC = {
    f"{module.__name__}.{name}".removeprefix("dhconvex.")
    for module in (dh, dh.convex, dh.gallery)
    for name in module.__all__
}
# The other methods of a region serve the solvers.
MEMBERS = {"Region": "excess, bounds_growth"}
# Only the package makes the other classes, so their constructors are private.
MADE_BY_USERS = {"Autoregression", "Disk", "Formulation", "HalfPlane", "Sector", "Strip"}


def entry(name: str) -> str:
    value = attrgetter(name)(dh)
    if inspect.ismodule(value):
        return f".. automodule:: dhconvex.{name}"
    if inspect.isfunction(value):
        return f".. autofunction:: dhconvex.{name}"
    return f".. autoclass:: dhconvex.{name}\n   :members: {MEMBERS.get(name, '')}"


def add_docstrings(app: Sphinx, page: str, source: list[str]) -> None:
    """Each section of the page is followed by the names in its table."""
    if page != PAGE:
        return
    sections, left = [], set(PUBLIC)
    for section in re.split(r"^(?=## )", source[0], flags=re.MULTILINE):
        rows = "".join(re.findall(r"^\|.*", section, re.MULTILINE))
        names = [name for name in dict.fromkeys(re.findall(r"`dh\.([\w.]+)", rows)) if name in left]
        left -= set(names)
        entries = (f"\n```{{eval-rst}}\n{entry(name)}\n```\n\n" for name in names)
        sections.append(section + "".join(entries))
    source[0] = "".join(sections)


def escape_bars(app: Sphinx, what: str, name: str, value: Any, _: Any, lines: list[str]) -> None:
    """In a docstring |z| is a modulus, which reStructuredText would take for a substitution."""
    for k, line in enumerate(lines):
        if line.lstrip().startswith(">>>"):
            break
        lines[k] = line.replace("|", r"\|")


def hide_constructor(
    app: Sphinx, what: str, name: str, value: Any, options: Any, signature: str | None, _: Any
) -> tuple[str, None] | None:
    hidden = signature and inspect.isclass(value) and value.__name__ not in MADE_BY_USERS
    return ("", None) if hidden else None


def link_names(app: Sphinx, tree: nodes.document) -> None:
    """On every page, code such as `dh.certify(A)` leads to the docstring."""
    for code in list(tree.findall(nodes.literal)):
        found = re.match(r"dh\.([\w.]+)", code.astext())
        if found and found[1] in PUBLIC and isinstance(code.parent, nodes.paragraph):
            target = {"refdomain": "py", "reftype": "obj", "reftarget": f"dhconvex.{found[1]}"}
            code.replace_self(addnodes.pending_xref("", code.deepcopy(), **target))


def setup(app: Sphinx) -> None:
    app.connect("source-read", add_docstrings)
    app.connect("autodoc-process-docstring", escape_bars)
    app.connect("autodoc-process-signature", hide_constructor)
    app.connect("doctree-read", link_names)

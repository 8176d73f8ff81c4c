"""TeX becomes MathML at build time, so that a browser shows formulas without any script."""

from docutils import nodes
from latex2mathml.converter import convert
from sphinx.application import Sphinx
from sphinx.util import logging
from sphinx.writers.html5 import HTML5Translator

logger = logging.getLogger(__name__)


def typeset(tex: str, node: nodes.Node, display: str) -> str:
    markup = convert(tex, display=display)
    # The converter copies a command that it does not know into its output.
    if "\\" in markup:
        logger.warning("This formula has an unknown command: %s", tex, location=node)
    return markup


def visit_inline(writer: HTML5Translator, node: nodes.math) -> None:
    writer.body.append(typeset(node.astext(), node, "inline"))
    raise nodes.SkipNode


def visit_block(writer: HTML5Translator, node: nodes.math_block) -> None:
    r"""Formulas that \qquad separates are set one by one, so that they wrap on a narrow screen."""
    parts = (typeset(tex, node, "block") for tex in node.astext().split(r"\qquad"))
    writer.body.append(f'<div class="formulas">{"".join(parts)}</div>')
    raise nodes.SkipNode


def setup(app: Sphinx) -> None:
    app.add_html_math_renderer("mathml", (visit_inline, None), (visit_block, None))

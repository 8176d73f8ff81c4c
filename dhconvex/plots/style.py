"""One look for each method, the same in every figure.

The colours come from the colour-blind-safe palettes of Okabe and Ito and of Paul Tol. Line styles
and markers differ too, so that a figure survives being printed in grey.
"""

from collections.abc import Iterable
from itertools import count

from ..engine.protocol import Style
from ..methods import METHODS

# The lengths share no factor, so 60 other methods pass before a look repeats.
_SPARE_COLORS = ("#AA4499", "#44AA99", "#CC6677", "#666666", "#117733")
_SPARE_LINES = ("--", "-.", "-")
_SPARE_MARKERS = ("p", "<", "h", ">")


def style_of(method: str, index: int = 0) -> Style:
    """The style that a method declares, or else the spare style `index` under the given name."""
    return _own(method) or _spare(method, index)


def styles_of(methods: Iterable[str]) -> list[Style]:
    """A different style for each of the methods in one figure, even for one that comes twice."""
    styles: list[Style] = []
    spares = count()
    for method in methods:
        style = _own(method)
        if style is None or style in styles:
            style = _spare(style.name if style else method, next(spares))
        styles.append(style)
    return styles


def _own(method: str) -> Style | None:
    return METHODS[method].style if method in METHODS else None


def _spare(name: str, index: int) -> Style:
    color, line, marker = (
        choices[index % len(choices)] for choices in (_SPARE_COLORS, _SPARE_LINES, _SPARE_MARKERS)
    )
    return Style(name, color, line, marker)

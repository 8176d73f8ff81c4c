"""One look for each method, the same in every figure.

The colours come from the colour-blind-safe palettes of Okabe and Ito and of Paul Tol. Line styles
and markers differ too, so that a figure survives being printed in grey.
"""

from collections.abc import Iterable
from itertools import cycle

from ..engine.protocol import Style
from ..methods import METHODS

# The lengths share no factor, so 60 other methods pass before a look repeats.
_SPARE_COLORS = ("#AA4499", "#44AA99", "#CC6677", "#666666", "#117733")
_SPARE_LINES = ("--", "-.", "-")
_SPARE_MARKERS = ("p", "<", "h", ">")


def styles_of(methods: Iterable[str]) -> list[Style]:
    """A different style for each of the methods in one figure, even for one that comes twice."""
    styles: list[Style] = []
    spares = zip(cycle(_SPARE_COLORS), cycle(_SPARE_LINES), cycle(_SPARE_MARKERS))
    for method in methods:
        style = METHODS[method].style if method in METHODS else None
        if style is None or style in styles:
            style = Style(style.name if style else method, *next(spares))
        styles.append(style)
    return styles

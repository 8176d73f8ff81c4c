"""One look for each method, the same in every figure.

The colours come from the colour-blind-safe palettes of Okabe and Ito and of Paul Tol. Line styles
and markers differ too, so that a figure survives being printed in grey.
"""

from collections.abc import Iterable
from itertools import cycle, islice

from ..engine.protocol import Style
from ..methods import METHODS

# The lengths share no factor, so 60 other methods pass before a look repeats.
_SPARE_COLORS = ("#AA4499", "#44AA99", "#CC6677", "#666666", "#117733")
_SPARE_LINES = ("--", "-.", "-")
_SPARE_MARKERS = ("p", "<", "h", ">")


def style_of(method: str, index: int = 0) -> Style:
    """The style that a method declares, or else the spare style `index` under the given name."""
    return styles_of([method], first_spare=index)[0]


def styles_of(methods: Iterable[str], first_spare: int = 0) -> list[Style]:
    """A different style for each of the methods in one figure, even for one that comes twice."""
    styles: list[Style] = []
    looks = zip(cycle(_SPARE_COLORS), cycle(_SPARE_LINES), cycle(_SPARE_MARKERS))
    spares = islice(looks, first_spare, None)
    for method in methods:
        style = METHODS[method].style if method in METHODS else None
        if style is None or style in styles:
            style = Style(style.name if style else method, *next(spares))
        styles.append(style)
    return styles

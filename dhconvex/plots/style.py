"""One look for each method, the same in every figure.

The colours come from the colour-blind-safe palettes of Okabe and Ito and of Paul Tol. Line styles
and markers differ too, so that a figure survives being printed in grey.
"""

from collections.abc import Iterable
from dataclasses import dataclass
from itertools import count
from typing import Any

_LONG_DASH = (0, (7, 2))
_DASH_DOT_DOT = (0, (5, 1.5, 1, 1.5, 1, 1.5))


@dataclass(frozen=True)
class Style:
    """How to draw a method, and what to call it."""

    name: str
    color: str
    linestyle: Any
    marker: str

    @property
    def line(self) -> dict[str, Any]:
        """Keyword arguments for `Axes.plot`."""
        return {"color": self.color, "linestyle": self.linestyle, "marker": self.marker}


_STYLES = {
    "auto": Style("Auto", "#000000", "-", "*"),
    "graded": Style("Graded", "#882255", _LONG_DASH, "P"),
    "modal": Style("Modal", "#999933", _DASH_DOT_DOT, "X"),
    "fgm": Style("FGM", "#0072B2", "-", "o"),
    "gradient": Style("Grad", "#E69F00", "--", "s"),
    "bcd": Style("BCD", "#009E73", "-.", "^"),
    "bcd-sdp": Style("Exact BCD", "#D55E00", _LONG_DASH, "D"),
    "bcd-sdp-scs": Style("Exact BCD (SCS)", "#332288", ":", "d"),
    "succconv": Style("SuccConv", "#CC79A7", _DASH_DOT_DOT, "v"),
    "bfgs": Style("BFGS", "#56B4E9", ":", "x"),
}

# The lengths share no factor, so 60 other methods pass before a look repeats.
_SPARE_COLORS = ("#AA4499", "#44AA99", "#CC6677", "#666666", "#117733")
_SPARE_LINES = ("--", "-.", "-")
_SPARE_MARKERS = ("p", "<", "h", ">")


def style_of(method: str, index: int = 0) -> Style:
    """The style of a built-in method, or else the spare style `index` under the given name.

    "bcd-sdp-scs" stands for "bcd-sdp" on SCS.
    """
    return _STYLES.get(method) or _spare(method, index)


def styles_of(methods: Iterable[str]) -> list[Style]:
    """A different style for each of the methods in one figure, even for one that comes twice."""
    styles: list[Style] = []
    spares = count()
    for method in methods:
        style = _STYLES.get(method)
        if style is None or style in styles:
            style = _spare(style.name if style else method, next(spares))
        styles.append(style)
    return styles


def _spare(name: str, index: int) -> Style:
    color, line, marker = (
        choices[index % len(choices)] for choices in (_SPARE_COLORS, _SPARE_LINES, _SPARE_MARKERS)
    )
    return Style(name, color, line, marker)

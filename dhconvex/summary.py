"""Labelled rows that print as text and render in a notebook, and bounds that print truly."""

import decimal
import html
import math
from abc import ABC, abstractmethod


class Summarised(ABC):
    @abstractmethod
    def _rows(self) -> list[tuple[str, str]]: ...

    def __repr__(self) -> str:
        return "\n".join(f"{label:<16}{text}" for label, text in self._rows())

    def _repr_html_(self) -> str:
        cell = '<{0} style="text-align:left">{1}</{0}>'.format
        rows = (cell("th", label) + cell("td", html.escape(text)) for label, text in self._rows())
        return "<table>" + "".join(f"<tr>{row}</tr>" for row in rows) + "</table>"


def rounded_up(value: float, digits: int = 3) -> str:
    """An upper bound in the style of ``:g``, never printed smaller than it is."""
    return _rounded(float(value), digits, decimal.ROUND_CEILING)


def rounded_down(value: float, digits: int = 6) -> str:
    """A lower bound in the style of ``:g``, never printed larger than it is."""
    return _rounded(float(value), digits, decimal.ROUND_FLOOR)


def _rounded(value: float, digits: int, direction: str) -> str:
    if not value or not math.isfinite(value):
        return f"{value + 0.0:g}"
    # The digits stay decimal to the end: a double could round them back across the value.
    context = decimal.Context(digits, direction, decimal.MIN_EMIN, decimal.MAX_EMAX, traps=[])
    number = context.create_decimal_from_float(value).normalize(context)
    power = number.adjusted()
    if -4 <= power < digits:
        return f"{number:f}"
    return f"{number.scaleb(-power, context):f}e{power:+03d}"

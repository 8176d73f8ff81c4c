"""Summaries and tables that print as text and render in a notebook, and bounds that print truly."""

import decimal
import html
import math
from abc import ABC, abstractmethod
from collections.abc import Iterable
from itertools import zip_longest


class Summarised(ABC):
    @abstractmethod
    def _rows(self) -> list[tuple[str, str]]: ...

    def __repr__(self) -> str:
        return "\n".join(f"{label:<16}{text}" for label, text in self._rows())

    def _repr_html_(self) -> str:
        return _html([_cell("th", label), _cell("td", text)] for label, text in self._rows())


class Tabulated(ABC):
    @abstractmethod
    def _rows(self) -> list[list[str]]:
        """The heading, then the rows. The last cell of a short row runs on to the table's edge."""

    def __repr__(self) -> str:
        rows = self._rows()
        # A row's last cell is not padded, so that a long reason widens no column.
        columns = zip_longest(*(row[:-1] for row in rows), fillvalue="")
        widths = [*(max(map(len, column)) for column in columns), 0]
        return "\n".join("  ".join(map(str.ljust, row, widths)).rstrip() for row in rows)

    def _repr_html_(self) -> str:
        heading, *rows = self._rows()
        body = (
            [*(_cell("td", text) for text in first), _cell("td", last, len(heading) - len(first))]
            for *first, last in rows
        )
        return _html([[_cell("th", text) for text in heading], *body])


def _cell(tag: str, text: str, span: int = 1) -> str:
    return f'<{tag} colspan="{span}" style="text-align:left">{html.escape(text)}</{tag}>'


def _html(rows: Iterable[list[str]]) -> str:
    return "<table>" + "".join(f"<tr>{''.join(row)}</tr>" for row in rows) + "</table>"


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

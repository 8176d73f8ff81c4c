"""Dates and times of day, as ISO 8601 and spreadsheets write them."""

import re
from collections.abc import Sequence
from datetime import date

import numpy as np

from ..adapters.timeline import is_even
from ..errors import InputError
from ..linalg.basics import Matrix
from .source import Source
from .text import quoted

ORDERS = {"day-first": "dmy", "month-first": "mdy", "year-first": "ymd"}
MONTHS = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")
MONTH = rf"(?P<m>{'|'.join(MONTHS)})[a-z]*\.?"
DAY, YEAR = r"(?P<d>\d\d?)(?:st|nd|rd|th|\.)?", r"(?P<y>\d{4}|\d\d)"
FORMS = [
    re.compile(rf"(?:(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*,? +)?{form}", re.IGNORECASE)
    for form in (
        r"(?P<y>\d{4})(?P<mark>[-/.])(?P<m>\d\d?)(?P=mark)(?P<d>\d\d?)",
        r"(?P<y>\d{4})[-/M](?P<m>\d\d?)",
        r"(?P<m>\d\d?)[-/](?P<y>\d{4})",
        r"(?P<a>\d\d?)(?P<mark>[-/.]) ?(?P<b>\d\d?)(?P=mark) ?(?P<c>\d{4}|\d\d)",
        r"(?P<y>\d{4})[- :]?Q(?P<q>[1-4])",
        r"Q(?P<q>[1-4])[- /]?(?P<y>\d{4})",
        rf"(?:{DAY}[- /]?)?{MONTH},?[- /]?{YEAR}",
        rf"{MONTH}[- /]{DAY},?[- /]{YEAR}",
        rf"(?P<y>\d{{4}})[- /]{MONTH}(?:[- /]{DAY})?",
    )
]
CLOCK = re.compile(
    r"(?<![^T ])(\d{1,4}):([0-5]\d)(?::([0-5]\d))?(?:[.,](\d+))? ?(?:([AP])\.?M\.?)?"
    r"(?: ?(?:Z|UTC|GMT)?(?:([+-])(\d\d):?(\d\d)?)?)$",
    re.IGNORECASE,
)
HOUR_DIGITS = 4  # a stopwatch counts past 24
DAY_LENGTH = 86_400  # seconds
EPOCH = date(1970, 1, 1).toordinal()
SERIALS = [  # their range, their origin and their unit in milliseconds
    (1e4, 8e4, "1899-12-30", 1000 * DAY_LENGTH, "a spreadsheet's days since 1900"),
    (1e11, 5e12, "1970-01-01", 1, "milliseconds since 1970"),
]
PIVOT = 69  # two-digit years from this one on are in the 1900s, as in POSIX


def is_time(cell: str) -> bool:
    day, clock = _parts(cell)
    return bool(_fields(day) if day else clock)


def read_times(
    source: Source, cells: Sequence[str], rows: Sequence[int], column: str, order: str | None
) -> tuple[Matrix, str]:
    """Dates as datetime64, or times of day in seconds; and the zone to write after a date."""

    def fault(k: int, finding: str) -> InputError:
        text = f"is {quoted(cells[k])}, {finding}." if cells[k].strip() else "has no time."
        return source.error(text, f"row {rows[k]}, column {column}")

    days, clocks = zip(*map(_parts, cells), strict=True)
    seconds, offsets = np.array([_seconds(clock) for clock in clocks]).T
    if not days[0]:
        for k in (k for k, day in enumerate(days) if day or not clocks[k]):
            raise fault(k, "which is not a time of day")
        wraps = np.cumsum(np.diff(seconds, prepend=seconds[0]) < -DAY_LENGTH / 2)
        return seconds + DAY_LENGTH * wraps, ""
    fields = {day: _fields(day) for day in dict.fromkeys(days)}
    for day in (day for day, found in fields.items() if not found):
        raise fault(days.index(day), "which is not a date")
    # Samples a day or more apart keep their local time when the clocks change.
    shift = (offsets[-1] - offsets) * (np.ptp(seconds) > 0)
    within = np.round((seconds + shift) * 1e6).astype("m8[us]")

    unsure = next((found for found in fields.values() if "a" in found), None)
    orders = [order] if order else [*ORDERS][: 1 if not unsure else 2 + _may_lead(unsure)]
    readings, failures = {}, []
    for name in orders:
        ordinals = {day: _ordinal(found, ORDERS[name]) for day, found in fields.items()}
        if invalid := [day for day, ordinal in ordinals.items() if ordinal is None]:
            failures.append((days.index(invalid[0]), f"{name} " * bool(unsure)))
        else:
            readings[name] = np.array([ordinals[day] for day in days], "M8[D]") + within
    if not readings:
        k, name = max(failures)
        raise fault(k, f"which is no {name}date")
    # A reading whose steps are even is the only one that could be fitted.
    name, *others = [name for name, times in readings.items() if is_even(times)] or readings
    for other in others:
        for k in np.flatnonzero(readings[name] != readings[other])[:1]:
            raise fault(k, f"which can be read two ways. Give --dates {name} or --dates {other}")
    if len(readings) > 1 + len(others):
        source.note(f"read the dates {name}, since only then are they evenly spaced")
    hours, minutes = divmod(int(abs(offsets[-1])) // 60, 60)
    zone = f"{'-' if offsets[-1] < 0 else '+'}{hours:02}:{minutes:02}"
    return readings[name], zone * bool(offsets.any() or cells[-1].strip().endswith(("Z", zone)))


def from_serials(source: Source, numbers: Matrix) -> Matrix | None:
    """Dates that were saved as numbers, or None if these are not of their size."""
    for least, most, origin, unit, meaning in SERIALS:
        if least < numbers.min() and numbers.max() < most:
            source.note(f"read the times as {meaning}")
            return np.datetime64(origin, "us") + np.round(numbers * unit).astype("m8[ms]")
    return None


def _parts(cell: str) -> tuple[str, re.Match[str] | None]:
    cell = cell.strip()
    colon = cell.find(":")
    clock = CLOCK.search(cell, max(colon - HOUR_DIGITS, 0)) if colon > 0 else None
    return (cell[: clock.start()].rstrip("T ,") if clock else cell), clock


def _fields(day: str) -> dict[str, str]:
    return next((match.groupdict() for form in FORMS if (match := form.fullmatch(day))), {})


def _may_lead(fields: dict[str, str]) -> bool:
    """Whether the year may come first, as in 24-01-31."""
    return fields["mark"] == "-" and len(fields["c"]) == 2


def _ordinal(fields: dict[str, str], order: str) -> int | None:
    """Days since 1970, or None if the calendar has no such day."""
    if "a" in fields:
        fields = dict(zip(order, (fields["a"], fields["b"], fields["c"]), strict=True))
    year, month = int(fields["y"]), fields.get("m") or str(3 * int(fields["q"]) - 2)
    if len(fields["y"]) <= 2:
        year += 1900 if year >= PIVOT else 2000
    number = int(month) if month.isdecimal() else MONTHS.index(month.lower()) + 1
    try:
        return date(year, number, int(fields.get("d") or 1)).toordinal() - EPOCH
    except ValueError:
        return None


def _seconds(clock: re.Match[str] | None) -> tuple[float, float]:
    """Since midnight, and the zone's offset."""
    if clock is None:
        return 0.0, 0.0
    hour, minute, second, fraction, half, sign, zone_hour, zone_minute = clock.groups()
    if fraction and not second:  # a spreadsheet's mm:ss.0
        hour, minute, second = "0", hour, minute
    hours = int(hour) % 12 + 12 * (half in "Pp") if half else int(hour)
    offset = 3600 * int(sign + zone_hour) + 60 * int(sign + (zone_minute or "0")) if sign else 0
    return 3600 * hours + 60 * int(minute) + float(f"{second or 0}.{fraction or 0}"), offset

"""Timing that survives a noisy machine, and Markdown tables to report it."""

import math
import time
from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import TypeVar

Name = TypeVar("Name")


def interleaved_minima(
    tasks: Mapping[Name, Callable[[], object]], rounds: int = 3, seconds: float = 0.0
) -> dict[Name, float]:
    """The least time, in seconds, that each task took.

    The tasks take turns, so a slow spell hits them all, for at least `rounds` rounds and until
    `seconds` have passed. Noise only ever adds time, so the minimum is the steadiest estimate.
    """
    least = dict.fromkeys(tasks, math.inf)
    done, end = 0, time.perf_counter() + seconds
    while done < rounds or time.perf_counter() < end:
        for name, task in tasks.items():
            started = time.perf_counter()
            task()
            least[name] = min(least[name], time.perf_counter() - started)
        done += 1
    return least


def markdown_table(header: Sequence[str], rows: Iterable[Sequence[object]]) -> str:
    """A table with aligned columns. Floats get three significant digits."""
    lines = [list(header), *([_cell(value) for value in row] for row in rows)]
    widths = [max(3, *map(len, column)) for column in zip(*lines, strict=True)]
    lines.insert(1, ["-" * width for width in widths])
    return "\n".join("| " + " | ".join(map(str.ljust, line, widths)) + " |" for line in lines)


def _cell(value: object) -> str:
    if not isinstance(value, float):
        return str(value)
    return f"{value:,.0f}" if 100 <= abs(value) < 1e7 else f"{value:#.3g}"

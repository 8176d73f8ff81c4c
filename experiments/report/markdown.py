"""Small pieces of Markdown."""

import re
from collections.abc import Callable, Iterable, Sequence

from ..runs import Record


def table(header: Sequence[str], rows: Iterable[Sequence[object]]) -> str:
    lines = [header, ["---"] * len(header), *rows]
    return "\n".join("| " + " | ".join(map(str, line)) + " |" for line in lines)


def figure(name: str, caption: str) -> str:
    return f"![{name.replace('_', ' ')}]({name}.png)\n\n{caption} ([PDF]({name}.pdf))"


def cell(record: Record, show: Callable[[Record], str]) -> str:
    """What `show` says of a finished run, or why there is nothing to show."""
    return show(record) if record.done else f"*{record.status}*"


def literal(text: str) -> str:
    """Text from a saved run, which must not turn into markup."""
    return re.sub(r"([\\`*_\[\]<>|&!#~$])", r"\\\1", " ".join(text.split()))

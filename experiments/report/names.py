"""How the report names and draws methods, and writes matrices and times."""

import math
from dataclasses import replace

from dhconvex.engine.protocol import Style
from dhconvex.methods import METHODS
from dhconvex.plots.style import styles_of

from .. import published

STYLES = dict(zip(METHODS, styles_of(METHODS), strict=True))
STYLES |= {
    "bcd-clarabel": replace(STYLES["bcd-sdp"], name="Exact BCD (Clarabel)"),
    "bcd-scs": Style("Exact BCD (SCS)", "#332288", ":", "d"),
}
NAMES = {"initial": "Initial"} | {label: style.name for label, style in STYLES.items()}


def type_name(type: int) -> str:
    return f"Type {type} ({published.TYPES[type]})"


def duration(seconds: float) -> str:
    """Three digits in a fitting unit."""
    if not math.isfinite(seconds):
        return "never" if seconds > 0 else "not timed"
    seconds = float(f"{seconds:.3g}")
    for unit, size in (("s", 1.0), ("ms", 1e-3)):
        if seconds >= size:
            return f"{seconds / size:g} {unit}"
    return f"{seconds * 1e6:g} µs"

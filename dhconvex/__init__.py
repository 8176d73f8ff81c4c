"""The nearest stable matrix, with a proof."""

from . import gallery
from .errors import InputError, SolveError
from .nearest import nearest_stable
from .regions import Disk, HalfPlane, Region, Sector, Strip

__all__ = [
    "Disk",
    "HalfPlane",
    "InputError",
    "Region",
    "Sector",
    "SolveError",
    "Strip",
    "gallery",
    "nearest_stable",
]

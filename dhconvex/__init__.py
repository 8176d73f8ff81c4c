"""The nearest stable matrix, with a proof.

The names in `__all__` here, in `dhconvex.convex` and in `dhconvex.gallery` are the public
interface. Every other module is private.
"""

import importlib
from typing import TYPE_CHECKING, Any

from . import gallery
from .adapters.autoregression import Autoregression
from .certification import certify
from .comparison import Comparison, compare
from .errors import InputError, SolveError, TransientWarning
from .family import certify_family
from .fit import fit_stable
from .gain import stabilizing_gain
from .history import History, StopReason
from .infimum import Infimum, distance_to_stability
from .io import FileWarning, load_matrix, save_matrix
from .nearest import nearest_stable
from .passivation import nearest_passive
from .passivity import certify_passive
from .proof.certificate import Certificate, load_certificate
from .proof.report import Report
from .proof.verdict import Verdict
from .regions import Disk, HalfPlane, Region, Sector, Strip
from .result import Result, Step
from .results.family import FamilyReport
from .results.fit import Fit
from .results.gain import Gain
from .results.passive_repair import PassiveRepair
from .results.passivity import PassivityReport
from .tradeoff import TradeOff, trade_off

if TYPE_CHECKING:
    from . import convex as convex

__all__ = [
    "Autoregression",
    "Certificate",
    "Comparison",
    "Disk",
    "FamilyReport",
    "FileWarning",
    "Fit",
    "Gain",
    "HalfPlane",
    "History",
    "Infimum",
    "InputError",
    "PassiveRepair",
    "PassivityReport",
    "Region",
    "Report",
    "Result",
    "Sector",
    "SolveError",
    "Step",
    "StopReason",
    "Strip",
    "TradeOff",
    "TransientWarning",
    "Verdict",
    "certify",
    "certify_family",
    "certify_passive",
    "compare",
    "distance_to_stability",
    "fit_stable",
    "gallery",
    "load_certificate",
    "load_matrix",
    "nearest_passive",
    "nearest_stable",
    "save_matrix",
    "stabilizing_gain",
    "trade_off",
]


def __getattr__(name: str) -> Any:
    """CVXPY takes a second to import, so `dhconvex.convex` is loaded when first used."""
    if name == "convex":
        return importlib.import_module(".convex", __name__)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")

"""The claims that a model is passive, and that it is not. Their region gives the time base."""

import cmath
from dataclasses import dataclass
from typing import Any

import numpy as np

from ..adapters.ports import read_model, stable_region
from ..linalg.basics import Matrix
from ..linalg.ports import PORT_KINDS, PortModel
from .check.basis import condition_bound
from .check.passive import proves_active, proves_passive
from .claims import Claim, UnstableSplit
from .exact.passive import exactly_passive
from .search.coordinates import balancing
from .verdict import Verdict


@dataclass
class ExactPassivity(Claim):
    """Either verdict, computed again in rational arithmetic."""

    kind: str

    def statement(self, subject: str) -> str:
        time_base = "discrete" if self.region.is_discrete else "continuous"
        return f"{subject} is {self.verdict}, as a {time_base}-time {self.kind} model"

    def verify(self, subject: Any) -> bool:
        model = read_model(subject, self.kind, default_dt=float(self.region.is_discrete))
        return model.n == self.size and stable_region(model) == self.region and self.holds(model)

    def holds(self, model: PortModel) -> bool:
        return exactly_passive(model, self.region) is (self.verdict == Verdict.PASSIVE)


@dataclass
class Storage(ExactPassivity):
    """The energy ‖Tx‖² rises more slowly than power is supplied."""

    T: Matrix

    def condition(self) -> float:
        return condition_bound(self.T)

    def holds(self, model: PortModel) -> bool:
        return proves_passive(model, self.T)


@dataclass
class Violation(ExactPassivity):
    """The model gives out power at this value of s or z. Without one, the verdict is exact."""

    point: Any = None

    def holds(self, model: PortModel) -> bool:
        if self.point is None:
            return super().holds(model)
        if not (isinstance(self.point, complex | float) and cmath.isfinite(self.point)):
            return False
        with np.errstate(all="ignore"):
            scales = np.frexp(np.diag(balancing(model.A)))[1]
        return proves_active(model, complex(self.point), scales)


@dataclass
class UnstablePole(ExactPassivity, UnstableSplit):
    def holds(self, model: PortModel) -> bool:
        return self.covers(model.A)


PASSIVITY_CLAIMS: dict[tuple[str, str, bool], type[Claim]] = {
    (kind, verdict, has_basis): claim
    for kind in PORT_KINDS
    for verdict, has_basis, claim in (
        (Verdict.PASSIVE, True, Storage),
        (Verdict.PASSIVE, False, ExactPassivity),
        (Verdict.NOT_PASSIVE, True, UnstablePole),
        (Verdict.NOT_PASSIVE, False, Violation),
    )
}

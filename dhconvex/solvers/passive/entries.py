"""The passive model whose A, B, C and D are nearest: a local minimum, from several starts."""

import math
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from functools import partial
from itertools import chain, islice

import numpy as np

from ...adapters.ports import stable_region
from ...bounds import lower_bound
from ...engine.protocol import Iterate, Iterates
from ...errors import SolveError
from ...linalg.basics import EPS, Matrix, norm
from ...linalg.ports import PortModel
from ...problem import Candidate
from ...proof.certificate import Certificate
from ...proof.passivity import first_proven
from ...proof.search.response import Resolvent, excess
from .cuts import CuttingPlanes
from .lagrangian import descent
from .margin import proven, stabilised
from .misfit import Misfit

_RANDOM_STARTS = 3
# A start is dropped if, after this many runs, it is still this many times further than the best.
_TRIAL, _HOPELESS = 6, 3.0
# A pole at 0 is damped as if it had this fraction of the fastest pole's rate.
_SLOWEST = 1e-3
# The most steps of cutting planes that go into a start.
_CUTS = 30
# By default the steps, each of about (states + ports)³ operations, do this much work in all.
_WORK, _FEWEST_STEPS = 3e9, 300


class EntrySearch:
    """Changes all four matrices, and holds the nearest model that it has proven passive."""

    def __init__(self, model: PortModel) -> None:
        self.model, self._least = model, math.inf
        self.max_iter = max(int(_WORK / max(model.stacked.shape) ** 3), _FEWEST_STEPS)
        self._best: tuple[PortModel, Certificate]
        self._starts: list[tuple[Matrix, Matrix]] = []

    def iterates(self) -> Iterates:
        for _ in chain(self._convex_steps(), self._descents()):
            if self._least < math.inf:
                yield Iterate(self._least, partial(Candidate, self._best[0].stacked, proven=True))
        if self._least == math.inf:
            raise SolveError("No nearby model could be proven passive. Try rescaling the states.")

    def finish(self, candidate: Candidate) -> tuple[PortModel, Certificate]:
        return self._best

    def distance(self, answer: PortModel) -> float:
        return norm(answer.stacked - self.model.stacked)

    def lower_bound(self) -> float:
        """A must be stable; and D, which is H at infinity, must be passive by itself."""
        A, D, region = self.model.A, self.model.D, stable_region(self.model)
        ports = norm(excess(D[None], self.model.is_impedance)) - 8 * D.size * EPS * norm(D)
        return math.hypot(lower_bound(A, region), max(ports, 0.0))

    def _convex_steps(self) -> Iterator[None]:
        """Two starts with A fixed: the best [C D] for this B, and the best [B; D] for this C."""
        with suppress(SolveError):
            stable = stabilised(self.model, _SLOWEST * Resolvent(self.model).rates.max())
            for side, back in (stable, replace), (_transposed(stable), _transposed):
                outputs, columns = side.stacked[side.n :].shape
                cost = Misfit(np.eye(columns), np.zeros((columns, outputs)))
                for step in islice(CuttingPlanes(side, cost, cost).iterates(), _CUTS):
                    found = back(side.unstacked(step.build().X))
                    if self._least == math.inf:
                        self._offer(*proven(found))
                    yield None
                found, certificate = proven(found)
                self._offer(found, certificate)
                self._starts.append((found.stacked, np.asarray(certificate.T)))

    def _descents(self) -> Iterator[None]:
        model, S = self.model, self.model.stacked
        starts = sorted(self._starts, key=lambda start: norm(start[0] - S))
        for start in chain(starts, ((S, T) for T in _bases(model.n))):
            distances = []
            with suppress(np.linalg.LinAlgError):
                for offer in descent(model, *start):
                    if offer is not None:
                        distances.append(self.distance(found := model.unstacked(offer.X)))
                        if distances[-1] < self._least:
                            self._offer(found, first_proven(found, iter([np.asarray(offer.T)])))
                    yield None
                    if len(distances) >= _TRIAL and min(distances) > _HOPELESS * self._least:
                        break

    def _offer(self, model: PortModel, certificate: Certificate | None) -> None:
        if certificate is not None and self.distance(model) < self._least:
            self._best, self._least = (model, certificate), self.distance(model)


def _transposed(model: PortModel) -> PortModel:
    """The model whose response is Hᵀ, which is passive exactly when H is."""
    return replace(model, A=model.A.T, B=model.C.T, C=model.B.T, D=model.D.T)


def _bases(n: int) -> Iterator[Matrix]:
    yield np.eye(n)
    rng = np.random.default_rng(0)
    for _ in range(_RANDOM_STARTS):
        yield np.exp(rng.standard_normal((n, 1))) * np.linalg.qr(rng.standard_normal((n, n)))[0]

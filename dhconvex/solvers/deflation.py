"""For a large matrix with few eigenvalues outside: solve for those and their neighbours alone.

The Schur form is ordered so that these k modes come first. Its leading k × k block is a small
problem of the same kind, which the fast modes do not slow, and the other eigenvalues stay where
they are. The block grows while that pays. The whole matrix is then proven like any other.
"""

import math
from collections.abc import Callable, Generator
from dataclasses import dataclass, replace
from functools import cache, partial

import numpy as np

from ..engine.protocol import Iterate, Setup
from ..linalg.basics import EPS, Matrix, norm, spectral_norm
from ..linalg.invariant import BasisAndInverse, SchurSplit
from ..linalg.threads import blas_threads
from ..objectives.entries import Entries
from ..problem import Candidate, Problem
from ..proof.finish import Answer, answer_for, move_and_prove
from ..proof.search.lyapunov import guess_basis
from ..proof.search.transients import peak_within
from ..regions import Region
from .incumbent import Incumbent, Search
from .settings import Settings

Solver = Callable[[Incumbent, Setup, Settings], Search]

# An eigenvalue within this many roundings of the boundary, like an integrator's, counts as outside.
_DOUBT = 1e4
# Margins to try in turn, as multiples of what rounding the whole matrix does to the block.
_MARGINS = (0.1, 1.0, 10.0, 100.0, 1e4)
# The first may fail, or need a check with more digits, so from this size it is left out.
_HURRIED_FROM = 1000
# The block's growth is held to where one such multiple is at most this fraction of the distance.
_MARGIN_COST = 1e-3
# A block that can grow by less than this factor is left as it is.
_LEAST_RISE = 1.25
# How often the block's growth is lowered to meet max_growth, and how far below it each try aims.
_GROWTH_TRIES, _GROWTH_ROOM = 4, 0.95
# A peak this many times its limit is not measured.
_FAR_BEYOND = 1e3


@dataclass(frozen=True, eq=False)
class Deflated:
    """A split of the problem's matrix, and the search on its block."""

    split: SchurSplit
    block: Incumbent
    rest: Callable[[], BasisAndInverse]

    @property
    def value(self) -> float:
        return self.block.proven_value

    def lifted(self, answer: Answer, margin: float = 0.0) -> Candidate:
        """The whole matrix and its basis, with the block's answer moved inward by the margin."""
        assert answer.certificate.T is not None
        X = self.block.problem.region.contracted(answer.X, 0.0, margin)
        T = self.split.basis(X, BasisAndInverse.of(answer.certificate.T), self.rest())
        return Candidate(self.split.matrix(X), T)


class Deflation:
    def __init__(
        self, incumbent: Incumbent, setup: Setup, settings: Settings, solver: Solver
    ) -> None:
        self.incumbent, self.problem, self.solver = incumbent, incumbent.problem, solver
        self.setup = replace(setup, start=None, tol=setup.tol or 1e-5)
        self.settings = replace(
            settings, always_modal_up_to=self.problem.n, deflate_from=self.problem.n
        )
        self.noise = EPS * spectral_norm(self.problem.A)

    def search(self) -> Generator[None, None, bool]:
        """Returns whether its answer leads, and leaves a dense search little to gain."""
        try:
            first = yield from self._first()
            best = None if first is None else (yield from self._grown(first))
            return best is not None and self._prove(best) and self._holds_the_modes(best)
        except np.linalg.LinAlgError:
            return False

    def _first(self) -> Generator[None, None, Deflated | None]:
        sides = SchurSplit.both_sides(self.problem.A)
        yield
        count = int(self._is_outside(sides[0].eigenvalues).sum())
        size = max(2 * count, min(self.settings.first_block, self._largest))
        if not count or size > self._largest:
            return None
        outside = self.problem.region.excess(sides[0].eigenvalues)
        growth = self._affordable(norm(np.maximum(outside, 0)))
        found = []
        for side in sides:
            starts = self.setup.starts or self.settings.block_starts
            found.append((yield from self._solved(self._nearest(side, size), growth, starts)))
        best = min(found, key=lambda deflated: deflated.value)
        return best if best.value < math.inf else None

    def _grown(self, last: Deflated) -> Generator[None, None, Deflated | None]:
        best = yield from self._within_growth(last)
        while (size := min(2 * last.split.k, self._largest)) >= _LEAST_RISE * last.split.k:
            split, answer = self._nearest(last.split, size), last.block.answer
            assert answer is not None
            # The old block still comes first in the new one, which is in Schur form too.
            inner = SchurSplit(split.block, split.block, np.eye(split.k), k=last.split.k)
            start = Deflated(inner, last.block, _basis_of_rest(inner, self.problem.region)).lifted(
                answer
            )
            before = math.inf if best is None else best.value
            last = yield from self._solved(split, self._affordable(last.value), 1, start)
            if not last.value < before:
                break
            found = yield from self._within_growth(last)
            if found is not None and found.value < before:
                best = found
            if best is not None and best.value > (1 - self.settings.block_gain) * before:
                break
        return best

    def _within_growth(self, best: Deflated) -> Generator[None, None, Deflated | None]:
        """The coupling to the other modes adds to the block's growth, so that may have to fall."""
        limit, peak = self.problem.max_growth, self.problem.max_peak
        if limit is None:
            return best
        for _ in range(_GROWTH_TRIES):
            if (answer := best.block.answer) is None:
                break
            if peak is None:
                part = answer.certificate._condition
                ratio = limit / np.linalg.cond(np.asarray(best.lifted(answer).T))
            else:
                part = peak_within(answer.X, peak)
                ratio = peak.peak / peak_within(best.split.matrix(answer.X), peak, _FAR_BEYOND)
            if ratio > 1.001:
                return best
            growth = _GROWTH_ROOM * ratio * part
            if not growth >= 1 or (peak is None and np.linalg.cond(best.rest().T) > limit):
                break
            start = Candidate(answer.X, answer.certificate.T)
            best = replace((yield from self._solved(best.split, growth, 1, start)), rest=best.rest)
        return None

    def _solved(
        self, split: SchurSplit, growth: float, starts: int, start: Candidate | None = None
    ) -> Generator[None, None, Deflated]:
        peak = self.problem.max_peak and self.problem.max_peak._replace(peak=growth)
        problem = Problem(Entries(split.block), self.problem.region)
        block = Incumbent(replace(problem, max_growth=growth, max_peak=peak))
        deflated = Deflated(split, block, _basis_of_rest(split, self.problem.region))
        setup = replace(self.setup, starts=starts, start=start)
        with blas_threads(split.k):
            for step in block.report(self.solver(block, setup, self.settings)):
                if step.feasible and self.problem.max_growth is None:
                    self.incumbent.show(Iterate(step.distance, partial(_unproven, deflated, step)))
                yield
        return deflated

    def _prove(self, best: Deflated) -> bool:
        """Whether the whole matrix is proven, and is the nearest so far."""
        answer = best.block.answer
        assert answer is not None
        for factor in _MARGINS[1:] if self.problem.n >= _HURRIED_FROM else _MARGINS:
            whole = best.lifted(answer, factor * self.noise * answer.certificate._condition)
            if not self.problem.value(whole.X) < self.incumbent.proven_value:
                break
            if (proven := answer_for(self.problem, whole.X, whole.T)) is not None:
                self.incumbent.accept(proven)
                return True
        return False

    def _holds_the_modes(self, best: Deflated) -> bool:
        """Whether the outside modes' other eigenvectors lie nearly within the subspace too.

        The cheapest way to move an eigenvalue is along both, and the block offers only its part.
        """
        split = best.split
        values, vectors = np.linalg.eig(split.block.T)
        rows = vectors.T[self._is_outside(values)]
        beyond = np.linalg.norm(rows @ split.coupling(split.block), axis=1)
        return bool(beyond.max(initial=0.0) <= self.settings.most_leak)

    def _nearest(self, split: SchurSplit, size: int) -> SchurSplit:
        """The split whose block holds the eigenvalues outside, and those nearest to them."""
        values = split.eigenvalues
        gaps = np.abs(values[:, None] - values[self._is_outside(values)]).min(axis=1)
        gaps[: split.k] = 0.0
        return split.leading(np.isin(np.arange(len(gaps)), np.argsort(gaps, kind="stable")[:size]))

    def _is_outside(self, values: Matrix) -> Matrix:
        return self.problem.region.excess(values) > -_DOUBT * self.noise

    def _affordable(self, distance: float) -> float:
        growth = max(_MARGIN_COST * distance / self.noise, 10.0)
        return min(growth, self.problem.max_growth or math.inf)

    @property
    def _largest(self) -> int:
        return min(self.settings.largest_block, 2 * self.problem.n // 3)


def _basis_of_rest(split: SchurSplit, region: Region) -> Callable[[], BasisAndInverse]:
    """A basis for the rest, found when first needed."""
    return cache(lambda: BasisAndInverse.of(guess_basis(split.rest, region)))


def _unproven(deflated: Deflated, step: Iterate) -> Candidate:
    """A step on the block as a candidate for the whole, for a run that is cut short."""
    candidate = step.build()
    answer = move_and_prove(deflated.block.problem, candidate)
    try:
        if answer is not None and answer.certificate.T is not None:
            return deflated.lifted(answer)
    except np.linalg.LinAlgError:
        pass
    return Candidate(deflated.split.matrix(candidate.X))

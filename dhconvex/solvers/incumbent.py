"""The best answer so far, for solvers that combine several searches."""

import math
from collections.abc import Callable, Iterator

import numpy as np

from ..engine.protocol import Iterate, Iterates
from ..linalg.basics import norm
from ..problem import Candidate, Problem
from ..proof.finish import Answer, move_and_prove

# Between answers this close, relatively, the one with the smaller growth bound wins.
TIE = 1e-4

# A search yields once for each step that it takes, and tells the incumbent what it finds.
Search = Iterator[None]


class Incumbent:
    """The nearest matrix that should be provable, and the best that has been proven."""

    def __init__(self, problem: Problem) -> None:
        self.problem = problem
        self.answer: Answer | None = None
        self.proven_value = math.inf
        self._least_proven = math.inf
        self._shown = _first_iterate(problem)
        self._announce = False
        self._aside: Iterate | None = None

    @property
    def value(self) -> float:
        return self._shown.value if self._shown.feasible else math.inf

    def offer(self, value: float, build: Callable[[], Candidate]) -> None:
        """Take note of a feasible matrix, without the cost of forming or proving it."""
        if value < self.value:
            distance = value if self.problem.measures_distance else norm(self.problem.A - build().X)
            self._shown = Iterate(distance, build, value)

    def show(self, step: Iterate) -> None:
        """Let a run that is cut short fall back on this step, without it steering the search."""
        if step.feasible and (self._aside is None or step.value < self._aside.value):
            self._aside = step

    def consider(self, candidate: Candidate, limit: float = math.inf) -> float:
        """Keep the candidate if its proven form is the best yet. Returns that form's value."""
        answer = move_and_prove(self.problem, candidate, min(limit, self._least_proven * (1 + TIE)))
        return math.inf if answer is None else self.accept(answer)

    def accept(self, answer: Answer) -> float:
        """Keep a proven answer if it is the best yet. Returns its value."""
        value = self.problem.value(answer.X)
        self._least_proven = min(self._least_proven, value)
        if self._prefers(answer):
            self.answer, self.proven_value, self._announce = answer, value, True
            self.offer(value, self.proven_iterate().build)
        return value

    def report(self, search: Search) -> Iterates:
        """The search as a solver: the best so far at each step, and at last the proven answer."""
        yield self._shown
        for _ in search:
            step = self._aside if self._aside and self._aside.value < self.value else self._shown
            announce, self._announce = self._announce, False
            yield step._replace(fallback=self.proven_iterate()) if announce else step
        if self.answer is not None:
            last = self.proven_iterate()
            yield last._replace(fallback=last)

    def _prefers(self, answer: Answer) -> bool:
        if self.answer is None or self.proven_value > self._least_proven * (1 + TIE):
            return True
        return answer.certificate._condition < self.answer.certificate._condition

    def proven_iterate(self) -> Iterate:
        assert self.answer is not None
        X, certificate = self.answer
        candidate = Candidate(X, certificate.T, proven=True)
        return Iterate(norm(self.problem.A - X), lambda: candidate, self.proven_value)


def _first_iterate(problem: Problem) -> Iterate:
    """A shifted, or rescaled, into the region: far enough for T = I if growth is bounded."""
    A, region = problem.A, problem.region
    if problem.max_growth is None:
        outside, T = float(problem.excess.max()), None
    else:
        outside, T = region.matrix_excess(A), np.eye(problem.n)
    X = region.contracted(A, max(outside, 0.0))
    # Computed eigenvalues inside the region do not make an unproven A feasible.
    feasible = outside > 0 and np.array_equal(problem.restricted(X), X)
    return Iterate(norm(A - X), lambda: Candidate(X, T), problem.value(X), feasible)

"""The dissipative Hamiltonian form in the eigenbasis of Q, whose eigenvalues are graded."""

from ...engine.protocol import Iterates, Method, Setup, Style
from ...problem import Problem
from ..incumbent import Incumbent, Search
from ..settings import Settings
from .search import DEFAULT_TOL, GradedSearch


def graded(problem: Problem, setup: Setup) -> Iterates:
    incumbent = Incumbent(problem)
    return incumbent.report(_search(GradedSearch(incumbent, setup, Settings())))


def _search(search: GradedSearch) -> Search:
    yield from search.begin()
    yield from search.complete()


METHOD = Method(
    "graded",
    graded,
    frozenset(
        {"margin", "region", "complex", "max_growth", "weights", "init", "starts", "executor"}
    ),
    tol=DEFAULT_TOL,
    style=Style("Graded", "#882255", (0, (7, 2)), "P"),
)

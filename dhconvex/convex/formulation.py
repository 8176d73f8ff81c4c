"""An objective and constraints of the user's own, as a method for `nearest_stable`."""

from dataclasses import dataclass
from typing import Any

import cvxpy as cp
import numpy as np

from ..adapters.options import matrix_like, read_problem
from ..engine.protocol import Iterates, Method, Setup
from ..errors import bad_option, phrased, spelled
from ..linalg.basics import EPS, norm, skew
from ..problem import Problem
from ..regions import Region
from . import backend, lmi
from .acceptance import as_it_is
from .alternation import Alternation
from .blocks import Blocks, Constraints, Objective

_HONOURS = frozenset({"margin", "region", "complex", "max_growth", "free", "init", "solver"})
_DEFAULT_ROUNDS = 100
# The dense equations between X, M and E take about as much memory as this many more cones.
_TIES_AS_CONES = 9
# The trust region of problems that are handed to the user.
_RADIUS = 0.5


@dataclass(frozen=True)
class Formulation:
    """A model in CVXPY, to pass as ``method=`` to `nearest_stable`.

    Both functions take a namespace `v` with the array `v.A` and the expressions `v.X`, `v.J`, `v.R`
    and `v.Q`, where X = (J − R)Q. They must be convex in (J, R) for fixed Q, and in Q for fixed
    (J, R). Stability is added for you. Variables of your own hold the answer's values afterwards.

    Attributes:
        objective: Returns the expression to minimise. By default ‖A − X‖, weighted by `weights`.
        constraints: Returns a list of constraints.
        name: The label in summaries, tables and plots.
    """

    objective: Objective | None = None
    constraints: Constraints | None = None
    name: str = "formulation"

    def __post_init__(self) -> None:
        for label, function in ("objective", self.objective), ("constraints", self.constraints):
            if function is not None and not callable(function):
                raise bad_option(label, f"must be a function of v: write {label}=lambda v: ...")
        if not isinstance(self.name, str):
            raise bad_option("name", f"must be text, not {self.name!r}.")

    def blocks(
        self, A: Any, Q: Any = None, X: Any = None, *, region: Region | None = None
    ) -> Blocks:
        """The convex problems underneath, to inspect or solve directly.

        Each of ``.jr``, ``.q`` and ``.joint`` has a CVXPY ``.problem`` and its namespace ``.v``.

        Args:
            A: The matrix.
            Q: The current positive definite Q. By default I.
            X: The current (J − R)Q, which ``.q`` and ``.joint`` start from. By default A.
            region: As in `nearest_stable`.
        """
        problem = read_problem(A, region, 0.0, None, None, None)
        Q = np.eye(problem.n) if Q is None else matrix_like(problem.A, Q, "Q")
        if norm(skew(Q)) > EPS**0.5 * norm(Q) or np.linalg.eigvalsh(Q)[0] <= 0:
            raise bad_option("Q", "must be symmetric and positive definite.")
        q, U = np.linalg.eigh(Q)
        X = problem.A if X is None else matrix_like(problem.A, X, "X")
        blocks = Blocks(problem, self.objective, self.constraints)
        blocks.move_to(X, (U * np.sqrt(q)).conj().T, 0.0, _RADIUS)
        return blocks

    def _as_method(self) -> Method:
        return Method(
            self.name,
            self._iterate,
            _HONOURS | {"weights"} if self.objective is None else _HONOURS,
            lambda n: _DEFAULT_ROUNDS,
            tol=1e-4,
            patience=3,
            has_own_objective=True,
            rescaled=False,
            finish=as_it_is,
            remedies=(("weights", "Put them in its objective, or leave the objective out."),),
        )

    def _iterate(self, problem: Problem, setup: Setup) -> Iterates:
        solver, is_complex = setup.solver, np.iscomplexobj(problem.A)
        width = 2 if is_complex else 1
        ties = [width * problem.n] * _TIES_AS_CONES
        instead = spelled("method", "auto") + phrased(
            " with free= or weights=", " with --free or --weights"
        )
        sides = lmi.cone_sides(problem.region, problem.n, is_complex) + ties
        backend.check_size(solver, sides, instead)
        blocks = Blocks(problem, self.objective, self.constraints)
        own = [c for c in blocks.jr.constraints if isinstance(c, cp.constraints.PSD)]
        sides += [width * c.shape[0] for c in own]
        backend.check_size(solver, sides, instead)
        return Alternation(problem, blocks, setup, sides).iterates()

"""An objective and constraints of the user's own, as a method for `nearest_stable`."""

from collections.abc import Mapping, Sequence
from dataclasses import KW_ONLY, dataclass, field
from functools import partial
from numbers import Integral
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
from .blocks import Blocks
from .direct import Direct
from .held import Held, read_declared
from .members import kept_apart, parts, repeated
from .splitting import ALTERNATION, PATIENCE, Search, Splitting
from .symbols import Constraints, Objective, check_convex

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
        with_jr: Variables of your own that move with (J, R), and stand still while Q moves.
        with_q: Those that move with Q, each mapped to its first value.
        members: How many matrices share one Q. A is then their block diagonal matrix, `v.A`,
            `v.X`, `v.J` and `v.R` are lists, and `v.Q` has the size of one member.

    Example:
        >>> import dhconvex as dh
        >>> model = dh.convex.Formulation(constraints=lambda v: [v.X[0, 0] <= -1])
        >>> dh.nearest_stable([[1, 0], [0, -2]], model).X.diagonal().round(2)
        array([-1., -2.])
    """

    objective: Objective | None = None
    constraints: Constraints | None = None
    name: str = "formulation"
    _: KW_ONLY
    with_jr: Sequence[cp.Variable] = field(default=(), hash=False)
    with_q: Mapping[cp.Variable, Any] | None = field(default=None, hash=False)
    members: int = 1

    def __post_init__(self) -> None:
        for label, function in ("objective", self.objective), ("constraints", self.constraints):
            if function is not None and not callable(function):
                raise bad_option(label, f"must be a function of v: write {label}=lambda v: ...")
        if not isinstance(self.name, str):
            raise bad_option("name", f"must be text, not {self.name!r}.")
        if (
            isinstance(self.members, bool)
            or not isinstance(self.members, Integral)
            or self.members < 1
        ):
            raise bad_option("members", f"must be a count of matrices, not {self.members!r}.")
        with_jr, with_q = read_declared(self.with_jr, {} if self.with_q is None else self.with_q)
        object.__setattr__(self, "with_jr", with_jr)
        object.__setattr__(self, "with_q", with_q or None)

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
        problem = kept_apart(read_problem(A, region, 0.0, None, None, None), self.members)
        first = parts(problem.A, self.members)[0]
        Q = np.eye(len(first)) if Q is None else matrix_like(first, Q, "Q")
        if norm(skew(Q)) > EPS**0.5 * norm(Q) or np.linalg.eigvalsh(Q)[0] <= 0:
            raise bad_option("Q", "must be symmetric and positive definite.")
        q, U = np.linalg.eigh(Q)
        X = problem.A if X is None else matrix_like(problem.A, X, "X")
        blocks = self._built(problem)
        blocks.move_to(X, repeated((U * np.sqrt(q)).conj().T, self.members), 0.0, _RADIUS)
        return blocks

    @property
    def _needs_blocks(self) -> bool:
        """Whether only the alternation can solve this, whichever of J, R and Q it mentions."""
        return bool(self.with_jr or self.with_q) or self.members > 1

    def _built(self, problem: Problem) -> Blocks:
        held = Held(self.with_jr, self.with_q or {})
        return Blocks(problem, self.objective, self.constraints, held, self.members)

    def _as_method(self, search: Search) -> Method:
        return Method(
            self.name,
            partial(self._iterate, search),
            _HONOURS | {"weights"} if self.objective is None else _HONOURS,
            lambda n: _DEFAULT_ROUNDS,
            tol=1e-4,
            patience=PATIENCE,
            has_own_objective=True,
            rescaled=False,
            finish=as_it_is,
            remedies=(("weights", "Put them in its objective, or leave the objective out."),),
        )

    def _iterate(self, search: Search, problem: Problem, setup: Setup) -> Iterates:
        alternation = partial(self._alternation, problem, setup)
        if not self._needs_blocks:
            model = Direct(problem, self.objective, self.constraints, setup)
            if not model.mentions_factors:
                check_convex(model.objective, model.constraints, "v.X and your variables")
                own = _own_sides(problem, model.constraints)
                backend.check_size(setup.solver, own, "constraints with no semidefinite cone")
                fits = backend.fits(setup.solver, self._sides(problem) + own)
                run = Splitting(problem, setup, model, search, alternation if fits else None)
                return run.iterates()
        setup.log.algorithm = ALTERNATION
        return alternation()

    def _alternation(self, problem: Problem, setup: Setup) -> Iterates:
        problem, sides = kept_apart(problem, self.members), self._sides(problem)
        instead = spelled("method", "auto") + phrased(
            " with free= or weights=", " with --free or --weights"
        )
        instead += ", or a model in v.X alone"
        backend.check_size(setup.solver, sides, instead)
        blocks = self._built(problem)
        sides += _own_sides(problem, blocks.jr.constraints)
        backend.check_size(setup.solver, sides, instead)
        return Alternation(problem, blocks, setup, sides).iterates()

    def _sides(self, problem: Problem) -> list[int]:
        """The sides of the alternation's semidefinite cones."""
        n, is_complex = problem.n // self.members, np.iscomplexobj(problem.A)
        ties = [(2 if is_complex else 1) * n] * _TIES_AS_CONES
        return (lmi.cone_sides(problem.region, n, is_complex) + ties) * self.members


def _own_sides(problem: Problem, constraints: list[cp.Constraint]) -> list[int]:
    width = 2 if np.iscomplexobj(problem.A) else 1
    return [width * c.shape[0] for c in constraints if isinstance(c, cp.constraints.PSD)]

"""A user's variables that belong to one block, and stand still while the other block moves."""

from collections.abc import Callable, Iterable, Mapping
from typing import Any

import cvxpy as cp
import numpy as np
import scipy.sparse

from ..errors import InputError, bad_option
from ..linalg.basics import Matrix

Values = list[tuple[cp.Variable, Any]]
# A start may miss its variable's attributes, such as symmetry, by this fraction of its size.
_ROUNDING = 1e-8


class Held:
    """A parameter for each declared variable, which holds its value at the current point."""

    def __init__(self, with_jr: Iterable[cp.Variable] = (), with_q: Any = ()) -> None:
        starts = dict(with_q)
        self.with_jr, self.with_q = list(with_jr), list(starts)
        self.at = {v.id: _parameter(v) for v in self.with_jr + self.with_q}
        self._reach = {v.id: cp.Parameter(nonneg=True) for v in self.with_q}
        self._least = {v.id: np.linalg.norm(start) or 1.0 for v, start in starts.items()}
        self.hold([*((v, np.zeros(v.shape)) for v in self.with_jr), *starts.items()])

    def hold(self, values: Values) -> None:
        for variable, value in values:
            if variable.id in self.at and value is not None:
                self.at[variable.id].save_value(_dense(value))

    def hold_solution(self, variables: list[cp.Variable]) -> None:
        """Hold what the last solve left in these variables."""
        self.hold([(v, v.value) for v in variables])

    def values(self, variables: list[cp.Variable] | None = None) -> Values:
        """What is held for these variables, or for all."""
        chosen = self.with_jr + self.with_q if variables is None else variables
        return [(v, self.at[v.id].value) for v in chosen]

    def fixed(self, variables: list[cp.Variable], node: Any) -> Any:
        """An expression or constraint with these variables standing still."""
        return substituted(node, {v.id: self.at[v.id] for v in variables}) if variables else node

    def steps(self) -> list[cp.Expression]:
        """How far each variable of the Q block moves, relative to its size now or at the start."""
        return [
            self._reach[v.id] * cp.norm(cp.vec(v - self.at[v.id], order="F")) for v in self.with_q
        ]

    def measure(self) -> None:
        """Set the sizes that `steps` divides by."""
        for key, reach in self._reach.items():
            reach.value = 1 / max(np.linalg.norm(self.at[key].value), self._least[key])

    def check_used(self, nodes: list[Any]) -> None:
        used = {v.id for node in nodes for v in node.variables()}
        for option, variables in ("with_jr", self.with_jr), ("with_q", self.with_q):
            if unused := [v for v in variables if v.id not in used]:
                raise InputError(
                    f"{option} names {unused[0].name()}, which is in neither the objective nor the "
                    "constraints. Create your variables once, outside these functions."
                )


def substituted(node: Any, stand_ins: Mapping[int, cp.Expression]) -> Any:
    """The tree with variables replaced, by their ids."""
    if isinstance(node, cp.Variable):
        return stand_ins.get(node.id, node)
    return _rebuilt(node, lambda arg: substituted(arg, stand_ins))


def linearised(node: Any, point: Mapping[int, cp.Expression], q_side: set[int]) -> Any:
    """The tree with ab ≈ a₀b + ab₀ − a₀b₀, wherever just one factor stands still with Q.

    `point` gives the current value of variables, and `q_side` the ids of those that move with Q.
    """
    node = _rebuilt(node, lambda arg: linearised(arg, point, q_side))
    if not isinstance(node, cp.MulExpression | cp.multiply | cp.kron):
        return node
    a, b = node.args
    in_a, in_b = ({v.id for v in factor.variables()} for factor in (a, b))
    if not (in_a and in_b and in_a | in_b <= set(point)) or (in_a <= q_side) == (in_b <= q_side):
        return node
    a0, b0 = substituted(a, point), substituted(b, point)
    return node.copy([a0, b]) + node.copy([a - a0, b0])


def read_declared(with_jr: Any, with_q: Any) -> tuple[tuple[cp.Variable, ...], dict[Any, Matrix]]:
    """The two options of a `Formulation`, checked and copied."""
    if not isinstance(with_jr, list | tuple) or not _are_variables(with_jr):
        raise bad_option("with_jr", "must be a list of CVXPY variables, such as [F, P].")
    if not isinstance(with_q, Mapping) or not _are_variables(with_q):
        raise bad_option(
            "with_q", "must map CVXPY variables to their first values, such as {Z: np.eye(n)}."
        )
    if both := [v for v in with_jr if any(v is other for other in with_q)]:
        raise InputError(
            f"{both[0].name()} is in both with_jr and with_q. To move in both blocks, a variable "
            "is left out of both."
        )
    return tuple(with_jr), {v: _first_value(v, value) for v, value in with_q.items()}


def _are_variables(items: Iterable[Any]) -> bool:
    return all(isinstance(item, cp.Variable) for item in items)


def _first_value(variable: cp.Variable, given: Any) -> Matrix:
    what = f"needs a first value for {variable.name()} that"
    try:
        value = np.array(given, dtype=complex)
    except (TypeError, ValueError):
        raise bad_option("with_q", f"{what} is made of numbers.") from None
    if value.shape != variable.shape:
        raise bad_option("with_q", f"{what} has shape {variable.shape}, not {value.shape}.")
    if not np.isfinite(value).all():
        raise bad_option("with_q", f"{what} is finite.")
    allowed = _dense(variable.project(value if variable.is_complex() else value.real))
    if np.linalg.norm(allowed - value) > _ROUNDING * np.linalg.norm(value):
        raise bad_option("with_q", f"{what} has its attributes, such as being real or symmetric.")
    return allowed


def _dense(value: Any) -> Matrix:
    """CVXPY keeps a diagonal variable's value as a sparse matrix."""
    return value.toarray() if scipy.sparse.issparse(value) else np.asarray(value)


def _parameter(variable: cp.Variable) -> cp.Parameter:
    """It keeps the attributes on which CVXPY's rules of convexity depend."""
    kept = ("nonneg", "nonpos", "symmetric", "hermitian", "PSD", "NSD", "complex", "imag")
    attributes = {name: variable.attributes[name] for name in kept}
    return cp.Parameter(variable.shape, variable.name(), **attributes)


def _rebuilt(node: Any, change: Callable[[Any], Any]) -> Any:
    args = [change(arg) for arg in node.args]
    is_same = all(new is old for new, old in zip(args, node.args, strict=True))
    return node if is_same else node.copy(args)

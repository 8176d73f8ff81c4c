"""A fitted model's coefficients as the variables."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple, Self

import numpy as np

from ..linalg.basics import Matrix, adjoint
from .entries import Entries
from .protocol import Variables
from .record import Record

# The states are whitened as if each also held noise of this fraction of its size.
_WHITENING_FLOOR = 1e-6


class _Block(NamedTuple):
    """The entries of Θ at `rows` and `columns` change by left·D·right, with D a part of x."""

    rows: Matrix
    columns: Matrix
    left: Matrix
    right: Matrix

    @property
    def place(self) -> tuple[Matrix, ...]:
        return np.ix_(self.rows, self.columns)


class Whitening(NamedTuple):
    """The states whose eigenvalues a fit can move, and a basis T in which their samples are white.

    There the barrier does not depend on the variables' units, and `back` is T⁻¹.
    """

    states: Matrix
    T: Matrix
    back: Matrix

    @classmethod
    def of(cls, record: Record) -> Self:
        n, k = record.n, record.k
        free = np.pad(record.free[:, :n], ((0, n - k), (0, 0)))
        states = Entries(np.eye(n, k=-k), free).movable()[0]
        states = states if len(states) else np.arange(n)
        floor = _WHITENING_FLOOR * np.eye(len(states))
        back = np.transpose(np.linalg.qr(np.vstack([record.factor[:, states], floor]), mode="r"))
        return cls(states, np.linalg.inv(back), back)

    def seen(self, theta: Matrix) -> Matrix:
        return self.T @ theta[np.ix_(self.states, self.states)] @ self.back


@dataclass(frozen=True, eq=False)
class Coefficients(Variables):
    """Θ = `start` + a change that is linear in x. The matrix X is Θ's A, whitened.

    x is scaled so that the Hessian of the misfit is about I: without that, L-BFGS crawls.
    """

    start: Matrix
    whitening: Whitening
    blocks: list[_Block]

    @classmethod
    def around(
        cls, theta: Matrix, record: Record, whitening: Whitening, M: Matrix, ridge: float
    ) -> Self:
        """For a misfit in which an error e in each step costs eᴴMe, and with this ridge."""
        blocks = []
        for rows, columns in record.groups:
            values, U = np.linalg.eigh(M[np.ix_(rows, rows)])
            left = U / np.sqrt(np.maximum(values, 1e-14 * values[-1]))
            blocks.append(_Block(rows, columns, left, record.whitener(columns, ridge)[0].T))
        return cls(whitening.seen(theta), theta, whitening, blocks)

    @property
    def size(self) -> int:
        """The length of x."""
        return sum(self._lengths) * (2 if np.iscomplexobj(self.start) else 1)

    def theta(self, x: Matrix) -> Matrix:
        return self.start + self._theta_change(x)

    def theta_slopes(self, gradient: Matrix) -> Matrix:
        """A gradient in Θ as a gradient in x."""
        return self._listed(gradient, self.blocks)

    def theta_coordinates(self, change: Matrix) -> Matrix:
        """The x that makes this change of Θ."""
        inverses = [
            _Block(b.rows, b.columns, *(adjoint(np.linalg.pinv(Z)) for Z in (b.left, b.right)))
            for b in self.blocks
        ]
        return self._listed(change, inverses)

    def change(self, x: Matrix) -> Matrix:
        return self.whitening.seen(self._theta_change(x))

    def slopes(self, gradient: Matrix) -> Matrix:
        _, T, back = self.whitening
        return self._listed(self._embedded(adjoint(T) @ gradient @ adjoint(back)), self.blocks)

    def coordinates(self, change: Matrix) -> Matrix:
        _, T, back = self.whitening
        return self._listed(self._embedded(back @ change @ T), self._dual_blocks)

    def matrix_gradient(self, slopes: Matrix) -> Matrix:
        states, T, back = self.whitening
        G = self._filled(slopes, self._dual_blocks)[np.ix_(states, states)]
        return adjoint(back) @ G @ adjoint(T)

    @cached_property
    def _lengths(self) -> list[int]:
        return [block.left.shape[1] * len(block.right) for block in self.blocks]

    @cached_property
    def _dual_blocks(self) -> list[_Block]:
        """Blocks whose adjoints give the least x that makes a change of A."""
        duals = []
        for rows, columns, left, right in self.blocks:
            left = np.isin(rows, self.whitening.states)[:, None] * left
            right = right * np.isin(columns, self.whitening.states)
            inverses = (adjoint(np.linalg.pinv(Z)) for Z in (left, right))
            duals.append(_Block(rows, columns, *inverses))
        return duals

    def _theta_change(self, x: Matrix) -> Matrix:
        return self._filled(x, self.blocks)

    def _filled(self, x: Matrix, blocks: list[_Block]) -> Matrix:
        Z, entries, first = np.zeros_like(self.start), x.view(self.start.dtype), 0
        for block, length in zip(blocks, self._lengths, strict=True):
            D = entries[first : first + length].reshape(len(block.rows), -1)
            Z[block.place], first = block.left @ D @ block.right, first + length
        return Z

    def _listed(self, Z: Matrix, blocks: list[_Block]) -> Matrix:
        parts = [(adjoint(b.left) @ Z[b.place] @ adjoint(b.right)).ravel() for b in blocks]
        return np.concatenate(parts).view(float)

    def _embedded(self, G: Matrix) -> Matrix:
        Z, states = np.zeros_like(self.start), self.whitening.states
        Z[np.ix_(states, states)] = G if np.iscomplexobj(Z) else G.real
        return Z

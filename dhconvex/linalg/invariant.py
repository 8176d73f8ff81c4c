"""A matrix split along an invariant subspace, and bases for it that are made from the parts'."""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import scipy.linalg

from .basics import Matrix, adjoint, spectral_norm
from .schur import schur_eigenvalues


class BasisAndInverse(NamedTuple):
    T: Matrix
    W: Matrix

    @classmethod
    def of(cls, T: Matrix) -> "BasisAndInverse":
        rows = np.linalg.norm(T, axis=1)
        return cls(T, np.linalg.inv(T / rows[:, None]) / rows)


@dataclass(frozen=True, eq=False)
class SchurSplit:
    """The Schur form ZSZᴴ of A, or of Aᴴ if `is_adjoint`, cut after its first k rows and columns.

    A change to the leading `block` alone leaves the eigenvalues of the `rest` where they are.
    """

    A: Matrix
    S: Matrix
    Z: Matrix
    is_adjoint: bool = False
    k: int = 0

    @classmethod
    def both_sides(cls, A: Matrix) -> tuple["SchurSplit", "SchurSplit"]:
        """For the right invariant subspaces, and for the left ones."""
        S, Z = scipy.linalg.schur(A, check_finite=False)
        return cls(A, S, Z), cls(A, adjoint(S)[::-1, ::-1], Z[:, ::-1], is_adjoint=True)

    @property
    def eigenvalues(self) -> Matrix:
        return schur_eigenvalues(self.S)

    @property
    def block(self) -> Matrix:
        return self.S[: self.k, : self.k].copy()

    @property
    def rest(self) -> Matrix:
        return self.S[self.k :, self.k :]

    def leading(self, chosen: Matrix) -> "SchurSplit":
        """With the chosen eigenvalues, and the conjugates of a real matrix's, in the block.

        Raises LinAlgError if they are too near the others to be told apart.
        """
        reorder = scipy.linalg.get_lapack_funcs("trsen", (self.S,))
        S, Z, *_, k, _, _, failed = reorder(chosen, self.S, self.Z, job="N")
        if failed:
            raise np.linalg.LinAlgError("The Schur form cannot be reordered.")
        return SchurSplit(self.A, S, Z, self.is_adjoint, k)

    def matrix(self, block: Matrix) -> Matrix:
        """A with another block. It is formed as a change, so it rounds as its own entries do."""
        V = self.Z[:, : self.k]
        change = V @ (block - self.block) @ adjoint(V)
        return self.A + (adjoint(change) if self.is_adjoint else change)

    def coupling(self, block: Matrix) -> Matrix:
        """R for which the rows of [I R]Zᴴ span the left invariant subspace of this block."""
        S, U = scipy.linalg.schur(block.astype(self.S.dtype), check_finite=False)
        solve = scipy.linalg.get_lapack_funcs("trsyl", (self.S,))
        R, scale, _ = solve(S, self.rest, adjoint(U) @ self.S[: self.k, self.k :], isgn=-1)
        return U @ R / scale

    def basis(self, block: Matrix, first: BasisAndInverse, second: BasisAndInverse) -> Matrix:
        """A T that takes `matrix(block)` to a block diagonal of the two parts in their bases."""
        R, V, others = self.coupling(block), self.Z[:, : self.k], self.Z[:, self.k :]
        rows = first.T @ (adjoint(V) + R @ adjoint(others))
        columns = (others - V @ R) @ second.W
        # The parts' relative scale is free. This one centres their singular values on each other.
        weight = math.sqrt(
            spectral_norm(rows)
            / spectral_norm(first.W)
            * spectral_norm(columns)
            / spectral_norm(second.T)
        )
        if self.is_adjoint:
            return adjoint(np.hstack([V @ first.W, columns / weight]))
        return np.vstack([rows, weight * second.T @ adjoint(others)])

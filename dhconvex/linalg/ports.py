"""A state-space model with ports, and the power that it may absorb through them."""

from dataclasses import dataclass, replace

import numpy as np

from .basics import Matrix

PORT_KINDS = ("impedance", "scattering")


@dataclass(frozen=True, eq=False)
class PortModel:
    """x′ = Ax + Bu, y = Cx + Du, all real. x′ is dx/dt if `dt` is 0, and else the next state.

    The power supplied is 2uᵀy to an impedance model, and ‖u‖² − ‖y‖² to a scattering model.
    """

    A: Matrix
    B: Matrix
    C: Matrix
    D: Matrix
    kind: str
    dt: float = 0.0

    @property
    def n(self) -> int:
        return len(self.A)

    @property
    def is_impedance(self) -> bool:
        return self.kind == "impedance"

    @property
    def parts(self) -> tuple[Matrix, Matrix, Matrix, Matrix]:
        return self.A, self.B, self.C, self.D

    @property
    def stacked(self) -> Matrix:
        return np.block([[self.A, self.B], [self.C, self.D]])

    def unstacked(self, S: Matrix) -> "PortModel":
        """A model of this kind and size whose matrices are the blocks of S."""
        n = self.n
        return replace(self, A=S[:n, :n], B=S[:n, n:], C=S[n:, :n], D=S[n:, n:])

    def supply(self) -> Matrix:
        """The power supplied, as a quadratic form in (x, u)."""
        Y = np.hstack([self.C, self.D])
        U = np.eye(self.B.shape[1], Y.shape[1], self.n)
        return U.T @ Y + Y.T @ U if self.is_impedance else U.T @ U - Y.T @ Y

    def dissipation(self) -> Matrix:
        """The supply less the rise of the energy ‖x‖², as a quadratic form in (x, u)."""
        Z = np.hstack([self.A, self.B])
        X = np.eye(*Z.shape)
        return self.supply() - (Z.T @ Z - X.T @ X if self.dt else X.T @ Z + Z.T @ X)

    def in_continuous_time(self) -> "PortModel":
        """The model in s = (z − 1)/(z + 1), which has the same response and the same energies."""
        if not self.dt:
            return self
        I = np.eye(self.n)
        W, root = np.linalg.inv(self.A + I), np.sqrt(2)
        D = self.D - self.C @ W @ self.B
        return PortModel(W @ (self.A - I), root * W @ self.B, root * self.C @ W, D, self.kind)

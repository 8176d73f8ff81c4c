"""A verdict with the data that prove it."""

import math
from collections.abc import Mapping
from dataclasses import MISSING, dataclass, field, fields
from functools import cached_property
from os import PathLike
from typing import Any

import numpy as np

from ..adapters.scalars import as_number
from ..adapters.systems import own_E
from ..errors import InputError
from ..linalg.basics import Matrix, frozen
from ..linalg.ports import PORT_KINDS
from ..regions import Face, Region
from .archive import read_fields, write_fields
from .claims import Claim
from .kinds import KINDS
from .verdict import Verdict


@dataclass(frozen=True, eq=False, repr=False)
class Certificate:
    """A claim about a matrix, which `verify` proves or refuses.

    Attributes:
        verdict: Stable, marginal or unstable.
        region: The region that the verdict is about.
        T: A basis. For a stable X, TXT⁻¹ meets the region's inequalities strictly, and for a
            marginal one to rounding. None if the proof is by exact arithmetic alone.
        signs: For an unstable X, Tᴴ·diag(signs)·T is an indefinite Lyapunov matrix.
        barrier: The face, on or outside the region's, beyond which each sign −1 puts an eigenvalue.
        slack: For a marginal X, by what fraction the growth bound exceeds cond(T).
        size: The number of rows of X. Taken from T if there is one.
        kind: What the claim is about, and so what `verify` takes. "matrix" unless it is about more.
        extras: The arrays, numbers and words that a kind other than "matrix" needs, by name.

    Example:
        >>> import dhconvex as dh
        >>> proof = dh.certify([[-1, 5], [0, -2]]).certificate
        >>> proof.verify([[-1, 5], [0, -2]]), proof.verify([[1, 5], [0, -2]])
        (True, False)
    """

    verdict: Verdict
    region: Region
    T: Matrix | None = None
    signs: Matrix | None = None
    barrier: Face | None = None
    slack: float = 0.0
    size: int = 0
    kind: str = "matrix"
    extras: Mapping[str, Any] = field(default_factory=dict)

    def __post_init__(self) -> None:
        if not isinstance(self.region, Region):
            raise InputError(f"A certificate's region must be a Region, not {self.region!r}.")
        as_number(self.slack, "slack")
        if self.T is not None:
            object.__setattr__(self, "size", len(self.T))
        for name in ("T", "signs"):
            if getattr(self, name) is not None:
                object.__setattr__(self, name, frozen(getattr(self, name)))
        extras = {k: frozen(v) if isinstance(v, np.ndarray) else v for k, v in self.extras.items()}
        object.__setattr__(self, "extras", extras)

    @property
    def growth_bound(self) -> float:
        """A bound on ‖exp(Xt)‖₂, or on ‖Xᵏ‖₂ in discrete time, for any X that `verify` accepts.

        It is inf for an unstable verdict, where there is no T, and in a region that allows growth,
        such as `Disk(2)`. Time is discrete if the region `is_discrete`.
        """
        return self._condition if self.region.bounds_growth else math.inf

    @cached_property
    def _condition(self) -> float:
        return self._claim.condition()

    def verify(self, X: Any, *, E: Any = None) -> bool:
        """Whether the verdict and the growth bound are proven for X, a matrix or an object.

        A family's certificate takes the list of members, and a descriptor pair's takes E too.
        """
        if E is not None and self.kind != "pair":
            raise InputError("This certificate is not about a descriptor pair.", option="E")
        if type(self._claim) is Claim and self.kind != "matrix":
            return False
        E = own_E(X, E) if self.kind == "pair" else None
        return self._claim.verify(X if E is None else (X, E))

    def save(self, path: str | PathLike[str]) -> None:
        """Write plain arrays in NumPy's .npz format, at exactly this path."""
        write_fields(path, self._fields())

    @cached_property
    def _claim(self) -> Claim:
        claim = KINDS.get((self.kind, self.verdict, self.T is not None), Claim)
        values = {**self.extras, **self._fields()}
        if any(f.name not in values and f.default is MISSING for f in fields(claim)):
            claim = Claim
        return claim(**{f.name: values[f.name] for f in fields(claim) if f.name in values})

    def _fields(self) -> dict[str, Any]:
        return {f.name: getattr(self, f.name) for f in fields(self)}

    def __reduce__(self) -> tuple[Any, ...]:
        return Certificate, tuple(self._fields().values())

    def __repr__(self) -> str:
        proof = "exact arithmetic" if self.T is None else f"a basis of size {len(self.T)}"
        kind = "" if self.kind == "matrix" else f" ({self.kind})"
        scope = f"for {self.region}"
        if self.kind in PORT_KINDS:
            scope = f"in {'discrete' if self.region.is_discrete else 'continuous'} time"
            if self.extras.get("point") is not None:
                proof = "its response at one point"
        return f"<Certificate{kind}: {self.verdict} {scope}, by {proof}>"


def load_certificate(path: str | PathLike[str]) -> Certificate:
    """Read the certificate saved at `path`. Nothing in it is believed until `verify` accepts it.

    Example:
        >>> import dhconvex as dh
        >>> dh.certify([[-1, 5], [0, -2]]).certificate.save("proof.npz")
        >>> dh.load_certificate("proof.npz").verify([[-1, 5], [0, -2]])
        True
    """
    return Certificate(**read_fields(path))

"""A verdict with the data that prove it."""

import math
from dataclasses import dataclass, fields
from functools import cached_property
from os import PathLike
from typing import Any

from ..adapters.scalars import as_number
from ..errors import InputError
from ..linalg.basics import Matrix, frozen
from ..regions import Face, Region
from .archive import read_fields, write_fields
from .claims import KINDS, Claim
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
    """

    verdict: Verdict
    region: Region
    T: Matrix | None = None
    signs: Matrix | None = None
    barrier: Face | None = None
    slack: float = 0.0
    size: int = 0

    def __post_init__(self) -> None:
        if not isinstance(self.region, Region):
            raise InputError(f"A certificate's region must be a Region, not {self.region!r}.")
        as_number(self.slack, "slack")
        if self.T is not None:
            object.__setattr__(self, "size", len(self.T))
        for name in ("T", "signs"):
            if getattr(self, name) is not None:
                object.__setattr__(self, name, frozen(getattr(self, name)))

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

    def verify(self, X: Any) -> bool:
        """Whether the verdict and the growth bound are proven for X, a matrix or a system."""
        return self._claim.verify(X)

    def save(self, path: str | PathLike[str]) -> None:
        """Write plain arrays in NumPy's .npz format, at exactly this path."""
        write_fields(path, self._claim.format_version, self._fields(Certificate))

    @cached_property
    def _claim(self) -> Claim:
        kind = KINDS.get((self.verdict, self.T is not None), Claim)
        return kind(**self._fields(kind))

    def _fields(self, owner: type) -> dict[str, Any]:
        return {field.name: getattr(self, field.name) for field in fields(owner)}

    def __reduce__(self) -> tuple[Any, ...]:
        return Certificate, tuple(self._fields(Certificate).values())

    def __repr__(self) -> str:
        proof = "exact arithmetic" if self.T is None else f"a basis of size {len(self.T)}"
        return f"<Certificate: {self.verdict} for {self.region}, by {proof}>"


def load_certificate(path: str | PathLike[str]) -> Certificate:
    """Read what `Certificate.save` wrote. Nothing in it is believed until `verify` accepts it."""
    return Certificate(**read_fields(path))

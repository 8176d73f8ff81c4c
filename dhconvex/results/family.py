"""What `certify_family` returns."""

import math
import time
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..engine.protocol import Setup
from ..linalg.basics import Matrix
from ..linalg.threads import blas_threads
from ..proof.certificate import Certificate
from ..proof.report import Report
from ..proof.search.decay import decay_proof, envelope, reach_in, spectral_reach
from ..proof.verdict import Verdict
from ..solvers.common_basis import descended_bases
from ..summary import rounded_down, rounded_up

# The search for a faster rate ends once it can gain, or has just gained, less than this fraction.
_RATE_TOL = 1e-3
# Up to this size a few semidefinite programs take a second or two, and settle the rate.
_SDP_UP_TO, _SDP_ROUNDS = 20, 12


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class FamilyReport(Report):
    """A `Report` on a family of matrices: on its convex hull, and on any switching among them.

    `verdict`, `region`, `certificate`, `method` and `reason` are as in any report. `fragile`, `P`,
    `J`, `R`, `regular` and `index` are None. The common Lyapunov function is ‖Tx‖², with the
    certificate's T.

    Attributes:
        members: The matrices, in order.
        has_common_basis: Whether one quadratic Lyapunov function serves all members. True and
            False are both proven. None if that was not settled.

    Example:
        >>> import dhconvex as dh
        >>> report = dh.certify_family([[[-1, 0], [0, -3]], [[-2, 1], [-1, -2]]])
        >>> print(report.has_common_basis, f"{report.decay_rate:.3f}")
        True 1.000
    """

    members: tuple[Matrix, ...]
    has_common_basis: bool | None
    _solver: str | None
    _seconds: float

    @property
    def decay_rate(self) -> float | None:
        """The largest α found with ‖x(t)‖ ≤ c·exp(−αt)·‖x(0)‖ under any switching.

        In discrete time t counts steps. c is the `growth_bound` of `decay_certificate`. None
        unless the family is stable, in a region that bounds growth. Computed when first read.
        """
        if self.decay_certificate is None:
            return None
        reach = self.decay_certificate.region.interval[1]
        return -math.log(reach) * (1 - 1e-15) + 0.0 if self.region.is_discrete else -reach + 0.0

    @cached_property
    def decay_certificate(self) -> Certificate | None:
        """The proof of `decay_rate`, whose region is Re z < −α, or |z| < exp(−α)."""
        if self.verdict is not Verdict.STABLE or not self.region.bounds_growth:
            return None
        assert self.certificate is not None and self.certificate.T is not None
        members, T, is_discrete = self.members, self.certificate.T, self.region.is_discrete
        with blas_threads(len(T)), np.errstate(all="ignore"):
            best, deadline = (
                decay_proof(T, members, self.region),
                time.perf_counter() + self._seconds,
            )
            with suppress(np.linalg.LinAlgError):
                for faster in _faster_bases(T, members, is_discrete, self._solver, deadline):
                    proof = decay_proof(faster, members, self.region)
                    if proof.region.interval[1] < best.region.interval[1]:
                        best = proof
        return best

    def _rows(self) -> list[tuple[str, str]]:
        n, count = len(self.members[0]), len(self.members)
        rows = super()._rows()
        rows.insert(1, ("family", f"{count} member{'s' * (count > 1)}, {n} by {n}"))
        if (proof := self.decay_certificate) is not None and self.decay_rate is not None:
            factor, rate = rounded_up(proof.growth_bound), rounded_down(self.decay_rate, 4)
            decay = f"exp(-{rate} t)"
            if self.region.is_discrete:
                digits = 4 + max(0, -math.floor(math.log10(self.decay_rate or 1.0)))
                decay = f"{rounded_up(proof.region.interval[1], digits)}^k"
            rows.append(("decay", f"|x| <= {factor} * {decay} * |x(0)|, under any switching"))
        return rows


def _faster_bases(
    T: Matrix, members: Sequence[Matrix], is_discrete: bool, solver: str | None, deadline: float
) -> Iterator[Matrix]:
    """Bases that each seem to prove a faster decay than the last.

    Each program asks for the widest margin at the rate reached so far, in the coordinates that
    reached it. That is Dinkelbach's method, which needs far fewer solves than a bisection.
    """
    reach, limit = reach_in(T, members, is_discrete), spectral_reach(T, members, is_discrete)

    def is_gain(value: float) -> bool:
        scale = min(1 - reach, reach + _RATE_TOL) if is_discrete else abs(reach)
        return value < reach - _RATE_TOL * scale

    if not is_gain(limit):
        return
    for basis in descended_bases(members, envelope(reach, is_discrete), T, deadline):
        if is_gain(value := reach_in(basis, members, is_discrete)):
            yield (T := basis)
            reach = value
        if not is_gain(limit):
            return
    if len(T) > _SDP_UP_TO:
        return
    from ..convex.family import solve_in, suitable_solver

    for _ in range(_SDP_ROUNDS):
        region = envelope(reach, is_discrete)
        name = solver or suitable_solver(members, region)
        if name is None or not is_gain(limit) or time.perf_counter() >= deadline:
            return
        solution = solve_in(T, members, region, Setup(solver=name, deadline=deadline))
        if solution is None or not is_gain(value := reach_in(solution.T, members, is_discrete)):
            return
        yield (T := solution.T)
        reach = value

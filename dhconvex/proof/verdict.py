"""The answers to whether a matrix is stable, or a model passive."""

from enum import StrEnum


class Verdict(StrEnum):
    """Where the eigenvalues lie. Each member equals its lower-case name as a string.

    Example:
        >>> import dhconvex as dh
        >>> dh.certify([[0, 1], [0, 0]]).verdict == dh.Verdict.UNSTABLE == "unstable"
        True
    """

    STABLE = "stable"
    """All strictly inside the region."""
    MARGINAL = "marginal"
    """None outside, and those on the boundary not defective."""
    UNSTABLE = "unstable"
    """One outside, or a defective one on the boundary."""
    UNDECIDED = "undecided"
    """Nothing was proven."""
    PASSIVE = "passive"
    """For a model with ports: none unstable, and no more energy given out than taken in."""
    NOT_PASSIVE = "not passive"
    """For a model with ports: one unstable, or power given out at some frequency."""

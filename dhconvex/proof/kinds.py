"""Which claim a certificate makes."""

from .claims import Claim, ExactVerdict, MarginalBasis, StableBasis, UnstableSplit
from .verdict import Verdict

# By the certificate's kind, its verdict, and whether it has a basis T. Any other combination is a
# bare `Claim`, which proves nothing.
KINDS: dict[tuple[str, str, bool], type[Claim]] = {
    ("matrix", Verdict.STABLE, True): StableBasis,
    ("matrix", Verdict.MARGINAL, True): MarginalBasis,
    ("matrix", Verdict.UNSTABLE, True): UnstableSplit,
    ("matrix", Verdict.STABLE, False): ExactVerdict,
    ("matrix", Verdict.MARGINAL, False): ExactVerdict,
    ("matrix", Verdict.UNSTABLE, False): ExactVerdict,
}

"""Which claim a certificate makes."""

from .claims import Claim, ExactVerdict, MarginalBasis, StableBasis, UnstableSplit
from .family_claims import CommonBasis, UnstableCombination, UnstableMember, UnstableProduct
from .pair_claims import ExactPair, StablePair, UnstablePair
from .passive_claims import PASSIVITY_CLAIMS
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
    ("family", Verdict.STABLE, True): CommonBasis,
    ("family", Verdict.UNSTABLE, True): UnstableCombination,
    ("family", Verdict.UNSTABLE, False): UnstableMember,
    ("switching", Verdict.UNSTABLE, True): UnstableProduct,
    ("pair", Verdict.STABLE, True): StablePair,
    ("pair", Verdict.UNSTABLE, True): UnstablePair,
    ("pair", Verdict.STABLE, False): ExactPair,
    ("pair", Verdict.MARGINAL, False): ExactPair,
    ("pair", Verdict.UNSTABLE, False): ExactPair,
    **PASSIVITY_CLAIMS,
}

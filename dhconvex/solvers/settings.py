"""The default search's heuristics and budgets, in one place.

`python -m experiments.benchmarks.ablation` measures what each heuristic gains.
"""

from dataclasses import dataclass
from typing import NamedTuple


class Effort(NamedTuple):
    """How many attempts to make, and the steps for each, for polishing the best, and for each κ."""

    attempts: int
    steps: int
    polish: int
    rung: int


@dataclass(frozen=True)
class Settings:
    """To try other values, pass ``auto.method(Settings(...))`` as the method."""

    # The starts of `graded.starts.STARTS`. The opening ones follow the first attempt, once each.
    opening: tuple[str, ...] = ("staircase", "random", "random", "random", "random")
    # Then these take turns, in batches of attempts that do not depend on each other.
    rotation: tuple[str, ...] = ("regraded", "regraded", "random", "random")
    batch: int = 4
    # A penalised step costs two closed-form ones, so it gets fewer attempts.
    most_attempts: int = 18
    most_penalised_attempts: int = 10
    # The attempts share this many steps up to this size, and fewer above it.
    total_steps: int = 7000
    full_effort_up_to: int = 150

    # The first attempt, and each from a random basis, takes these steps at each of these κ first.
    warm_up_kappas: tuple[float, ...] = (1e2, 1e4, 1e8, 1e16)
    warm_up: int = 12
    # Attempts are compared at this κ, or lower where the margin would be over 1% of the distance.
    working_kappa: float = 1e24
    # Rounding a dense X perturbs TXT⁻¹ by eps·√κ. Beyond this, a proof is a matter of luck.
    largest_kappa: float = 1e28

    # From this size, steps are taken in single precision for as long as they gain, if clipping
    # would change A by this fraction of its norm. L then keeps a third of its columns, up to
    # this many.
    rough_from: int = 150
    rough_distance: float = 0.03
    rough_columns: int = 125

    # An attempt that is this many times further than the best, a third of the way through, is
    # dropped. The one from modal's answer is slow at first, but often wins.
    hopeless: float = 1.5
    hopeless_resumed: float = 4.0
    # The search ends when this share of the attempts end within this fraction of the best.
    # Penalised ones end less exactly.
    agreeing_share: float = 0.75
    same_minimum: float = 1e-3
    same_penalised_minimum: float = 1e-2
    # An answer this near the lower bound, which is itself only located to 1e-3, ends the search.
    optimal_gap: float = 1.5e-3
    # From this size proofs are so costly that no other κ is tried, if the margin has cost less
    # than this factor.
    one_kappa_from: int = 500
    near_enough: float = 1.01

    # Modal goes first when at most this share of the eigenvalues is outside, and otherwise runs
    # only on matrices small enough that its rounds cost next to nothing.
    few_outside: float = 0.25
    always_modal_up_to: int = 30
    # It goes on while it leads, and gains 1% in this many rounds.
    modal_patience: int = 40
    # Whether the search ends when graded's first two attempts find nothing but modal's answer.
    trusts_modal: bool = True

    # From this size, the modes outside and their neighbours are first solved for alone. The block
    # starts at twice their number, or this size, with this many attempts on A and as many on Aᴴ.
    deflate_from: int = 80
    first_block: int = 20
    block_starts: int = 5
    # It doubles, up to this size, for as long as that gains this fraction of the distance.
    largest_block: int = 80
    block_gain: float = 0.01
    # The dense search follows up to this size, or if the eigenvectors of the modes outside leave
    # the block's subspace at an angle with more than this tangent.
    always_dense_up_to: int = 150
    most_leak: float = 0.4
    # Below `deflate_from`, the block is solved last, if the dense attempts ended at many minima.
    # Its growth is then held to this at first. 0 leaves that search out.
    second_growth: float = 1e6

    # Graded meets a mask only approximately, so its answers at these κ are starts for the barrier.
    hint_kappas: tuple[float, ...] = (1e2, 1e6)
    # The barrier's random starts lie at these multiples of the estimated distance from A, in turn,
    # and are the best of this many samples, in turn: a basin may be too narrow to hit by chance.
    sample_radii: tuple[float, ...] = (1.0, 1.5, 3.0, 0.7, 1.2)
    sample_counts: tuple[int, ...] = (1, 200)
    most_barrier_attempts: int = 20
    # Whether its paths only refine their starts, which then lie just inside the boundary.
    stays_near: bool = False
    # Attempts where the bounds make X a Metzler matrix. There are fewer above n = 15.
    sign_attempts: int = 48

    def start_for(self, index: int) -> str:
        """The name of the start for an attempt, counted from 0."""
        if index <= len(self.opening):
            return self.opening[index - 1]
        return self.rotation[(index - 1 - len(self.opening)) % len(self.rotation)]

    def effort(self, n: int, has_closed_form: bool, is_rough: bool) -> Effort:
        """Large matrices gain most from few, long attempts. Single precision needs fewer steps."""
        most = self.most_attempts if has_closed_form else self.most_penalised_attempts
        share = min(1.0, self.full_effort_up_to / n) ** (1.55 if is_rough else 1.4)
        total = max(self.total_steps * share, 100)
        steps = min(250 + 2.5 * n, max(500, 2.5 * n), 0.7 * total)
        polish = min(0.15 * total, 2 * steps)
        return Effort(min(most, int(total / steps)), int(steps), int(polish), int(polish / 4))

    def barrier_effort(self, n: int) -> tuple[int, int]:
        """Attempts, and steps in each round of a path. A step costs a Schur form."""
        attempts = round(self.most_barrier_attempts * min(1.0, 15 / n) ** 1.5)
        return attempts, max(5, min(100, round(100 * (60 / n) ** 1.5)))

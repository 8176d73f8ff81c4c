"""Finding a convex combination or a product of a family's members that is unstable."""

from collections.abc import Iterator, Sequence
from itertools import combinations, islice

import numpy as np

from ...linalg.basics import EPS, Matrix, magnitude
from ...regions import Disk, Region
from ..certificate import Certificate
from ..exact.combinations import combination, product, step_radius
from ..verdict import Verdict
from .coordinates import scaled_excess
from .instability import find_split

# Each search solves this many small eigenvalue problems, and fewer from _SMALL states on.
_EVALUATIONS, _SMALL, _FEWEST = 1500, 20, 40
# The ratios tried along each edge of the hull. Members may differ much in size.
_RATIOS = (1.0, 3.0, 1 / 3, 15.0, 1 / 15, 255.0, 1 / 255)
# So many of the best points are climbed from, with steps in log(weight) down to this length.
_CLIMBS, _SHORTEST_STEP = 3, 0.01
_LONGEST_PRODUCT = 32


def unstable_combination(
    members: Sequence[Matrix], seen: Sequence[Matrix], region: Region
) -> Certificate | None:
    """A verified point of the hull. `seen` holds the members in a basis that suits them all."""
    stack = np.array(seen)
    unit, budget = magnitude(stack), _budget(len(seen[0]))

    def excess(weights: Matrix) -> float:
        mean = np.tensordot(weights / weights.sum(), stack / unit, 1)
        return float(scaled_excess(np.linalg.eigvals(mean), region, unit).max())

    starts = sorted(islice(_hull_points(len(members)), budget // 4), key=excess, reverse=True)
    for weights in starts[:_CLIMBS]:
        best, step, left = excess(weights), 1.0, budget // 4
        while best <= EPS**0.5 and step > _SHORTEST_STEP and left > 0:
            moves = np.exp(step * np.vstack([np.eye(len(weights)), -np.eye(len(weights))]))[:left]
            trials = np.where(moves > 1, np.maximum(weights, step * weights.max() / 16), weights)
            value, trial = max(((excess(w), w) for w in trials * moves), key=lambda pair: pair[0])
            best, weights, step = (
                (value, trial, step) if value > best else (best, weights, step / 2)
            )
            left -= len(moves)
        if best > 0 and (split := find_split(combination(members, weights)[0], region)):
            extras = {"weights": weights}
            proof = Certificate(Verdict.UNSTABLE, region, *split, kind="family", extras=extras)
            if proof.verify(members):
                return proof
    return None


def unstable_product(
    members: Sequence[Matrix], seen: Sequence[Matrix], region: Region
) -> Certificate | None:
    """A verified product, among the shortest that a beam search on the norm finds."""
    radius = step_radius(region)
    steps = [M / float(radius) for M in seen]
    width = max(2 * _budget(len(seen[0])) // (_LONGEST_PRODUCT * len(steps)), 1)
    beam: list[tuple[tuple[int, ...], Matrix]] = [((), np.eye(len(seen[0])))]
    for _ in range(_LONGEST_PRODUCT):
        beam = [((*word, k), M @ P) for word, P in beam for k, M in enumerate(steps)]
        growth, word = max((np.abs(np.linalg.eigvals(P)).max(), word) for word, P in beam)
        if growth > 1 and (split := find_split(product(members, word, radius)[0], Disk())):
            extras = {"word": np.array(word)}
            proof = Certificate(Verdict.UNSTABLE, region, *split, kind="switching", extras=extras)
            if proof.verify(members):
                return proof
        beam = sorted(beam, key=lambda pair: -np.linalg.norm(pair[1], 2))[:width]
    return None


def _hull_points(count: int) -> Iterator[Matrix]:
    """The centre, points along the edges, and a few at random."""
    yield np.ones(count)
    corners = np.eye(count)
    for ratio in _RATIOS:
        yield from (corners[i] + ratio * corners[j] for i, j in combinations(range(count), 2))
    yield from np.random.default_rng(0).dirichlet(np.full(count, 0.7), 20 * (count - 1))


def _budget(n: int) -> int:
    return max(int(_EVALUATIONS * min(1.0, _SMALL / n) ** 2), _FEWEST)

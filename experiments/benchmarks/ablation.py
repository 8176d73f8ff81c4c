"""What each heuristic of the default search gains, on seeded matrices beyond the gallery's.

    python -m experiments.benchmarks.ablation [--seeds N] [--only PATTERN]

Each row turns one heuristic off, and gives distances and costs as ratios to the default's. A start
is turned off by giving its turns to a random basis, or those of that to "regraded".
"""

import argparse
import re
import time
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np
import scipy.linalg

import dhconvex as dh
from dhconvex.gallery import gaussian, uniform
from dhconvex.solvers import auto
from dhconvex.solvers.graded.starts import STARTS
from dhconvex.solvers.settings import Settings

from . import plants
from .timing import markdown_table

# A family's name, and the keyword arguments of a call.
Case = tuple[str, dict[str, Any]]
DEFAULT = Settings()
# The gallery's matrices use low seeds, and the families below were chosen on others below this.
_FIRST_SEED = 300
# A distance counts as changed beyond this factor.
_NOTICEABLE = 1.005
# A heuristic gains if the mean distance is this factor further without it, or else the time longer.
_NEARER, _SOONER = 1.002, 1.03


def plain_cases(seed: int) -> Iterator[Case]:
    n = 12 + 6 * (seed % 3)
    for family in gaussian, uniform, plants.banded, plants.delay_loop, plants.decoupled:
        yield family.__name__, {"A": family(n, seed)}
    for family in plants.spring_chain, plants.mixed_units, plants.airframe:
        yield family.__name__, {"A": family(n, seed)}
    yield "reaction_diffusion", {"A": plants.reaction_diffusion(n + 8, seed, unstable=6)}
    yield "two_time_scales", {"A": (A := plants.two_time_scales(n + 12, seed))}
    yield "two_time_scales, sampled", {"A": scipy.linalg.expm(0.05 * A), "region": dh.Disk()}
    yield "orthogonal", {"A": np.linalg.qr(gaussian(n + 30, seed))[0]}
    yield "gaussian, disk", {"A": gaussian(n - 4, seed) / 2, "region": dh.Disk()}
    yield "gaussian, max_growth", {"A": gaussian(n - 4, seed), "max_growth": 10}
    yield "gaussian, max_iter", {"A": gaussian(n + 12, seed), "max_iter": 100}
    A = gaussian(n, seed) + 2 * gaussian(n, seed).T
    yield "one mode outside", {"A": A + (0.01 - np.linalg.eigvals(A).real.max()) * np.eye(n)}


def ring_cases(seed: int) -> Iterator[Case]:
    for n in range(36, 68, 4):
        yield "ring", {"A": plants.ring(n, 100 * n + seed)}


def masked_cases(seed: int) -> Iterator[Case]:
    for own in range(seed, seed + 900, 100):
        rng = np.random.default_rng(own)
        yield "gaussian", {"A": gaussian(6, own), "free": rng.random((6, 6)) < 0.4}
        free = rng.random((5, 5)) < 0.4
        yield "gaussian, disk", {"A": gaussian(5, own) / 2, "free": free, "region": dh.Disk()}


def large_cases(seed: int) -> Iterator[Case]:
    if seed % 2:
        yield "reaction_diffusion", {"A": plants.reaction_diffusion(200, seed, unstable=10)}
    else:
        yield "flexible_beam", {"A": plants.flexible_beam(200, seed)}


def dense_cases(seed: int) -> Iterator[Case]:
    family = uniform if seed % 2 else gaussian
    yield family.__name__, {"A": family(500, seed)}


def without_start(name: str) -> Settings:
    other = "regraded" if name == "random" else "random"
    turns = (DEFAULT.opening, DEFAULT.rotation)
    opening, rotation = (tuple(other if s == name else s for s in t) for t in turns)
    return replace(DEFAULT, opening=opening, rotation=rotation)


PLAIN = {f'Start "{name}"': without_start(name) for name in STARTS} | {
    "Warm-up at lower κ": replace(DEFAULT, warm_up_kappas=()),
    "Raising κ at the end": replace(DEFAULT, largest_kappa=DEFAULT.working_kappa),
    "Dropping hopeless attempts": replace(DEFAULT, hopeless=1e9, hopeless_resumed=1e9),
    "Stopping when attempts agree": replace(DEFAULT, agreeing_share=2),
    "Stopping at the lower bound": replace(DEFAULT, optimal_gap=-1),
    "Modal": replace(DEFAULT, few_outside=-1, always_modal_up_to=0),
    "Modal on all small matrices": replace(DEFAULT, always_modal_up_to=0),
    "Ending modal when it stalls": replace(DEFAULT, modal_patience=10**9),
    "Stopping when graded confirms modal": replace(DEFAULT, trusts_modal=False),
    "A second search, on the outer modes": replace(DEFAULT, second_growth=0),
}
RINGS = {'Long rings: start "regraded"': without_start("regraded")}
LARGE = {"Large plants: deflation": replace(DEFAULT, deflate_from=10**9, second_growth=0)}
DENSE = {
    "Large matrices: single precision": replace(DEFAULT, rough_from=10**9),
    "Large matrices: proving one κ only": replace(DEFAULT, near_enough=0),
}
MASKED = {
    "Mask: starts from graded": replace(DEFAULT, hint_kappas=()),
    "Mask: sampled starts": replace(DEFAULT, sample_counts=(1,), sample_radii=(1.0,)),
}


def outcome(arguments: dict[str, Any], settings: Settings) -> np.ndarray:
    """The distance, the steps and the processor time. No answer is an infinite distance."""
    started = time.process_time()
    try:
        result = dh.nearest_stable(method=auto.method(settings), **arguments)
    except dh.SolveError:
        return np.array([np.inf, np.nan, np.nan])
    return np.array([result.distance, result.iterations, time.process_time() - started])


def rows(cases: list[Case], variants: dict[str, Settings]) -> Iterator[list[object]]:
    """The variants take turns on each matrix, so that a slow spell hits them all."""
    families, ratios = [], []
    for family, arguments in cases:
        if 0 < (default := outcome(arguments, DEFAULT))[0] < np.inf:
            families.append(family)
            ratios.append([outcome(arguments, each) / default for each in variants.values()])
    for k, name in enumerate(variants):
        yield [name, *summary(families, np.array(ratios)[:, k])]


def summary(families: list[str], ratios: np.ndarray) -> list[object]:
    """`ratios` has a row for each matrix, with the columns of `outcome`."""
    distances, (distance, steps, seconds) = ratios[:, 0], np.exp(np.nanmean(np.log(ratios), axis=0))
    further, nearer = (distances > _NOTICEABLE).sum(), (distances < 1 / _NOTICEABLE).sum()
    worst = f"{distances.max():.3f}"
    if further:
        worst += f" ({families[distances.argmax()]})"
    gain = "distance" if distance >= _NEARER else "time" if seconds >= _SOONER else "NOTHING"
    costs = f"{steps:.2f}", f"{seconds:.2f}"
    return [len(ratios), f"{distance:.4f}", further, nearer, worst, *costs, gain]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--seeds", type=int, default=4, help="matrices from each family")
    parser.add_argument("--only", default="", help="a regular expression for the rows' names")
    options = parser.parse_args()
    seeds = range(_FIRST_SEED, _FIRST_SEED + options.seeds)
    # The first call loads libraries, which would count against the default.
    dh.nearest_stable(gaussian(3))
    table: list[list[object]] = []
    groups = {
        plain_cases: PLAIN,
        ring_cases: RINGS,
        masked_cases: MASKED,
        large_cases: LARGE,
        dense_cases: DENSE,
    }
    for make, variants in groups.items():
        chosen = {name: s for name, s in variants.items() if re.search(options.only, name)}
        if chosen:
            table += rows([case for seed in seeds for case in make(seed)], chosen)
    header = "Without Matrices Distance Further Nearer Worst Steps Time Gain"
    print(markdown_table(header.split(), table))


if __name__ == "__main__":
    main()

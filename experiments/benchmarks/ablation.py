"""What each heuristic of the default search gains, on seeded matrices that it was not tuned on.

    python -m experiments.benchmarks.ablation [--seeds N] [--only PATTERN]

Each row turns one heuristic off, and gives distances and steps as ratios to the default's. A start
is turned off by giving its turns to a random basis, or those of that to hops.
"""

import argparse
import re
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np

import dhconvex as dh
from dhconvex.gallery import gaussian
from dhconvex.solvers import auto
from dhconvex.solvers.graded.starts import STARTS
from dhconvex.solvers.settings import Settings

from . import plants
from .timing import markdown_table

# The keyword arguments of a call.
Case = dict[str, Any]
DEFAULT = Settings()
# The gallery's matrices use low seeds.
_FIRST_SEED = 100
# A distance counts as changed beyond this factor.
_NOTICEABLE = 1.005


def plain_cases(seed: int) -> Iterator[Case]:
    n = 12 + 6 * (seed % 3)
    for family in gaussian, plants.banded, plants.delay_loop, plants.spring_chain:
        yield {"A": family(n, seed)}
    yield {"A": plants.mixed_units(n, seed)}
    yield {"A": plants.reaction_diffusion(n + 8, seed, unstable=6)}
    yield {"A": gaussian(n - 4, seed) / 2, "region": dh.Disk()}
    yield {"A": gaussian(n + 12, seed), "max_iter": 100}
    # One real mode is just unstable.
    A = gaussian(n, seed) + 2 * gaussian(n, seed).T
    yield {"A": A + (0.01 - np.linalg.eigvals(A).real.max()) * np.eye(n)}


def masked_cases(seed: int) -> Iterator[Case]:
    for own in seed, seed + 4, seed + 8:
        rng = np.random.default_rng(own)
        yield {"A": gaussian(6, own), "free": rng.random((6, 6)) < 0.4}
        yield {"A": gaussian(5, own) / 2, "free": rng.random((5, 5)) < 0.4, "region": dh.Disk()}


def large_cases(seed: int) -> Iterator[Case]:
    if seed % 2:
        yield {"A": plants.reaction_diffusion(200, seed, unstable=10)}
    else:
        yield {"A": plants.flexible_beam(200, seed)}


def dense_cases(seed: int) -> Iterator[Case]:
    if seed == _FIRST_SEED:
        yield {"A": dh.gallery.uniform(300, seed)}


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
LARGE = {"Large plants: deflation": replace(DEFAULT, deflate_from=10**9, second_growth=0)}
DENSE = {"Large matrices: proving one κ only": replace(DEFAULT, near_enough=0)}
MASKED = {
    "Mask: starts from graded": replace(DEFAULT, hint_kappas=()),
    "Mask: sampled starts": replace(DEFAULT, sample_counts=(1,), sample_radii=(1.0,)),
}


def outcomes(cases: list[Case], settings: Settings) -> np.ndarray:
    """The distance and the steps for each case. No answer is an infinite distance."""
    found: list[tuple[float, float]] = []
    for case in cases:
        try:
            result = dh.nearest_stable(method=auto.method(settings), **case)
            found.append((result.distance, result.iterations))
        except dh.SolveError:
            found.append((np.inf, np.nan))
    return np.array(found)


def rows(cases: list[Case], variants: dict[str, Settings]) -> Iterator[list[object]]:
    default = outcomes(cases, DEFAULT) if variants else np.empty((0, 2))
    solved = (default[:, 0] > 0) & (default[:, 0] < np.inf)
    for name, settings in variants.items():
        distance, steps = (outcomes(cases, settings)[solved] / default[solved]).T
        yield [
            *(name, len(distance), f"{np.exp(np.log(distance).mean()):.4f}"),
            *(int((distance > _NOTICEABLE).sum()), int((distance < 1 / _NOTICEABLE).sum())),
            *(f"{distance.max():.3f}", f"{np.exp(np.nanmean(np.log(steps))):.2f}"),
        ]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--seeds", type=int, default=4, help="matrices from each family")
    parser.add_argument("--only", default="", help="a regular expression for the rows' names")
    options = parser.parse_args()
    seeds = range(_FIRST_SEED, _FIRST_SEED + options.seeds)
    table: list[list[object]] = []
    groups = {plain_cases: PLAIN, masked_cases: MASKED, large_cases: LARGE, dense_cases: DENSE}
    for make, variants in groups.items():
        chosen = {name: s for name, s in variants.items() if re.search(options.only, name)}
        table += rows([case for seed in seeds for case in make(seed)], chosen)
    header = ["Without", "Matrices", "Distance", "Further", "Nearer", "Worst", "Steps"]
    print(markdown_table(header, table))


if __name__ == "__main__":
    main()

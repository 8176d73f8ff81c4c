"""The three profiles, and the runs that each study needs under one."""

from collections.abc import Collection, Iterator
from dataclasses import dataclass, replace
from itertools import product

from . import published
from .runs import Run

SDP_SOLVERS = ("CLARABEL", "SCS")
# One structured and one dense matrix keep the slow SDP runs affordable.
HEAD_TO_HEAD_TYPES = (2, 3)
SCALING_TYPE = 3


@dataclass(frozen=True)
class Profile:
    """The budgets of a campaign.

    Attributes:
        name: What `--profile` calls it.
        counted: Whether runs also stop at the paper's iteration counts.
        table_seconds: The time limit of a run in the tables, by n.
        auto_seconds: A time limit on `auto`. None leaves it at its defaults.
        random_matrices: How many random matrices of each type.
        random_seconds: The time that each method gets on each of them.
        sdp_seconds: The time limit of exact BCD in the head-to-head, by n.
        scaling: For each method or SDP solver, how many iterations to time, by n.
        start_steps: FGM's steps from each start, by n.
        random_starts: How many random starts for each matrix.
    """

    name: str
    counted: bool
    table_seconds: dict[int, float]
    auto_seconds: float | None
    random_matrices: int
    random_seconds: float
    sdp_seconds: dict[int, float]
    scaling: dict[str, dict[int, int]]
    start_steps: dict[int, int]
    random_starts: int


_ITERATIONS = Profile(
    name="iterations",
    counted=True,
    table_seconds=published.TIME_LIMITS,
    auto_seconds=None,
    random_matrices=100,
    random_seconds=0.6,
    sdp_seconds={10: 8.0, 20: 12.0, 50: 25.0},
    scaling={
        "fgm": {10: 5000, 20: 2000, 50: 1000, 100: 300, 200: 100, 500: 50, 1000: 50},
        "gradient": {10: 5000, 20: 2000, 50: 1000, 100: 300, 200: 100, 500: 20, 1000: 10},
        "bcd": {10: 4, 20: 4, 50: 4, 100: 4, 200: 3},
        "CLARABEL": {10: 4, 20: 4, 30: 4, 50: 3, 70: 2},
        "SCS": {10: 4, 20: 4, 30: 4, 40: 2},
    },
    start_steps={10: 30_000, 20: 30_000},
    random_starts=3,
)
_WALLCLOCK = replace(
    _ITERATIONS,
    name="wallclock",
    counted=False,
    random_seconds=published.TIME_LIMITS[published.RANDOM_SIZE],
    sdp_seconds={n: published.TIME_LIMITS[n] for n in _ITERATIONS.sdp_seconds},
    start_steps={10: 120_000, 20: 380_000},
)
_QUICK = Profile(
    name="quick",
    counted=True,
    table_seconds={10: 0.15, 20: 0.2, 50: 0.3, 100: 0.5},
    auto_seconds=1.5,
    random_matrices=10,
    random_seconds=0.1,
    sdp_seconds={10: 0.5, 20: 1.0},
    scaling={
        "fgm": {10: 500, 30: 200, 100: 50, 1000: 5},
        "gradient": {10: 500, 30: 200, 100: 50},
        "bcd": {10: 2, 30: 2, 100: 2},
        "CLARABEL": {10: 2, 30: 2},
        "SCS": {10: 2, 30: 2},
    },
    start_steps={10: 2000, 20: 1000},
    random_starts=1,
)
PROFILES = {profile.name: profile for profile in (_QUICK, _ITERATIONS, _WALLCLOCK)}


def _table_run(profile: Profile, method: str, n: int, type: int) -> Run:
    count = published.iterations(n, type, method) if profile.counted else None
    return Run(method, n, type, max_iter=count, max_time=profile.table_seconds[n])


def _tables(profile: Profile) -> Iterator[Run]:
    for n, type in product(profile.table_seconds, published.TYPES):
        yield Run("fgm", n, type, max_iter=0, keep="totals")
        for method in published.METHODS:
            if method != "succconv" or n < published.SUCCCONV_TOO_LARGE:
                yield _table_run(profile, method, n, type)
        yield Run("auto", n, type, max_time=profile.auto_seconds, tol=None, certify=True)


def _random(profile: Profile) -> Iterator[Run]:
    seeds, n = range(profile.random_matrices), published.RANDOM_SIZE
    for type, seed, method in product(published.RANDOM_TYPES, seeds, published.RANDOM_METHODS):
        yield Run(method, n, type, seed, max_time=profile.random_seconds, keep="totals")


def _head_to_head(profile: Profile) -> Iterator[Run]:
    """Exact BCD gets the rounds of first-order BCD. The other runs are those of the tables."""
    for (n, seconds), type in product(profile.sdp_seconds.items(), HEAD_TO_HEAD_TYPES):
        bcd = _table_run(profile, "bcd", n, type)
        for solver in SDP_SOLVERS:
            yield replace(bcd, method="bcd-sdp", solver=solver, max_time=seconds)
        for method in published.OWN_METHODS:
            yield _table_run(profile, method, n, type)


def _scaling(profile: Profile) -> Iterator[Run]:
    """No time limit here: it would cut an SDP short and make its iteration look cheap."""
    for name, counts in profile.scaling.items():
        method, solver = ("bcd-sdp", name) if name in SDP_SOLVERS else (name, None)
        for n, count in counts.items():
            yield Run(method, n, SCALING_TYPE, max_iter=count, solver=solver, keep="memory")


def _starts(profile: Profile) -> Iterator[Run]:
    for (n, steps), type in product(profile.start_steps.items(), published.TYPES):
        run = Run("fgm", n, type, max_iter=steps)
        yield replace(run, init="identity")
        yield replace(run, init="convex")
        for seed in range(profile.random_starts):
            yield replace(run, init="random", start_seed=seed)


STUDIES = {
    "tables": _tables,
    "random": _random,
    "head-to-head": _head_to_head,
    "scaling": _scaling,
    "starts": _starts,
}
METHODS = (*published.METHODS, "bcd-sdp", "auto")


def select(profile: Profile, only: Collection[str] = (), skip: Collection[str] = ()) -> list[Run]:
    """The distinct runs of some studies and methods, longest first so that no core idles long."""

    def chosen(names: Collection[str]) -> list[str]:
        wanted = [name for name in names if name in only] or names
        return [name for name in wanted if name not in skip]

    runs = dict.fromkeys(run for study in chosen(STUDIES) for run in STUDIES[study](profile))
    methods = chosen(METHODS)
    return sorted((run for run in runs if run.method in methods), key=_effort, reverse=True)


def _effort(run: Run) -> float:
    """A guess at the seconds that a run takes, good enough to order them."""
    n = run.n
    step = 2e-5 + 1.5e-7 * n**2 + 3e-10 * n**3
    iteration = {
        "bcd": 500 * step,
        "bfgs": 10 * step,
        "succconv": 1e-3 + 2e-10 * n**6,
        "bcd-sdp": 0.03 + 3e-10 * n**6,
    }.get(run.method, step)
    if run.max_iter is None and run.method != "auto":
        return max(run.max_time or 0.0, iteration)
    whole = iteration * (10_000 if run.max_iter is None else run.max_iter)
    return whole if run.max_time is None else min(whole, max(run.max_time, iteration))

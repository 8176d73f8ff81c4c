"""Verdicts of `certify_family` and of the plain CVXPY model, on families whose answer is known.

Run: python -m experiments.benchmarks.families
"""

import argparse
import time
import warnings
from collections import Counter
from collections.abc import Callable, Iterator
from functools import partial
from itertools import product
from typing import Any

import cvxpy as cp
import numpy as np
import scipy.linalg

import dhconvex as dh

from .timing import markdown_table

SIZES, CONDITIONS, MEMBERS = (3, 6, 12, 20), (1.0, 1e3, 1e5), 4
# How far inside a stable family lies, and how far outside an unstable one reaches.
GAP = 0.01
# These limits keep the run to minutes. The second can only flatter SCS's time.
SCS_STEPS, LARGE_SCS_STEPS = 10_000, 1_000
OUTCOMES = ("right", "wrong", "undecided")

Family = list[np.ndarray]
Judge = Callable[[Family, bool], bool | None]


def hidden(members: Family, condition: float, rng: np.random.Generator) -> Family:
    """The members in random coordinates T of this condition number."""
    n = len(members[0])
    U, V = (np.linalg.qr(rng.normal(size=(n, n)))[0] for _ in range(2))
    T = U * np.geomspace(1, condition, n) @ V
    return [np.linalg.solve(T, M @ T) for M in members]


def stable(n: int, is_discrete: bool, rng: np.random.Generator) -> Family:
    """Random matrices, each shifted or scaled until P = I serves with `GAP` to spare."""
    members = rng.normal(size=(MEMBERS, n, n)) / np.sqrt(n)
    if is_discrete:
        return [(1 - GAP) * M / np.linalg.norm(M, 2) for M in members]
    return [M - (np.linalg.eigvalsh(M + M.T)[-1] / 2 + GAP) * np.eye(n) for M in members]


def barely_damped(n: int, is_discrete: bool, rng: np.random.Generator) -> Family:
    """Lossless matrices with a little damping, which leaves P little freedom."""
    members = [(M - M.T) / np.sqrt(n) for M in rng.normal(size=(MEMBERS, n, n))]
    members = [M - GAP * np.diag(rng.uniform(0.1, 1, n)) for M in members]
    return list(map(scipy.linalg.expm, members)) if is_discrete else members


def unstable(n: int, is_discrete: bool, rng: np.random.Generator) -> Family:
    """Stable members, of which a random convex combination is unstable by `GAP`."""
    orders = [np.arange(n), np.arange(n)[::-1], *(rng.permutation(n) for _ in range(MEMBERS - 2))]
    members = [np.triu(rng.uniform(size=(n, n)), 1)[np.ix_(order, order)] for order in orders]
    members = [M + np.diag(rng.uniform(0, 0.1, n)) for M in members]
    mean = np.tensordot(rng.dirichlet(np.full(MEMBERS, 3.0)), members, 1)
    scale = (1 + GAP) / np.linalg.eigvals(mean).real.max()
    return [scale * M - (not is_discrete) * np.eye(n) for M in members]


KINDS = {"Common P": stable, "Common P, barely damped": barely_damped, "Unstable hull": unstable}


def cases(
    make: Callable[..., Family], condition: float, seeds: range
) -> Iterator[tuple[Family, bool]]:
    for seed, n, is_discrete in product(seeds, SIZES, (False, True)):
        rng = np.random.default_rng([seed, n, int(condition), is_discrete])
        yield hidden(make(n, is_discrete, rng), condition, rng), is_discrete


def ours(members: Family, is_discrete: bool) -> bool | None:
    verdict = dh.certify_family(members, dh.Disk() if is_discrete else None).verdict
    return {"stable": True, "unstable": False}.get(verdict)


def plain(members: Family, is_discrete: bool, solver: str, steps: int = SCS_STEPS) -> bool | None:
    """The solver's word on P ⪰ I and AᵀP + PA ⪯ −I. An inaccurate status counts as no answer."""
    identity = np.eye(len(members[0]))
    P = cp.Variable(identity.shape, symmetric=True)
    changes = [A.T @ P @ A - P if is_discrete else A.T @ P + P @ A for A in members]
    problem = cp.Problem(cp.Minimize(0), [P >> identity, *(F << -identity for F in changes)])
    options = {"max_iters": steps} if solver == "SCS" else {"max_threads": 1}
    try:
        with warnings.catch_warnings(action="ignore"):
            problem.solve(solver, **options)
    except cp.SolverError:
        return None
    return {cp.OPTIMAL: True, cp.INFEASIBLE: False}.get(problem.status)


def verdicts(judges: dict[str, Judge], seeds: range) -> str:
    rows, seconds = [], dict.fromkeys(judges, 0.0)
    for (kind, make), condition in product(KINDS.items(), CONDITIONS):
        cells = []
        for name, judge in judges.items():
            started, truth = time.process_time(), make is not unstable
            words = {truth: "right", not truth: "wrong", None: "undecided"}
            counts = Counter(words[judge(*case)] for case in cases(make, condition, seeds))
            seconds[name] += time.process_time() - started
            cells.append(" / ".join(str(counts[outcome]) for outcome in OUTCOMES))
        rows.append([kind, f"{condition:g}", *cells])
    rows.append(["CPU seconds", "", *seconds.values()])
    return markdown_table(["Family", "cond(T)", *judges], rows)


def timed(task: Callable[[], Any]) -> tuple[Any, float]:
    started = time.process_time()
    return task(), time.process_time() - started


def speeds(n: int) -> str:
    rows = []
    for kind, condition in product(list(KINDS)[:2], (1.0, 10.0, 1e3)):
        rng = np.random.default_rng(0)
        members = hidden(KINDS[kind](n, False, rng), condition, rng)
        _, scs = timed(partial(plain, members, False, "SCS", LARGE_SCS_STEPS))
        report, proof = timed(partial(dh.certify_family, members))
        _, rate = timed(partial(getattr, report, "decay_rate"))
        rows.append(
            [kind, f"{condition:g}", report.verdict, scs, proof / scs, (proof + rate) / scs]
        )
    header = ["Family", "cond(T)", "Verdict", "SCS's seconds", "Ratio", "With the decay rate"]
    return markdown_table(header, rows)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--seeds", type=int, default=1, help="each gives eight families a row")
    parser.add_argument("--solvers", nargs="*", default=["CLARABEL", "SCS"])
    parser.add_argument("--large", type=int, default=60, help="the size to time at, or 0 for none")
    options = parser.parse_args()
    judges: dict[str, Judge] = {"certify_family": ours}
    judges |= {solver: partial(plain, solver=solver) for solver in options.solvers}
    if options.seeds:
        print(f"Each cell is {' / '.join(OUTCOMES)}.\n")
        print(verdicts(judges, range(options.seeds)), flush=True)
    if options.large:
        print(f"\nFour members with n = {options.large}:\n\n{speeds(options.large)}")


if __name__ == "__main__":
    main()

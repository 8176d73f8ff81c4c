"""How often a semidefinite program tells stable from unstable: ours against the plain model.

The plain model asks for AP = J − R with P ⪰ I and R ⪰ 0, and believes the solver's status. It
should be feasible for stable and marginal matrices, and with R ⪰ I for stable ones alone. In
discrete time R is P − APAᵀ.
"""

import argparse
import json
import math
from collections import Counter
from collections.abc import Callable, Iterable, Iterator
from functools import partial
from pathlib import Path
from typing import NamedTuple

import cvxpy as cp
import numpy as np
import scipy.io
import scipy.linalg

from dhconvex.certification import certify
from dhconvex.convex import backend
from dhconvex.linalg.basics import Matrix
from dhconvex.proof.exact.spectrum import exact_verdict
from dhconvex.proof.verdict import Verdict
from dhconvex.regions import Disk, HalfPlane, Region

from .timing import interleaved_minima, markdown_table

SEEDS = 12
LARGEST = 30
SPEED_SIZE = 1000


class Case(NamedTuple):
    A: Matrix
    region: Region


def seeded_cases() -> Iterator[Case]:
    """For each seed: random, barely decided, badly scaled, defective and boundary matrices."""
    for seed in range(SEEDS):
        rng = np.random.default_rng(seed)
        n, side = int(rng.integers(3, 9)), (-1) ** (seed // 2)
        region = Disk() if seed % 2 else HalfPlane()
        edge = region.interval[1]

        near = partial(_random_near, rng, n, region)
        scales = 10.0 ** rng.uniform(-4, 4, n)
        yield Case(near(0.1 * side), region)
        yield Case(near(side * 10.0 ** -rng.integers(3, 8)), region)
        yield Case(near(0.01 * side) * scales[:, None] / scales, region)

        inside = np.diag(edge - rng.integers(1, 8, n - 2) / 8)
        for offset, coupling in ((side * 2.0 ** -rng.integers(3, 14), 1), (0, seed // 2 % 2)):
            block = [[edge + offset, coupling], [0, edge + offset]]
            yield Case(_mixed(rng, scipy.linalg.block_diag(block, inside)), region)


def _random_near(rng: np.random.Generator, n: int, region: Region, excess: float) -> Matrix:
    """A Gaussian matrix whose outermost eigenvalue is `excess` beyond the boundary."""
    A = rng.standard_normal((n, n))
    z = np.linalg.eigvals(A)
    if region.is_discrete:
        return A * (1 + excess) / np.abs(z).max()
    return A + (excess - z.real.max()) * np.eye(n)


def _mixed(rng: np.random.Generator, A: Matrix) -> Matrix:
    """A matrix similar to A, by integer row and column operations that round nothing."""
    for _ in range(2 * len(A)):
        i, j = rng.choice(len(A), 2, replace=False)
        A[i] += A[j]
        A[:, j] -= A[:, i]
    return A


def stored_cases(folder: Path) -> Iterator[Case]:
    """The entries of cases/verdicts.json, and the plants in the table of matrices/README.md."""
    regions = {"continuous": HalfPlane(), "discrete": Disk()}
    for entry in json.loads((folder / "cases" / "verdicts.json").read_text("utf-8")):
        yield Case(np.array(entry["A"], float), regions[entry["time"]])
    for line in (folder / "matrices" / "README.md").read_text("utf-8").splitlines():
        cells = [cell.strip() for cell in line.split("|")]
        if len(cells) > 3 and cells[2].isdigit() and int(cells[2]) <= LARGEST:
            A = scipy.io.mmread(folder / "matrices" / f"{cells[1]}.mtx")
            yield Case(A.toarray() if hasattr(A, "toarray") else A, regions[cells[3]])


def ours(case: Case, truth: Verdict, solver: str) -> str:
    verdict = certify(case.A, "sdp", case.region, solver).verdict
    return "undecided" if verdict == "undecided" else "right" if verdict == truth else "wrong"


def plain(case: Case, truth: Verdict, solver: str, is_strict: bool) -> str:
    A, I = case.A, np.eye(len(case.A))
    P = cp.Variable(A.shape, symmetric=True)
    R = P - A @ P @ A.T if case.region.is_discrete else -(A @ P + P @ A.T) / 2
    outcome = backend.solve(cp.Problem(cp.Minimize(0), [P >> I, R >> is_strict * I]), solver)
    if not outcome.has_values and outcome.status is not backend.Status.INFEASIBLE:
        return "undecided"
    is_feasible = truth == "stable" or (truth == "marginal" and not is_strict)
    return "right" if outcome.has_values == is_feasible else "wrong"


MODELS: dict[str, Callable[[Case, Verdict, str], str]] = {
    '`method="sdp"`': ours,
    "plain, R ⪰ 0": partial(plain, is_strict=False),
    "plain, R ⪰ I": partial(plain, is_strict=True),
}


def grouped(cases: Iterable[Case]) -> dict[str, list[tuple[Case, Verdict]]]:
    """The cases with their exact verdicts. The least widening flips those "On" the boundary."""
    groups: dict[str, list[tuple[Case, Verdict]]] = {"Off": [], "On": []}
    for case in cases:
        truth = exact_verdict(*case).verdict
        widened = exact_verdict(case.A, case.region.shrunk(-math.ulp(0.0))).verdict
        groups["Off" if widened == truth else "On"].append((case, truth))
    return groups


def table(cases: Iterable[Case]) -> str:
    groups, rows = grouped(cases), []
    for name, model in MODELS.items():
        for solver in backend.SOLVERS:
            counts = [Counter(model(*item, solver) for item in group) for group in groups.values()]
            cells = [f"{c['right']} / {c['wrong']} / {c['undecided']}" for c in counts]
            rows.append([name, solver, *cells])
    titles = [f"{place} the boundary ({len(group)})" for place, group in groups.items()]
    return markdown_table(["Model", "Solver", *titles], rows)


def speed() -> str:
    """`certify` on a random stable matrix that is not dissipative, against its eigenvalues."""
    A = _random_near(np.random.default_rng(0), SPEED_SIZE, HalfPlane(), -0.5)
    if certify(A).verdict != "stable":
        raise RuntimeError("The matrix to be timed was not proven stable.")
    seconds = interleaved_minima(
        {"certify": lambda: certify(A), "eigvals": lambda: np.linalg.eigvals(A)}
    )
    row = [SPEED_SIZE, *seconds.values(), seconds["certify"] / seconds["eigvals"]]
    return markdown_table(["n", "`certify`, s", "`eigvals`, s", "Ratio"], [row])


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--data", type=Path, help="a folder with cases/ and matrices/ to add")
    parser.add_argument("--speed", action="store_true", help="time certify instead")
    options = parser.parse_args()
    if options.speed:
        print(speed())
        return
    print("Seeded cases: right / wrong / undecided\n")
    print(table(seeded_cases()), flush=True)
    if options.data is not None:
        print(f"\nStored cases up to n = {LARGEST}: right / wrong / undecided\n")
        print(table(stored_cases(options.data)))


if __name__ == "__main__":
    main()

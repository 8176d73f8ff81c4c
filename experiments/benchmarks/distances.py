"""The default solver's distances, beside FGM and the usual fixes.

    python -m experiments.benchmarks.distances [--data FOLDER] [--only PATTERN] [--infimum]

Without --data the matrices are the gallery's. FOLDER holds a targets.csv, with the columns matrix,
time, target and peer_unproven, and the Matrix Market files that it names under matrices/.
"""

import argparse
import csv
import re
from dataclasses import dataclass
from pathlib import Path

import numpy as np

import dhconvex as dh
from dhconvex.linalg.basics import Matrix
from dhconvex.linalg.schur import clipped
from dhconvex.summary import rounded_down

from .timing import markdown_table

FAMILIES = ("cycle({})", "grcar({})", "gaussian({}, 0)", "uniform({}, 0)")


@dataclass(frozen=True)
class Case:
    name: str
    A: Matrix
    region: dh.Region
    target: str = ""
    peer: str = ""


def gallery_matrix(name: str) -> Matrix:
    """The matrix for a name such as "gaussian(10, 0)"."""
    family, *numbers = re.findall(r"\w+", name)
    return getattr(dh.gallery, family)(*map(int, numbers))


def cases(data: Path | None) -> list[Case]:
    if data is None:
        names = [family.format(n) for n in (10, 20, 50, 100) for family in FAMILIES]
        return [Case(name, gallery_matrix(name), dh.HalfPlane()) for name in names]
    found = []
    for row in csv.DictReader((data / "targets.csv").read_text().splitlines()):
        name, discrete = row["matrix"], row["time"] == "discrete"
        A = gallery_matrix(name) if "(" in name else dh.load_matrix(data / "matrices" / name)
        label = name.removesuffix(".mtx") + (", disk" if discrete else "")
        region = dh.Disk() if discrete else dh.HalfPlane()
        found.append(Case(label, A, region, row["target"], row["peer_unproven"]))
    return found


def distance_row(case: Case) -> list[object]:
    A, region = case.A, case.region
    U = np.linalg.qr(dh.gallery.gaussian(len(A), 1))[0]
    result, *others = (dh.nearest_stable(B, region=region) for B in (A, A.T, U @ A @ U.T))
    assert result.certificate is not None
    change = max((other.distance / result.distance - 1 for other in others), key=abs)
    fgm = ""
    if region.is_half_plane:
        fgm = f"{dh.nearest_stable(A, 'fgm', max_time=result.seconds, tol=0).distance:.4g}"
    outside = float(region.excess(np.linalg.eigvals(A)).max())
    fixes = [
        f"{np.linalg.norm(A - X):.4g}" for X in (clipped(A, region), region.contracted(A, outside))
    ]
    return [
        *(
            case.name,
            len(A),
            f"{result.distance:.5g}",
            case.target,
            rounded_down(result.lower_bound, 4),
        ),
        *(fgm, *fixes, f"{result.certificate.growth_bound:.0e}", f"{change:+.1%}"),
        f"{result.seconds:.2f}",
    ]


def infimum_row(case: Case) -> list[object]:
    distance = dh.distance_to_stability(case.A).distance
    ratio = f"{distance / float(case.peer):.3f}" if case.peer else ""
    return [case.name, f"{distance:.5g}", case.peer, ratio]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--data", type=Path, help="a folder of targets and matrices")
    parser.add_argument("--only", default="", help="a regular expression for the matrices' names")
    parser.add_argument("--infimum", action="store_true", help="run distance_to_stability instead")
    options = parser.parse_args()
    chosen = [case for case in cases(options.data) if re.search(options.only, case.name)]
    if options.infimum:
        papers = [case for case in chosen if case.region.is_half_plane and "(" in case.name]
        print(markdown_table(["Matrix", "Infimum", "Peer", "Ratio"], map(infimum_row, papers)))
        return
    header = ["Matrix", "n", "auto", "Target", "Lower bound", "FGM", "Clip", "Shift"]
    header += ["Growth", "Basis", "Seconds"]
    print(markdown_table(header, map(distance_row, chosen)))


if __name__ == "__main__":
    main()

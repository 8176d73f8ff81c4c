"""Forecast errors and costs of `fit_stable` on measured series, beside those of its peers.

    python -m experiments.benchmarks.forecasts --data FOLDER

FOLDER/series holds peers.csv and a .npz file for each of its rows. Without it, only the growth of
time and memory with the number of samples is measured.
"""

import argparse
import csv
import time
import tracemalloc
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from scipy.stats import gmean

import dhconvex as dh
from dhconvex.linalg.basics import Matrix

from .timing import interleaved_minima, markdown_table

PEERS = ("least_squares", "nearest_stable", "ridge_clip", "soc", "constraint_generation", "pykoop")


class Series(NamedTuple):
    """Trajectories to fit to, and a later stretch that no fit may see. Rows are samples."""

    states: list[Matrix]
    inputs: list[Matrix] | None
    test: Matrix
    test_inputs: Matrix | None

    @classmethod
    def load(cls, path: Path) -> "Series":
        data = {name: array.T for name, array in np.load(path).items()}
        X, Y = data["X"], data["Y"]
        ends = np.flatnonzero((Y[:-1] != X[1:]).any(axis=1)) + 1
        parts = zip(np.split(X, ends), np.split(Y, ends), strict=True)
        inputs = np.split(data["U"], ends) if "U" in data else None
        return cls(
            [np.vstack([x, y[-1:]]) for x, y in parts], inputs, data["X_test"], data.get("U_test")
        )

    def fit(self, **options: Any) -> dh.Fit:
        return dh.fit_stable(self.states, self.inputs, **options)

    def test_error(self, fit: dh.Fit) -> float:
        forecast = fit.simulate(self.test[0], self.test_inputs, len(self.test) - 1)
        return float(np.linalg.norm(forecast - self.test[1:]) / np.linalg.norm(self.test[1:]))

    def residual(self, fit: dh.Fit) -> float:
        """The one-step residual, over that of least squares."""
        Z, Y = (np.vstack([x[part] for x in self.states]) for part in (np.s_[:-1], np.s_[1:]))
        Z = Z if self.inputs is None else np.hstack([Z, np.vstack(self.inputs)])
        models = np.hstack([fit.A, fit.B]).T, np.linalg.lstsq(Z, Y)[0]
        own, least = (np.linalg.norm(Z @ model - Y) for model in models)
        return float(own / least)


def forecasts(folder: Path, unit: float) -> None:
    with (folder / "peers.csv").open(encoding="utf-8") as file:
        peers = list(csv.DictReader(file))
    rows, ratios = [], []
    for peer in peers:
        series = Series.load(folder / f"{peer['set']}.npz")
        fit, classical = series.fit(), series.fit(horizon=1, ridge=0)
        error, clip = series.test_error(fit), float(peer["clip"])
        excess = series.residual(classical) / float(peer["least_stable_residual"]) - 1
        ratios.append(error / clip)
        settings = fit.horizon, f"{fit.ridge:g}"
        rows.append(
            (peer["set"], *settings, error, clip, ratios[-1], fit.seconds / unit, f"{excess:+.4%}")
        )
    header = ["Set", "Horizon", "Ridge", "Error", "Clipping", "Ratio", "Cost", "Classical residual"]
    print(markdown_table(header, rows), end="\n\n")
    means = [("fit_stable", len(ratios), gmean(ratios), 1.0)]
    for name in PEERS:
        known = [k for k, peer in enumerate(peers) if peer[name]]
        own = [float(peers[k][name]) / float(peers[k]["clip"]) for k in known]
        means.append((name, len(own), gmean(own), gmean(own) / gmean(np.take(ratios, known))))
    print(markdown_table(["Method", "Sets", "Over clipping", "Over ours"], means), end="\n\n")


def scaling(unit: float) -> None:
    """Time and memory on long records, and on wide snapshots."""
    random, rows = np.random.default_rng(0), []
    A = 0.995 * np.linalg.qr(random.standard_normal((8, 8)))[0]
    long = random.standard_normal((100_000, 8))
    for k in range(1, len(long)):
        long[k] += A @ long[k - 1]
    waves = np.cos(np.outer(np.arange(300), random.uniform(0.02, 1, 50)) + random.uniform(0, 6, 50))
    wide = (waves + 0.01 * random.standard_normal(waves.shape)) @ random.standard_normal(
        (50, 100_000)
    )
    for data, rank in ((long[:10_000], None), (long[:30_000], None), (long, None), (wide, 50)):
        started = time.perf_counter()
        dh.fit_stable(data, rank=rank)
        seconds = time.perf_counter() - started
        tracemalloc.start()
        dh.fit_stable(data, rank=rank)
        peak = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        rows.append(
            (f"{len(data):,} by {data.shape[1]:,}", rank or "", seconds / unit, peak / data.nbytes)
        )
    print(markdown_table(["Samples by variables", "Rank", "Cost", "Peak memory / data"], rows))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--data", type=Path, help="the folder that holds series/")
    parser.add_argument("--no-scaling", action="store_true", help="skip the long and wide records")
    arguments = parser.parse_args()
    unit = interleaved_minima({0: lambda: dh.nearest_stable(dh.gallery.gaussian(20, 0))})[0]
    print(f"A cost of 1 is nearest_stable(gaussian(20, 0)), {unit:.2f} s.\n")
    if arguments.data:
        forecasts(arguments.data / "series", unit)
    if not arguments.no_scaling:
        scaling(unit)


if __name__ == "__main__":
    main()

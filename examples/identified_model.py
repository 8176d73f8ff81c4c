"""Repair a model that least squares fitted to a short, noisy record, and that came out unstable.

The plant is a chain of slow tanks, sampled in time, and is stable. The fit is not. Three repairs
are compared by how far they move the fit, and by their forecasts of a response outside the data.
Run: python examples/identified_model.py [PLOT.png]
"""

import sys

import numpy as np
from matplotlib.figure import Figure

import dhconvex as dh

PLANT = np.array([[0.97, 0.5, 0.0], [0.0, 0.95, 0.5], [0.0, 0.0, 0.9]])
SAMPLES, NOISE, HORIZON = 20, 0.05, 120


def response(A: np.ndarray, steps: int) -> np.ndarray:
    """The states, a row a step, after the last tank is filled."""
    return np.array([np.linalg.matrix_power(A, k)[:, -1] for k in range(steps)])


def fit(seed: int) -> np.ndarray:
    """Least squares on one record of the plant, driven by noise from a random state."""
    rng = np.random.default_rng(seed)
    states = [rng.standard_normal(3)]
    for _ in range(SAMPLES):
        states.append(PLANT @ states[-1] + NOISE * rng.standard_normal(3))
    return np.linalg.lstsq(np.array(states[:-1]), np.array(states[1:]))[0].T


def unstable_fits(count: int) -> list[np.ndarray]:
    """The first records whose fit has a spectral radius above 1."""
    fits = (fit(seed) for seed in range(100 * count))
    return [A for A in fits if np.abs(np.linalg.eigvals(A)).max() > 1][:count]


def repairs(A: np.ndarray, radius: float = 0.98) -> dict[str, np.ndarray]:
    """Each repair has its eigenvalues within `radius`, so that its forecasts decay."""
    values, V = np.linalg.eig(A)
    shrink = np.minimum(radius / np.abs(values), 1)
    return {
        "nearest stable": dh.nearest_stable(A, region=dh.Disk(), margin=1 - radius, starts=2).X,
        "clipped": (V * (shrink * values) @ np.linalg.inv(V)).real,
        "rescaled": A * shrink.min(),
    }


def forecast_error(A: np.ndarray) -> float:
    truth = response(PLANT, HORIZON)
    return float(np.linalg.norm(response(A, HORIZON) - truth) / np.linalg.norm(truth))


def study(count: int) -> dict[str, np.ndarray]:
    """For each model, a row for each unstable fit: the distance moved, and the forecast error."""
    rows: dict[str, list[tuple[float, float]]] = {}
    for A in unstable_fits(count):
        for name, X in {"least squares": A, **repairs(A)}.items():
            rows.setdefault(name, []).append((float(np.linalg.norm(A - X)), forecast_error(X)))
    return {name: np.array(values) for name, values in rows.items()}


def plot(A: np.ndarray, path: str) -> None:
    figure = Figure(figsize=(7, 4), layout="constrained")
    axes = figure.subplots()
    truth = response(PLANT, HORIZON)[:, 0]
    axes.plot(truth, color="0.7", linewidth=5, label="true plant")
    looks = zip((":", "-", "--", "-."), ("k", "#0072B2", "#D55E00", "#009E73"), strict=True)
    for (name, X), (dashes, colour) in zip(
        {"least squares": A, **repairs(A)}.items(), looks, strict=True
    ):
        axes.plot(response(X, HORIZON)[:, 0], dashes, color=colour, label=name)
    axes.set(
        xlabel="step", ylabel="level of the first tank", ylim=(-0.2 * truth.max(), 2 * truth.max())
    )
    axes.set_title("Forecasts of the first unstable fit and of its repairs")
    figure.legend(loc="outside right center")
    figure.savefig(path, dpi=150)


if __name__ == "__main__":
    print(f"{'medians of 15 fits':<20}{'distance':>10}{'forecast error':>16}")
    for name, values in study(15).items():
        distance, error = np.median(values, axis=0)
        print(f"{name:<20}{distance:>10.4f}{error:>16.2f}")
    if len(sys.argv) > 1:
        plot(unstable_fits(1)[0], sys.argv[1])

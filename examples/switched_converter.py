"""Prove that a boost converter forgets a disturbance, however it switches and whatever its load.

Run: python examples/switched_converter.py [PLOT.png]
"""

import sys

import numpy as np
import scipy.linalg
from matplotlib.figure import Figure

import dhconvex as dh

INDUCTANCE, CAPACITANCE, WINDING = 470e-6, 100e-6, 0.2  # H, F, ohm
LOADS = (5.0, 20.0)  # ohm: the load may move anywhere between these
DISTURBANCE = np.array([1.0, 1.0])  # A, V


def mode(is_on: bool, load: float) -> np.ndarray:
    """For the error in the inductor's current and the output voltage. Off, the two are joined."""
    joined = 0.0 if is_on else 1.0
    return np.array([[-WINDING, -joined], [joined, -1 / load]]) / [[INDUCTANCE], [CAPACITANCE]]


def family(loads: tuple[float, float] = LOADS) -> list[np.ndarray]:
    """A mode is affine in the load's conductance, so the extremes span every load between them."""
    return [mode(is_on, load) for is_on in (True, False) for load in loads]


def response(seed: int, steps: int = 400, dt: float = 25e-6) -> tuple[np.ndarray, np.ndarray]:
    """Times and errors, with the switch and the load changed at random."""
    rng, errors = np.random.default_rng(seed), [DISTURBANCE]
    duty = rng.uniform()
    for step in range(steps):
        if step % 8 == 0:
            flow = scipy.linalg.expm(mode(rng.uniform() < duty, rng.uniform(*LOADS)) * dt)
        errors.append(flow @ errors[-1])
    return dt * np.arange(steps + 1), np.array(errors)


def envelope(report: dh.FamilyReport, times: np.ndarray) -> np.ndarray:
    """The proven bound on the error's norm."""
    start = report.decay_certificate.growth_bound * np.linalg.norm(DISTURBANCE)
    return start * np.exp(-report.decay_rate * times)


def plot(report: dh.FamilyReport, path: str) -> None:
    figure = Figure(figsize=(9, 4), layout="constrained")
    plane, decay = figure.subplots(1, 2)
    for seed in range(12):
        times, errors = response(seed)
        look = {"color": "#0072B2", "linewidth": 0.7, "alpha": 0.7}
        plane.plot(*errors.T, **look)
        (run,) = decay.semilogy(1e3 * times, np.linalg.norm(errors, axis=1), **look)
    T, angles = report.decay_certificate.T, np.linspace(0, 2 * np.pi, 200)
    circle = np.linalg.norm(T @ DISTURBANCE) * np.array([np.cos(angles), np.sin(angles)])
    plane.plot(*np.linalg.solve(T, circle), color="#D55E00")
    (bound,) = decay.semilogy(1e3 * times, envelope(report, times), color="#D55E00")
    plane.set(xlabel="Current error (A)", ylabel="Voltage error (V)")
    plane.set_title("No response leaves the ellipse")
    decay.set(xlabel="Time (ms)", ylabel="Norm of the error", title="Every response decays")
    labels = ["Random switching and load", "Proven for any switching and load"]
    figure.legend([run, bound], labels, loc="outside lower center", ncols=2, frameon=False)
    figure.savefig(path, dpi=100)


if __name__ == "__main__":
    report = dh.certify_family(family())
    print(report)
    # A load that draws constant power has a negative resistance to small changes.
    print(f"\nWith a load of -50 ohm: {dh.certify_family(family((5.0, -50.0))).reason}")
    if len(sys.argv) > 1:
        plot(report, sys.argv[1])

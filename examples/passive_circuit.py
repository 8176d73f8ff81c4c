"""Vector-fit a filter's noisy S parameters, find that the fit is not passive, and repair it.

Run: python examples/passive_circuit.py [PLOT.png]
"""

import sys

import numpy as np
import scipy.linalg

import dhconvex as dh

# A low-pass ladder with its edge at 2 GHz: shunt capacitors (F) and series inductors (H) in turn.
LADDER = 1.83e-12, 5.46e-9, 3.14e-12, 5.46e-9, 1.83e-12
WINDING, REFERENCE, NOISE = 0.2, 50.0, 0.01  # ohms, ohms, and the error of each measurement
FREQUENCIES = 2 * np.pi * np.linspace(0.05e9, 4e9, 200)  # rad/s

System = tuple[np.ndarray, np.ndarray, np.ndarray, np.ndarray]


def circuit() -> np.ndarray:
    """The true S matrix at each frequency, from the product of the elements' chain matrices."""
    s, chain = 1j * FREQUENCIES[:, None, None], np.eye(2) + 0j
    for k, value in enumerate(LADDER):
        series, shunt = (s * value + WINDING) / REFERENCE, s * value * REFERENCE
        chain = chain @ (
            np.eye(2) + (series * np.eye(2, k=1) if k % 2 else shunt * np.eye(2, k=-1))
        )
    a, b, c, d = chain.reshape(-1, 4).T
    S = np.array([a + b - c - d, 2 + 0 * a, 2 + 0 * a, b + d - a - c]) / (a + b + c + d)
    return S.T.reshape(-1, 2, 2)


def response(system: System) -> np.ndarray:
    A, B, C, D = system
    return C @ np.linalg.inv(1j * FREQUENCIES[:, None, None] * np.eye(len(A)) - A) @ B + D


def vector_fit(S: np.ndarray, order: int = 5) -> System:
    """Gustavsen and Semlyen's pole relocation, in its simplest form."""
    top, data = FREQUENCIES[-1], S.reshape(-1, 4)
    poles = top * np.append(np.linspace(0.2, 0.8, order // 2) * (1j - 0.01), [-0.5] * (order % 2))
    for _ in range(10):
        blocks = [[[p.real, p.imag], [-p.imag, p.real]] if p.imag else [[p.real]] for p in poles]
        A = scipy.linalg.block_diag(*blocks)
        b = top * np.concatenate([np.eye(len(block))[:, :1] for block in blocks])
        X = response((A, b, np.eye(order + 1, order), np.eye(order + 1)[:, -1:]))[:, :, 0]
        weighting = np.vstack([-h[:, None] * X[:, :-1] for h in data.T])
        c = _real_fit(np.hstack([np.kron(np.eye(4), X), weighting]), data.T.ravel())[-order:]
        zeros = np.linalg.eigvals(A - b * c)
        poles = (1j * zeros.imag - np.abs(zeros.real))[zeros.imag >= 0]
    fitted = _real_fit(X, data).T
    I = np.eye(2)
    return np.kron(I, A), np.kron(I, b), fitted[:, :-1].reshape(2, -1), fitted[:, -1].reshape(2, 2)


def _real_fit(X: np.ndarray, Y: np.ndarray) -> np.ndarray:
    return np.linalg.lstsq(np.vstack([X.real, X.imag]), np.concatenate([Y.real, Y.imag]))[0]


def fitted_model() -> System:
    noise = np.random.default_rng(0).standard_normal((len(FREQUENCIES), 2, 2, 2)) @ [1, 1j]
    return vector_fit(circuit() + NOISE * noise)


def error(system: System) -> float:
    """Against the true circuit, in the measure of the repair's distance."""
    return float(np.linalg.norm(response(system) - circuit()) / np.sqrt(len(FREQUENCIES)))


if __name__ == "__main__":
    model = fitted_model()
    print(dh.certify_passive(model, "scattering"), end="\n\n")
    repair = dh.nearest_passive(model, "scattering", FREQUENCIES)
    print(repair, end="\n\n")
    print(f"Error against the circuit: {error(model):.5f} before, {error(repair.system):.5f} after")
    if len(sys.argv) > 1:
        repair.plot(sys.argv[1])

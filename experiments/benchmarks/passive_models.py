"""Seeded models with ports, for the passivity benchmark and its tests."""

from typing import Any

import cvxpy as cp
import numpy as np
import scipy.linalg

from dhconvex.linalg.basics import Matrix

System = tuple[Matrix, Matrix, Matrix, Matrix, float]


def response(system: System, frequencies: Matrix) -> Matrix:
    """H at each frequency in rad/s, by plain solves."""
    A, B, C, D, dt = system
    points = np.exp(1j * dt * frequencies) if dt else 1j * frequencies
    return np.array([C @ np.linalg.solve(z * np.eye(len(A)) - A, B) + D for z in points])


def excess(system: System, kind: str, frequencies: Matrix) -> Matrix:
    """By how much the model is not passive at each frequency."""
    H = response(system, frequencies)
    if kind == "impedance":
        return -np.linalg.eigvalsh(H + H.conj().mT)[:, 0] / 2
    return np.linalg.svd(H, compute_uv=False)[:, 0] - 1


def near_the_limit(
    seed: int, kind: str, room: float, n: int = 4, ports: int = 2, dt: float = 0.0, cond: float = 1
) -> System:
    """A dense stable model with about this much room, in a basis of this condition number."""
    rng = np.random.default_rng(seed)
    A, B, C, D = (rng.standard_normal(s) for s in ((n, n), (n, ports), (ports, n), (ports, ports)))
    A -= (np.linalg.eigvals(A).real.max() + 0.3) * np.eye(n)
    A = scipy.linalg.expm(dt * A) if dt else A
    grid = np.linspace(0, np.pi / dt, 200) if dt else np.append(0, np.geomspace(1e-2, 1e6, 200))
    for _ in range(6):
        values = excess((A, B, C, D, dt), kind, grid)
        k = int(values.argmax())
        grid = np.linspace(grid[max(k - 1, 0)], grid[min(k + 1, len(grid) - 1)], 11)
    if kind == "impedance":
        D = D + (values[k] + room) * np.eye(ports)
    else:
        C, D = (Z * (1 - room) / (1 + values[k]) for Z in (C, D))
    U, V = (np.linalg.qr(rng.standard_normal((n, n)))[0] for _ in range(2))
    T = U * np.geomspace(1, cond, n) @ V
    return T @ A @ np.linalg.inv(T), T @ B, C @ np.linalg.inv(T), D, dt


def vector_fit(
    seed: int, kind: str, pairs: int = 8, ports: int = 2, top: float = 1e11, decades: float = 3
) -> tuple[System, Matrix]:
    """A reciprocal model in vector fitting's form, somewhat short of passive; and its band."""
    rng = np.random.default_rng(seed)
    peaks = top * 10 ** -np.sort(rng.uniform(0, decades, pairs))
    widths = peaks * 10 ** rng.uniform(-2.5, -0.7, pairs)
    blocks = [[[-a, b], [-b, -a]] for a, b in zip(widths, peaks, strict=True)]
    A = np.kron(np.eye(ports), scipy.linalg.block_diag(*blocks))
    B = np.kron(np.eye(ports), np.tile([[2.0], [0.0]], (pairs, 1)))
    shapes, noise = (
        rng.standard_normal((pairs, ports)),
        rng.standard_normal((ports, ports, pairs, 2)),
    )
    residues = 0.02 * (noise + noise.swapaxes(0, 1))
    residues[..., 0] += np.einsum("ki,kj->ijk", shapes, shapes)
    C, I = (residues * widths[:, None]).reshape(ports, -1), np.eye(ports)
    band = np.geomspace(peaks.min() / 2, 1.2 * top, 40 * pairs)
    if kind == "impedance":
        return (A, B, 50 * C, -0.05 * I, 0.0), band
    size = 1 + excess((A, B, C, -0.5 * I, 0.0), kind, peaks).max()
    return (A, B, 1.03 * C / size, -0.515 * I / size, 0.0), band


def response_distance(first: System, second: System, frequencies: Matrix) -> float:
    change = response(first, frequencies) - response(second, frequencies)
    return float(np.linalg.norm(change) / np.sqrt(len(frequencies)))


def kyp_constraints(system: tuple[Any, ...], kind: str) -> list[cp.Constraint]:
    """The KYP inequality as a textbook gives it. C and D may be variables."""
    A, B, C, D, dt = system
    (n, m), P = B.shape, cp.Variable(A.shape, symmetric=True)
    X, U, Z, Y = np.eye(n, n + m), np.eye(m, n + m, n), np.hstack([A, B]), cp.hstack([C, D])
    rise = Z.T @ P @ Z - X.T @ P @ X if dt else X.T @ P @ Z + Z.T @ P @ X
    if kind == "impedance":
        return [P >> 0, U.T @ Y + Y.T @ U - rise >> 0]
    return [P >> 0, cp.bmat([[U.T @ U - rise, Y.T], [Y, np.eye(Y.shape[0])]]) >> 0]


def kyp_repair(system: System, kind: str, frequencies: Matrix, H: Matrix | None = None) -> System:
    """The C and D whose response is nearest H, by default the model's, from one plain SDP."""
    A, B, C, D, dt = system
    (n, m), outputs = B.shape, cp.Variable((len(C), sum(B.shape)))
    X = np.hstack(list(response((A, B, np.eye(n + m, n), np.eye(n + m, m, -n), dt), frequencies)))
    H = np.hstack(list(response(system, frequencies) if H is None else H))
    misfit = outputs @ np.hstack([X.real, X.imag]) - np.hstack([H.real, H.imag])
    C, D = outputs[:, :n], outputs[:, n:]
    problem = cp.Problem(
        cp.Minimize(cp.norm(misfit, "fro")), kyp_constraints((A, B, C, D, dt), kind)
    )
    problem.solve("CLARABEL")
    if outputs.value is None:
        raise cp.SolverError(problem.status)
    return A, B, outputs.value[:, :n], outputs.value[:, n:], dt

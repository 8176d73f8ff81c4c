"""Seeded plants with the traits of real ones: stiff, badly scaled, and with few unstable modes."""

import numpy as np
import scipy.linalg

from dhconvex.gallery import gaussian
from dhconvex.linalg.basics import Matrix


def spring_chain(n: int, seed: int) -> Matrix:
    """n/2 masses on springs that span three decades, with negative damping at two of them."""
    rng, k = np.random.default_rng(seed), n // 2
    stretch = np.eye(k) - np.eye(k, k=-1)
    stiffness = stretch.T * 10 ** rng.uniform(0, 3, k) @ stretch
    damping = np.full(k, 0.05)
    damping[rng.choice(k, 2, replace=False)] = -rng.uniform(0.3, 1.0, 2)
    return np.block([[np.zeros((k, k)), np.eye(k)], [-stiffness, -np.diag(damping)]])


def reaction_diffusion(n: int, seed: int, unstable: int = 4) -> Matrix:
    """Two species on n/2 grid points, whose slowest `unstable` modes, or so, oscillate and grow.

    The fastest modes are about (n/unstable)² times as fast.
    """
    rng, k = np.random.default_rng(seed), n // 2
    laplacian = np.eye(k, k=1) + np.eye(k, k=-1) - 2 * np.eye(k)
    laplacian *= ((k + 1) / np.pi / (unstable / 2 + 0.5)) ** 2
    drift = rng.uniform(0, 0.2) * (np.eye(k, k=1) - np.eye(k, k=-1)) * (k + 1) / unstable
    coupling = rng.uniform(2, 6)
    reaction = np.array([[2.5, coupling], [-12 / coupling, -1.0]])
    return np.kron(np.diag([1.0, 0.5]), laplacian + drift) + np.kron(reaction, np.eye(k))


def mixed_units(n: int, seed: int) -> Matrix:
    """Slow states with a few unstable modes, driven by fast lags, in units four decades apart."""
    rng, slow = np.random.default_rng(seed), n // 2
    A = 0.3 * gaussian(n, seed) * (rng.random((n, n)) < 0.5)
    A -= np.diag(np.concatenate([np.zeros(slow), np.logspace(0.5, 2, n - slow)]))
    A[0, 0] += 0.3 + max(-np.linalg.eigvals(A).real.max(), 0)
    units = 10 ** rng.uniform(-2, 2, n)
    return units[:, None] * A / units


def banded(n: int, seed: int) -> Matrix:
    """A Toeplitz matrix with five random diagonals, which is far from normal."""
    values = np.random.default_rng(seed).standard_normal(5)
    return sum((v * np.eye(n, k=k) for k, v in enumerate(values, -1)), start=np.eye(n) / 2)


def delay_loop(n: int, seed: int) -> Matrix:
    """A chain of unequal gains, closed by a weak feedback."""
    rng = np.random.default_rng(seed)
    A = np.diag(rng.uniform(0.5, 2, n - 1), -1)
    A[0, n // 2 :] = 0.1 * rng.standard_normal(n - n // 2)
    return A


def ring(n: int, seed: int) -> Matrix:
    """A chain of nearly equal gains, whose last state feeds weakly back to its first."""
    rng = np.random.default_rng(seed)
    A = np.diag(np.exp(rng.uniform(0, 0.1) * rng.standard_normal(n - 1)), -1)
    A[0, -1] = rng.choice([-1, 1]) * rng.uniform(0.1, 0.3)
    return A


def flexible_beam(n: int, seed: int, unstable: int = 10) -> Matrix:
    """A structure in n/2 modal coordinates with 2% damping, which a feedback loop has upset.

    The loop's sensors and actuators are not collocated, and it reaches the slowest modes most.
    """
    rng, k = np.random.default_rng(seed), n // 2
    order = np.arange(1.0, k + 1)
    frequencies = np.diag(order**2)
    actuators, sensors = rng.standard_normal((2, k, 3)) / order[:, None] ** 0.5
    damping = 0.04 * frequencies + 0.3 * actuators @ sensors.T
    damping[range(unstable // 2), range(unstable // 2)] = -rng.uniform(0.3, 1.0, unstable // 2)
    return np.block([[np.zeros((k, k)), frequencies], [-frequencies, -damping]])


def convection(n: int, seed: int, unstable: int = 10) -> Matrix:
    """A flow that carries, diffuses and amplifies a quantity at n points, at a varying rate."""
    rng, x = np.random.default_rng(seed), np.arange(1, n + 1) / (n + 1)
    up, down = np.eye(n, k=1), np.eye(n, k=-1)
    speed = rng.uniform(4, 8) * (1 + 0.5 * np.sin(2 * np.pi * (x + rng.random())))
    A = (n + 1) ** 2 * (up + down - 2 * np.eye(n)) - speed[:, None] * (n + 1) / 2 * (up - down)
    growth = (np.pi * (unstable + 0.5)) ** 2
    return A / growth + np.eye(n)


def airframe(n: int, seed: int) -> Matrix:
    """Eight slow states, a few modes of which grow, with (n − 8)/2 fast servos and sensors.

    Two speeds are in units thirty times smaller than those of the rates and angles.
    """
    rng = np.random.default_rng(seed)
    body = 0.4 * rng.standard_normal((8, 8)) - np.diag(np.logspace(-2, 1, 8))
    body += (rng.uniform(0.1, 0.4) - np.linalg.eigvals(body).real.max()) * np.eye(8)
    units = np.array([30.0, 30.0, *np.ones(6)])
    A = np.zeros((n, n))
    A[:8, :8] = units[:, None] * body / units
    for number, k in enumerate(range(8, n - 1, 2)):
        frequency = rng.uniform(5, 30)
        A[k : k + 2, k : k + 2] = np.array([[0, 1], [-(frequency**2), -1.4 * frequency]])
        if number % 2:
            A[k + 1, rng.integers(8)] = frequency**2
        else:
            A[:8, k] = units * rng.standard_normal(8)
    return A


def two_time_scales(n: int, seed: int) -> Matrix:
    """Eight slow modes, about half of them growing, which fast ones drive, in a dense basis."""
    rng = np.random.default_rng(seed)
    A = rng.standard_normal((n, n))
    A[:8, :8] *= 0.01
    A[8:, :8] = 0
    A[8:, 8:] -= np.diag(np.logspace(0.7, 2, n - 8))
    U = np.linalg.qr(rng.standard_normal((n, n)))[0]
    return U @ A @ U.T


def decoupled(n: int, seed: int) -> Matrix:
    """n/2 subsystems of two states each that do not interact, as in modal coordinates."""
    return scipy.linalg.block_diag(*np.random.default_rng(seed).standard_normal((n // 2, 2, 2)))

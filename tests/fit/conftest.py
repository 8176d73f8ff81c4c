import numpy as np
import pytest


@pytest.fixture
def run():
    """States of x[k+1] = A x[k] + B u[k] + noise, in rows."""

    def simulate(A, count, B=None, inputs=None, noise=0.0, seed=0):
        random = np.random.default_rng(seed)
        rows = [random.standard_normal(len(A)).astype(np.asarray(A).dtype)]
        for k in range(count - 1):
            push = 0 if B is None else B @ inputs[k]
            rows.append(A @ rows[-1] + push + noise * random.standard_normal(len(A)))
        return np.array(rows)

    return simulate


@pytest.fixture
def spiral():
    """A rotation by 0.3 of the given radius."""
    return lambda radius: (
        radius * np.array([[np.cos(0.3), -np.sin(0.3)], [np.sin(0.3), np.cos(0.3)]])
    )

"""Balance a pendulum on a cart with the smallest state feedback that settles it.

The gain K is an ordinary CVXPY variable, tied to the formulation by X = A + BK.
Run: python examples/state_feedback.py
"""

import cvxpy as cp
import numpy as np

import dhconvex as dh
from dhconvex.convex import Formulation

CART, BOB, LENGTH, FRICTION, GRAVITY = 1.0, 0.2, 0.5, 0.1, 9.81  # kg, kg, m, N s/m, m/s²

# Linearised about the upright. States: position, speed, angle, angular speed. Input: force.
A = np.array(
    [
        [0, 1, 0, 0],
        [0, -FRICTION / CART, -BOB * GRAVITY / CART, 0],
        [0, 0, 0, 1],
        [0, FRICTION / (CART * LENGTH), (CART + BOB) * GRAVITY / (CART * LENGTH), 0],
    ]
)
B = np.array([[0], [1 / CART], [0], [-1 / (CART * LENGTH)]])

# Every mode decays at least as fast as exp(−t/2), with a damping ratio of at least 0.5.
REGION = dh.HalfPlane(-0.5) & dh.Sector(0.5)


def design() -> tuple[np.ndarray, np.ndarray]:
    """The gain K, and the closed loop X, which equals A + BK and is proven inside the region."""
    K = cp.Variable((1, 4))
    feedback = Formulation(
        objective=lambda v: cp.norm(K, "fro"),
        constraints=lambda v: [v.X == v.A + B @ K],
        name="state feedback",
    )
    result = dh.nearest_stable(A, feedback, region=REGION, max_iter=30)
    return K.value, result.X


if __name__ == "__main__":
    K, X = design()
    np.set_printoptions(precision=3, suppress=True)
    print("gain K      ", K[0], f"of norm {np.linalg.norm(K):.3f}")
    print("open loop   ", np.sort_complex(np.linalg.eigvals(A)))
    print("closed loop ", np.sort_complex(np.linalg.eigvals(X)))

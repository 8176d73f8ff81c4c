"""Balance a pendulum on a cart with the smallest state feedback that settles it.

Run: python examples/state_feedback.py [PLOT.png]
"""

import sys

import numpy as np
import scipy.linalg

import dhconvex as dh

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


def design() -> dh.Gain:
    """The force is u = −Kx."""
    return dh.stabilizing_gain(A, B, region=REGION)


def released(gain: dh.Gain, seconds: float) -> np.ndarray:
    """The state this long after the pendulum is let go at an angle of 0.05 rad."""
    return scipy.linalg.expm((A - B @ gain.K) * seconds) @ [0, 0, 0.05, 0]


if __name__ == "__main__":
    gain = design()
    np.set_printoptions(precision=3, suppress=True)
    print(gain, f"\n\nK = {gain.K[0]}\n", sep="")
    for seconds in (0, 1, 2, 5, 10, 20, 40):
        position, _, angle, _ = released(gain, seconds)
        print(f"{seconds:2d} s: cart at {position:6.3f} m, angle {angle:6.3f} rad")
    if len(sys.argv) > 1:
        gain.plot(sys.argv[1])

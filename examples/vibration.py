"""Stabilise a vibration model, and keep it one.

Three unit masses in a row follow q'' + Cq' + Kq = 0. Friction gives the middle one negative
damping, so it squeals. With x = (q, q'), the state matrix is [[0, I], [−K, −C]]. Its top half says
that velocity is the rate of position and must not move, and masses that are not neighbours must
stay uncoupled. Run: python examples/vibration.py [PLOT.png]
"""

import sys

import numpy as np

import dhconvex as dh

K = np.array([[5.0, -2.0, 0.0], [-2.0, 5.0, -3.0], [0.0, -3.0, 4.0]])
C = np.array([[0.05, -0.02, 0.0], [-0.02, -0.4, -0.03], [0.0, -0.03, 0.06]])
A = np.block([[np.zeros((3, 3)), np.eye(3)], [-K, -C]])

# Every mode is to have at least this damping ratio.
DAMPING = 0.01


def repair() -> dh.Result:
    free = A != 0
    free[:3] = False
    return dh.nearest_stable(A, free=free, region=dh.Sector(DAMPING), starts=4)


if __name__ == "__main__":
    result = repair()
    np.set_printoptions(precision=3, suppress=True)
    print(result)
    print("stiffness", -result.X[3:, :3] + 0, "damping", -result.X[3:, 3:] + 0, sep="\n")
    if len(sys.argv) > 1:
        result.plot(sys.argv[1])

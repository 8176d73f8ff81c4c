"""Slips that are easy to make get a message that says what to write instead."""

import cvxpy as cp
import numpy as np
import pytest
import scipy.signal

import dhconvex as dh
from dhconvex.convex import Formulation

A = np.array([[1.0, 2], [0, -1]])
ACTIVE = [[-1]], [[1]], [[2]], [[0]]


def fitted(**options):
    return dh.fit_stable([9, 5, 2, 2, 1, 1], horizon=1, ridge=0, **options)


SLIPS = {
    "result.system": [
        lambda: dh.certify(fitted()),
        lambda: dh.stabilizing_gain(fitted(inputs=[1, 0, 0, 1, 0])),
        lambda: dh.certify(dh.nearest_stable(dh.Autoregression([0.5]))),
        lambda: dh.certify_passive(dh.nearest_passive(ACTIVE, "scattering"), "scattering"),
    ],
    "result.X": [lambda: dh.certify(dh.stabilizing_gain(-1, 1))],
    "to_ss": [lambda: dh.certify_passive(scipy.signal.lti([1], [1, 2]), "impedance")],
    "not a tuple of 3": [lambda: dh.certify_passive(ACTIVE[:3], "impedance")],
    "poly1d": [lambda: dh.nearest_stable(([1, 2], [2, -1, 8, 3]))],
    "brackets": [lambda: dh.certify(A, region=dh.Disk)],
    "Convert it to a state": [lambda: dh.stabilizing_gain(scipy.signal.lti([1], [1, -1]))],
    "no inputs": [lambda: dh.stabilizing_gain(scipy.signal.lti(A, A[:, :0], A, A[:, :0]))],
    "5 rows of zeros": [lambda: fitted(inputs=[1, 0, 0, 1, 0]).simulate(1.0, 5)],
    "one argument, v": [
        lambda: dh.nearest_stable(A, Formulation(lambda X: cp.norm(A - X))),
        lambda: dh.nearest_stable(A, Formulation(lambda A, X: cp.norm(A - X))),
        lambda: dh.nearest_stable(A, Formulation(constraints=lambda v: [v.P >> 0])),
    ],
    "convex.Formulation": [lambda: dh.nearest_stable(A, lambda v: cp.norm(v.A - v.X))],
}


@pytest.mark.parametrize(("advice", "call"), [(k, f) for k, calls in SLIPS.items() for f in calls])
def test_the_message_gives_the_remedy(advice, call):
    with pytest.raises(dh.InputError, match=advice):
        call()


@pytest.mark.parametrize(("level", "intercept"), [(20, False), (20, True), (0, False)])
def test_a_poor_fit_of_samples_far_from_zero_suggests_an_intercept(level, intercept):
    samples = level + np.random.default_rng(0).standard_normal(40)
    fit = dh.fit_stable(samples, intercept=intercept, horizon=1)
    assert ("Try intercept=True" in repr(fit)) == (level and not intercept)


def test_a_passivity_certificate_says_what_it_rests_on():
    words = "not passive in continuous time, by its response at one point"
    assert words in repr(dh.certify_passive(ACTIVE, "scattering").certificate)

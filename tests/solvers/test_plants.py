"""Stiff and badly scaled plants of our own, against the least distances known for them."""

import numpy as np
import pytest

import dhconvex as dh
from experiments.benchmarks.plants import decoupled, mixed_units, reaction_diffusion, spring_chain

# Both release 0.1 and today's search reach these. Clipping is up to 300 times further away.
KNOWN = [
    (spring_chain(12, 1), 0.4610),
    (spring_chain(12, 2), 0.3281),
    (reaction_diffusion(20, 0), 0.5640),
    (reaction_diffusion(20, 3), 0.7685),
    (mixed_units(12, 0), 0.002558),
    (mixed_units(12, 2), 0.003279),
]


@pytest.mark.parametrize(("A", "known"), KNOWN)
def test_the_default_reaches_the_known_distance(A, known):
    result = dh.nearest_stable(A)
    assert result.distance <= 1.02 * known
    assert result.certificate.verify(result.X)
    assert np.linalg.eigvals(result.X).real.max() < 0


@pytest.mark.slow
@pytest.mark.parametrize(("A", "known"), KNOWN[::2])
def test_and_so_it_does_for_the_transpose_in_another_basis(A, known):
    U = np.linalg.qr(dh.gallery.gaussian(len(A), 7))[0]
    assert dh.nearest_stable(U @ A.T @ U.T).distance <= 1.05 * known


def test_decoupled_subsystems_are_repaired_together():
    """A descent that starts block diagonal stays so, but coupling the blocks comes nearer."""
    A = decoupled(6, 3)
    apart = [dh.nearest_stable(A[k : k + 2, k : k + 2]).distance for k in (0, 2, 4)]
    assert dh.nearest_stable(A).distance < 0.8 * np.linalg.norm(apart)

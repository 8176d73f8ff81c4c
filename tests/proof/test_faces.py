"""A face's formulas agree with each other, and its edge cases are described truthfully."""

import pickle

import numpy as np
import pytest
import scipy.signal

import dhconvex as dh
from dhconvex.linalg.basics import adjoint, sym
from dhconvex.proof.check.basis import Pencil
from dhconvex.proof.exact.integers import Dyadic
from dhconvex.regions import Circle, Line

UPRIGHT = [Line(0.25), Line(-0.5, -1), Circle(0.0, 1.0), Circle(-0.375, 0.75)]
FACES = [*UPRIGHT, Line(0.25, 1, 0.6)]


@pytest.mark.parametrize("face", FACES, ids=str)
def test_every_arithmetic_gives_the_inequality_the_same_sign(face):
    generator, signs = np.random.default_rng(0), set()
    for shift in np.linspace(-2, 2, 17):
        M = shift * np.eye(3) + 0.1 * generator.standard_normal((3, 3))
        forms = [Pencil.enclose(M, np.eye(3), 1).form(face).high]
        if not face.tilt:
            forms.append(
                np.array([[float(int(x)) for x in r] for r in Dyadic.of(M).slack(face).tolist()])
            )
        is_met = face.matrix_excess(M) < 0
        assert all((np.linalg.eigvalsh(H)[0] > 0) == is_met for H in forms)
        signs.add(is_met)
    assert signs == {True, False}


@pytest.mark.parametrize("is_real", [True, False])
@pytest.mark.parametrize("face", FACES, ids=str)
def test_the_linear_form_is_definite_exactly_where_the_face_is_met(face, is_real):
    generator, signs = np.random.default_rng(3), set()
    for shift in np.linspace(-2, 2, 33):
        noise, W = generator.standard_normal((2, 3, 3, 2)) @ [1, 0 if is_real else 1j]
        M, P = shift * np.eye(3) + 0.1 * noise, W @ adjoint(W)
        Z = W @ (M - face.origin * np.eye(3)) @ adjoint(W)
        H = sym(np.block(face.blocks(Z, P, is_real)))
        assert np.isrealobj(H) == is_real
        is_met = face.matrix_excess(M) < 0
        assert (np.linalg.eigvalsh(H)[0] > 0) == is_met
        assert face.excesses(M)[1].max() == pytest.approx(face.matrix_excess(M))
        signs.add(is_met)
    assert signs == {True, False}


@pytest.mark.parametrize("face", FACES, ids=str)
def test_the_projection_lands_on_the_face(face):
    M = 3 * np.random.default_rng(1).standard_normal((6, 6))
    assert face.matrix_excess(M) > 0.1
    assert face.matrix_excess(M - face.beyond(M)) == pytest.approx(0, abs=1e-12)


@pytest.mark.parametrize("face", FACES, ids=str)
def test_the_equation_gives_the_inequality_the_slack_asked_for(face):
    S = np.triu(np.random.default_rng(2).standard_normal((4, 4)))
    Q, I = face.solve(S, np.eye(4)), np.eye(4)
    F = face.inequality((face.length or 1) * I, face.centred(S), lambda L, R: adjoint(L) @ Q @ R)
    np.testing.assert_allclose(sym(F), (face.length**2 or 0.5) * I, atol=1e-9)


@pytest.mark.parametrize("face", FACES, ids=str)
def test_a_face_is_pickled_under_its_released_path(face):
    assert b"dhconvex.regions" in pickle.dumps(face)
    assert pickle.loads(pickle.dumps(face)) == face


def test_a_disk_a_hair_beyond_the_unit_disk_is_not_safe_in_discrete_time():
    system = scipy.signal.dlti([[0.5]], [[1.0]], [[1.0]], [[0.0]])
    with pytest.warns(UserWarning, match="does not ensure"):
        dh.certify(system, region=dh.Disk(1, 1e-20))


def test_a_disk_narrower_than_rounding_is_not_just_called_empty():
    with pytest.raises(dh.InputError, match="too narrow for double precision"):
        dh.Disk(1e-20, 1)


@pytest.mark.parametrize("T", [None, np.eye(1)])
def test_a_claim_of_no_known_kind_proves_nothing(T):
    certificate = dh.Certificate(dh.Verdict.UNDECIDED, dh.HalfPlane(), T, size=1)
    assert not certificate.verify([[-1.0]])
    assert certificate.growth_bound == np.inf


@pytest.mark.parametrize("face", FACES, ids=str)
def test_the_level_roots_find_a_place_with_that_singular_value(face):
    M, place = np.random.default_rng(3).standard_normal((4, 4)), np.array([0.7])
    point = face.boundary(place)
    z = face.origin + face.normal * point
    assert face.excess(z) == pytest.approx(0, abs=1e-15)
    assert face.place(z) == pytest.approx(place)
    level = np.linalg.svd(M - z * np.eye(4), compute_uv=False)[-1]
    assert np.abs(face.level_roots(face.centred(M), level) - 1j * place).min() < 1e-10

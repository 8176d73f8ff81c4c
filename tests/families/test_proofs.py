"""What the checks of families and pairs must reject, and their saved certificates."""

from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

import dhconvex as dh
from dhconvex.proof.check.family import Multiplier, rules_out_basis

SAMPLES = Path(__file__).parent / "format_2"
I, UP = np.eye(2), np.array([[0.0, 1], [0, 0]])
MASS = np.array([[2.0, 1], [1, 1]])


def shears(c, diagonal=-1.0):
    return [diagonal * I + c * UP, diagonal * I + c * UP.T]


# For each sample: its kind and verdict, its subject, and one that it must not prove.
CLAIMS = {
    "common_basis": ("family", "stable", shears(1.5), shears(2.0)),
    "combination": ("family", "unstable", shears(3.0), shears(2.0)),
    "member": ("family", "unstable", [-I, UP], [-I, 0 * UP]),
    "product": ("switching", "unstable", shears(1.5, 0.0), shears(1.0, 0.0)),
    "stable_pair": ("pair", "stable", (-I, MASS), (-I, -MASS)),
    "unstable_pair": ("pair", "unstable", (I, MASS), (I, -MASS)),
    "singular_pair": ("pair", "stable", (np.diag([-1, 1]), np.diag([1, 0])), (I, np.diag([1, 0]))),
}


def fresh(name):
    kind, _, subject, _ = CLAIMS[name]
    if kind == "pair":
        return dh.certify(subject[0], E=subject[1]).certificate
    return dh.certify_family(subject, dh.Disk() if kind == "switching" else None).certificate


def holds(proof, subject):
    return proof.verify(subject[0], E=subject[1]) if proof.kind == "pair" else proof.verify(subject)


@pytest.mark.parametrize("name", CLAIMS)
def test_a_saved_certificate_proves_its_subject_and_no_other(name, tmp_path):
    kind, verdict, subject, other = CLAIMS[name]
    fresh(name).save(tmp_path / "new.npz")
    for path in (tmp_path / "new.npz", SAMPLES / f"{name}.npz"):
        proof = dh.load_certificate(path)
        assert np.load(path)["dhconvex_certificate"] == 2
        assert (proof.kind, proof.verdict) == (kind, verdict)
        assert holds(proof, subject) and not holds(proof, other)
        assert not holds(proof, [np.kron(Z, I) for Z in subject])


@pytest.mark.parametrize("name", CLAIMS)
def test_an_edited_verdict_or_basis_fails(name):
    proof, subject = fresh(name), CLAIMS[name][2]
    for verdict in set(dh.Verdict) - {proof.verdict}:
        assert not holds(replace(proof, verdict=verdict), subject)
    if proof.T is not None:
        assert not holds(replace(proof, T=np.ones((2, 2))), subject)


def test_a_common_basis_is_refused_from_the_last_bit_on():
    proof = dh.Certificate(dh.Verdict.STABLE, dh.HalfPlane(), I, kind="family")
    assert proof.verify(shears(np.nextafter(2, 0)))
    assert not proof.verify([-I, shears(2.0)[1]])
    assert not replace(proof, region=dh.HalfPlane(-0.25)).verify(shears(1.5))


def test_the_basis_of_a_pair_is_refused_where_only_the_rounded_quotient_is_inside():
    """E⁻¹A = [[−1, 2/3], [4/3, −1]] is on the edge in this basis, and both thirds round down."""
    proof = dh.Certificate(dh.Verdict.STABLE, dh.HalfPlane(), I, kind="pair")
    A, E = np.array([[-3.0, 2], [4, -3]]), 3 * I
    assert replace(proof, kind="matrix").verify(A / 3) and not proof.verify(A, E=E)
    assert proof.verify(A - 1e-14 * I, E=E)


@pytest.mark.parametrize(
    "weights", [[2.0, -1.0], [0.0, 0.0], [1.0], [1.0, 0.0], [np.nan, 1.0], [1j, 1], "even", 1.0]
)
def test_edited_weights_fail(weights):
    for name in ("combination", "member"):
        proof = replace(fresh(name), extras={"weights": np.array(weights)})
        assert not proof.verify(CLAIMS[name][2])


def test_weights_outside_the_hull_prove_nothing():
    """2·(−1) − 1·(−3) is unstable, and so is a sum that is not divided by its weights."""
    for region, members, weights in [
        (dh.HalfPlane(), [[[-1.0]], [[-3.0]]], [2.0, -1.0]),
        (dh.Disk(), [[[0.75]], [[0.75]]], [1.0, 1.0]),
    ]:
        split = dh.certify(np.tensordot(weights, members, 1), region=region).certificate
        assert split.T is not None
        assert not replace(split, kind="family", extras={"weights": np.array(weights)}).verify(
            members
        )


@pytest.mark.parametrize("word", [[0], [0, 0], [0, 2], [0, -1], [0, 0.5], [], [0, 1] * 33, "01"])
def test_an_edited_product_fails(word):
    proof = replace(fresh("product"), extras={"word": np.array(word)})
    assert not proof.verify(CLAIMS["product"][2])


@pytest.mark.parametrize("region", [dh.Disk(1.5), dh.Disk(1, 0.5), dh.HalfPlane(), dh.Disk(1, -1)])
def test_a_product_fails_in_a_region_that_allows_it(region):
    assert not replace(fresh("product"), region=region).verify(CLAIMS["product"][2])


def test_a_certificate_without_its_witness_fails():
    for name in ("combination", "member", "product"):
        assert not replace(fresh(name), extras={}).verify(CLAIMS[name][2])


@pytest.mark.parametrize("region", [dh.HalfPlane(), dh.Disk(), dh.Sector(0.6), dh.Strip(-3, -1)])
def test_no_dual_solution_rules_out_a_basis_that_exists(region):
    rng = np.random.default_rng(0)
    for _ in range(25):
        members = [
            region.contracted(M, region.matrix_excess(M), 1e-9)
            for M in 3 * (rng.normal(size=(2, 2, 2)) + 1j * rng.normal(size=(2, 2, 2)))
        ]
        factors = rng.normal(size=(2, len(region.faces), 2, 2))
        dual = [
            Multiplier(k, face, L)
            for k in range(2)
            for face, L in zip(region.faces, factors[k], strict=True)
        ]
        assert not rules_out_basis(members, region, dual)


def test_a_dual_solution_is_accepted_only_beyond_the_edge():
    """With Z = I, the claim is that A + Aᵀ is positive definite."""
    region = dh.HalfPlane()
    (face,) = region.faces

    def accepted(A, face=face):
        return rules_out_basis([A], region, [Multiplier(0, face, I)])

    assert accepted(UP - UP.T + 2.0**-60 * I)
    assert not accepted(UP - UP.T) and not accepted(np.diag([1.0, -(2.0**-60)]))
    assert not accepted(-I, dh.HalfPlane(-2).faces[0]) and not rules_out_basis([I], region, [])


def test_the_wrong_kind_of_subject_is_explained():
    with pytest.raises(dh.InputError, match="Call verify"):
        fresh("stable_pair").verify([[-1, 0], [0, -1]])
    with pytest.raises(dh.InputError, match="list of matrices"):
        fresh("common_basis").verify(-I)
    with pytest.raises(dh.InputError, match="not about a descriptor pair"):
        dh.certify(-I).certificate.verify(-I, E=MASS)

"""Certificates: what they refuse, and their files."""

import math
import pickle
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

from dhconvex import Certificate, Verdict, load_certificate
from dhconvex.certification import certify
from dhconvex.errors import InputError
from dhconvex.regions import Circle, Disk, HalfPlane, Line, Region, Sector

FILES = Path(__file__).parent / "format_1"

# The matrix, method and region of each file in FILES.
KINDS = {
    "stable": ([[-1, 10], [0, -2]], "lyapunov", Sector(0.5) & Disk(3)),
    "stable_complex": ([[0.5j, 10], [0, 0.5]], "lyapunov", Disk()),
    "stable_exact": ([[-1, 10], [0, -2]], "exact", HalfPlane()),
    "marginal": ([[0, 1], [-3, 0]], "exact", HalfPlane()),
    "marginal_identity": ([[0, 1], [-1, 0]], "exact", Disk()),
    "unstable": ([[1, 2], [0, -3]], "lyapunov", HalfPlane()),
    "unstable_exact": ([[0, 1], [0, 0]], "exact", HalfPlane()),
}
OTHERS = [
    [[0, 1], [0, 0]],
    [[0, 1], [-1, 0]],
    [[-0.5, 0], [0, -0.5]],
    [[2, 0], [0, 2]],
    [[-1, 1], [0, -1]],
]


@pytest.mark.parametrize("kind", KINDS)
def test_old_and_new_files_verify_their_matrix_and_none_with_another_verdict(kind, tmp_path):
    A, method, region = KINDS[kind]
    fresh = certify(A, method, region).certificate
    fresh.save(tmp_path / "proof.cert")
    assert [path.name for path in tmp_path.iterdir()] == ["proof.cert"]
    copies = [load_certificate(tmp_path / "proof.cert"), pickle.loads(pickle.dumps(fresh))]
    assert all(copy.growth_bound == fresh.growth_bound for copy in copies)
    for certificate in (load_certificate(FILES / f"{kind}.npz"), *copies):
        assert (certificate.verdict, certificate.region) == (kind.split("_")[0], region)
        assert certificate.verify(A)
        assert not certificate.verify(np.kron(np.eye(2), A))
        for other in OTHERS:
            if certify(other, region=region).verdict != certificate.verdict:
                assert not certificate.verify(other)


@pytest.mark.parametrize("kind", KINDS)
def test_a_relabelled_certificate_fails(kind):
    certificate = load_certificate(FILES / f"{kind}.npz")
    for verdict in set(Verdict) - {certificate.verdict}:
        assert not replace(certificate, verdict=verdict).verify(KINDS[kind][0])


def test_a_barrier_must_lie_outside_the_region():
    A, signs = np.diag([-0.25, -0.75]), np.array([-1.0, 1.0])
    for region, barrier, order in [
        (HalfPlane(), Line(-0.5), 1),
        (HalfPlane(), Line(-0.5, -1), -1),
        (HalfPlane(), Circle(0.0, 0.5), -1),
        (Disk(), Circle(0.0, 0.5), -1),
        (Disk(), Circle(-1.5, 1.0), 1),
    ]:
        claim = Certificate(Verdict.UNSTABLE, region, np.eye(2), order * signs, barrier)
        assert not claim.verify(A)
        assert replace(claim, region=Region([barrier])).verify(A)


@pytest.mark.parametrize(
    "A",
    [
        [[0, 1], [-3, 0]],
        [[0, 1], [0, -0.01]],
        [[0, 0, 0], [0, -1, 100], [0, 0, -1]],
        [[1j, 5], [0, 2j]],
    ],
)
def test_a_marginal_certificate_cannot_understate_the_growth(A):
    honest = certify(A).certificate
    assert honest.verify(A)
    assert honest.growth_bound > 1.7
    for slack in (0.0, 0.5, -1.0):
        assert not replace(honest, T=np.eye(len(A)), slack=slack).verify(A)


def test_a_certificate_is_frozen_and_keeps_its_own_basis():
    T = np.eye(2)
    certificate = Certificate(Verdict.STABLE, HalfPlane(), T=T)
    T[0, 0] = 5
    assert certificate.growth_bound == 1
    assert not certificate.T.flags.writeable
    assert load_certificate(FILES / "unstable.npz").growth_bound == math.inf


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ({"dhconvex_certificate": None}, "not a dhconvex certificate"),
        ({"dhconvex_certificate": 3}, "newer dhconvex"),
        ({"dhconvex_certificate": 2}, "no kind"),
        ({"dhconvex_certificate": 2, "kind": "other"}, "of the kind 'other'"),
        ({"dhconvex_certificate": 0}, "version"),
        ({"dhconvex_certificate": "one"}, "damaged"),
        ({"verdict": "undecided"}, "verdict"),
        ({"verdict": None}, "verdict"),
        ({"faces": np.zeros((0, 3))}, "faces"),
        ({"faces": [[np.nan, 1, 0]]}, "faces"),
        ({"faces": [[0, 2, 0]]}, "neither"),
        ({"faces": [[0, 0, -1]]}, "neither"),
        ({"faces": [[0, 1, 0.5]]}, "symmetric"),
        ({"faces": [[0, -1, 0.5], [0, -1, -0.5]]}, "opens to the left"),
        ({"faces": [[0, 1, 0], [1, -1, 0]]}, "empty"),
        ({"T": np.ones((2, 3))}, "square"),
        ({"T": np.eye(3)}, "signs"),
        ({"T": [[1, np.inf], [0, 1]]}, "infinite"),
        ({"T": np.array([[None]])}, "pickle"),
        ({"signs": None}, "no signs"),
        ({"barrier": [0, 1]}, "barrier"),
        ({"slack": -0.5}, "slack"),
        ({"size": 3}, "rows"),
    ],
)
def test_a_damaged_entry_is_named(change, words, tmp_path):
    with np.load(FILES / "unstable.npz") as original:
        arrays = {**original, **change}
    np.savez(tmp_path / "c.npz", **{k: v for k, v in arrays.items() if v is not None})
    with pytest.raises(InputError, match=words):
        load_certificate(tmp_path / "c.npz")


def test_truncated_or_scrambled_bytes_give_an_error_or_an_honest_certificate(tmp_path):
    data, rng = (FILES / "stable.npz").read_bytes(), np.random.default_rng(0)
    path = tmp_path / "c.npz"
    for length in range(0, len(data), 37):
        path.write_bytes(data[:length])
        with pytest.raises(InputError):
            load_certificate(path)
    for _ in range(300):
        scrambled = bytearray(data)
        scrambled[rng.integers(len(data))] = rng.integers(256)
        path.write_bytes(scrambled)
        try:
            assert not load_certificate(path).verify([[1, 10], [0, -2]])
        except InputError as error:
            assert "\n" not in str(error)

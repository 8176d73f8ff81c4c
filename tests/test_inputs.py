"""Numbers that are not doubles, and the time base of SciPy's systems."""

from decimal import Decimal
from fractions import Fraction

import numpy as np
import pytest
import scipy.signal
import scipy.sparse

import dhconvex as dh

pytestmark = pytest.mark.filterwarnings("error")

ODD = 2**53 + 1
THIRD = np.longdouble(1) / 3
needs_long_doubles = pytest.mark.skipif(float(THIRD) == THIRD, reason="longdouble is a double here")


def triangle(corner):
    return [[-1, corner], [0, -1]]


@pytest.mark.parametrize(
    "A",
    [
        np.array(triangle(ODD)),
        np.array(triangle(2**63 - 1)),
        scipy.sparse.csr_array(np.array(triangle(ODD))),
        scipy.signal.lti(triangle(ODD), [[0], [1]], [[1, 0]], 0),
        triangle(10**30),
        [[-1.0, ODD], [0, -1]],
        [[-1 + 1j, np.int64(ODD)], [0, -1]],
        [np.array([-1, ODD]), np.array([0, -1.0])],
        triangle(Fraction(1, 3)),
        triangle(Decimal("0.1")),
        triangle(Decimal("1e-400")),
        pytest.param(np.array(triangle(THIRD)), marks=needs_long_doubles),
        pytest.param(triangle(1j * THIRD), marks=needs_long_doubles),
    ],
)
def test_a_rounded_entry_is_named(A):
    with pytest.warns(UserWarning, match="rounded to double precision, first at row 1, column 2"):
        dh.certify(A, method="lyapunov")


@pytest.mark.parametrize(
    "A",
    [
        -1,
        np.array(triangle(2**60)),
        triangle(2**100),
        triangle(0.1),
        triangle(Fraction(1, 4)),
        triangle(Decimal("0.25")),
        np.array(triangle(0.1), np.float32),
        np.array(triangle(0.1), np.longdouble),
        np.array(triangle(0.1j), np.clongdouble),
    ],
)
def test_an_exact_conversion_is_silent(A):
    assert dh.certify(A, method="exact").verdict == "stable"


def test_the_warning_comes_once_and_at_the_callers_line():
    certificate = dh.certify(triangle(0.3)).certificate
    for call in (lambda A: dh.certify(A, "lyapunov"), dh.nearest_stable, certificate.verify):
        with pytest.warns(UserWarning, match="rounded") as caught:
            call(triangle(Fraction(1, 3)))
        assert [warning.filename for warning in caught] == [__file__]


def test_weights_counts_and_time_limits_round_silently():
    third = Fraction(1, 3)
    result = dh.nearest_stable([[-1]], weights=[[third]], max_iter=10**30, max_time=third)
    assert result.distance == 0


def test_a_rounded_file_warns_once(tmp_path):
    np.save(tmp_path / "A.npy", np.array(triangle(ODD)))
    with pytest.warns(UserWarning, match="rounded") as caught:
        dh.certify(dh.load_matrix(tmp_path / "A.npy"), method="exact")
    assert len(caught) == 1


@pytest.mark.parametrize(
    ("name", "call"),
    [
        ("margin", lambda x: dh.certify([[-1]], margin=x)),
        ("max_growth", lambda x: dh.nearest_stable([[-1]], max_growth=1 + x)),
        ("radius", dh.Disk),
        ("right", dh.HalfPlane),
        ("damping", dh.Sector),
    ],
)
def test_a_rounded_parameter_is_named(name, call):
    call(Fraction(1, 4))
    with pytest.warns(UserWarning, match=f"{name} was rounded") as caught:
        call(Fraction(1, 3))
    assert [warning.filename for warning in caught] == [__file__]


def test_a_parameter_beyond_the_doubles_is_refused():
    with pytest.raises(dh.InputError, match="radius is too large"):
        dh.Disk(10**400)


@pytest.mark.parametrize("dt", [None, 0, True, 0.1])
def test_a_dlti_is_discrete_whatever_its_dt(dt):
    system = scipy.signal.dlti(-2.0, 1, 1, 0, dt=dt)
    assert dh.certify(system).verdict == "unstable"
    repaired = dh.nearest_stable(system).system
    assert (type(repaired), repaired.dt) == (type(system), dt)
    assert repaired.A[0, 0] == pytest.approx(-1)
    with pytest.warns(UserWarning, match="in discrete time") as caught:
        dh.certify(system, region=dh.HalfPlane())
    assert caught[0].filename == __file__


@pytest.mark.parametrize(
    ("n", "option", "value"),
    [(2, "region", "disk"), (2, "method", dh.Disk()), (101, "method", "succconv")],
)
def test_an_unfit_region_or_method_is_the_option_at_fault(n, option, value):
    with pytest.raises(dh.InputError) as caught:
        dh.nearest_stable(np.eye(n), **{option: value})
    assert caught.value.option == option

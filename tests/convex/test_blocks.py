"""Variables that belong to one block, and several matrices that share one Q."""

import cvxpy as cp
import numpy as np
import pytest
import scipy.linalg

import dhconvex as dh
from dhconvex.convex import Formulation

# Each is stable, but switching between them is not.
SWITCHED = [np.array([[-0.1, 1], [-2, -0.1]]), np.array([[-0.1, 2], [-1, -0.1]])]


def positive_real(A, B, C, D):
    F, P, S = cp.Variable(B.shape), cp.Variable(B.shape), cp.Variable(D.shape)
    return Formulation(
        lambda v: sum(map(cp.sum_squares, [A - v.X, B - (F - P), C - (F + P).T @ v.Q, D - S])),
        lambda v: [cp.bmat([[v.R, P], [P.T, S]]) >> 0],
        with_jr=[F, P, S],
    )


def descriptor(E, A):
    M = cp.Variable(E.shape, complex=np.iscomplexobj(A))
    return M, Formulation(
        lambda v: cp.sum_squares(E - M) + cp.sum_squares(A - M @ v.X), with_q={M: E}
    )


def test_the_nearest_positive_real_system_of_gillis_and_sharma(shared):
    with np.load(shared / "passive" / "gillis_sharma.npz") as file:
        A, B, C, D = (file[name] for name in "ABCD")
    result = dh.nearest_stable(A, method=positive_real(A, B, C, D))
    assert result.objective**0.5 == pytest.approx(0.6418, abs=5e-5)


@pytest.mark.slow
def test_a_positive_real_answer_has_its_objective_and_a_positive_response():
    rng = np.random.default_rng(0)
    A, B, C, D = (rng.standard_normal(shape) for shape in [(3, 3), (3, 2), (2, 3), (2, 2)])
    model = positive_real(A, B, C, D)
    result = dh.nearest_stable(A, method=model, max_iter=8)
    (F, P, S), T = (variable.value for variable in model.with_jr), result.certificate.T
    new = result.X, F - P, (F + P).T @ T.T @ T, S
    changes = [np.sum((old - Z) ** 2) for old, Z in zip((A, B, C, D), new, strict=True)]
    assert result.objective == pytest.approx(sum(changes))
    assert result.objective < 0.9 * result.history.objective[0]
    for omega in np.logspace(-2, 2, 50):
        H = new[2] @ np.linalg.solve(1j * omega * np.eye(3) - new[0], new[1]) + new[3]
        assert np.linalg.eigvalsh(H + H.conj().T)[0] > -1e-6


def test_a_scalar_pair_reaches_its_closed_form():
    # The nearest (e, a) to (2, 1) on the line a = −e is (0.5, −0.5).
    M, model = descriptor(np.array([[2.0]]), np.array([[1.0]]))
    result = dh.nearest_stable([[0.5]], method=model, margin=1.0)
    assert result.objective == pytest.approx(4.5, rel=1e-4)
    assert M.value == pytest.approx(0.5, rel=1e-2)


@pytest.mark.slow
@pytest.mark.parametrize("phase, region", [(1, dh.HalfPlane()), (0.6 + 0.8j, dh.Disk())])
def test_a_descriptor_pair_gains_from_moving_e(phase, region):
    E, A = np.eye(3), phase * dh.gallery.grcar(3)
    M, model = descriptor(E, A)
    result = dh.nearest_stable(A, method=model, region=region, margin=0.01, max_iter=3)
    pair = M.value @ result.X, M.value
    assert result.objective == pytest.approx(np.linalg.norm([A - pair[0], E - pair[1]]) ** 2)
    assert result.objective < 0.9 * dh.nearest_stable(A, region=region).distance ** 2
    assert region.excess(scipy.linalg.eigvals(*pair)).max() < 0
    assert result.certificate.verify(result.X)


def test_a_run_repeats_whatever_its_variables_hold_and_goes_on_from_init():
    A = dh.gallery.grcar(3)
    _, model = descriptor(np.eye(3), A)
    first, again = (dh.nearest_stable(A, method=model, max_iter=2) for _ in range(2))
    assert np.array_equal(first.X, again.X)
    later = dh.nearest_stable(A, method=model, init=first, max_iter=1)
    assert later.history.objective[0] <= first.objective * (1 + 1e-6)


def test_each_variable_stands_still_in_the_other_block():
    F, Z, own = cp.Variable((2, 2)), cp.Variable((2, 2)), cp.Variable()
    model = Formulation(
        lambda v: cp.sum_squares(F @ Z - v.A) + cp.square(own), with_jr=[F], with_q={Z: np.eye(2)}
    )
    blocks = model.blocks(SWITCHED[0])
    for block, moving in (blocks.jr, [F]), (blocks.q, [Z]), (blocks.joint, [F, Z]):
        assert {v.id for v in block.objective.variables()} == {v.id for v in [*moving, own]}


def test_a_product_of_two_declared_variables_finds_the_best_of_rank_one():
    A, u, w = dh.gallery.gaussian(3, seed=1), cp.Variable((3, 1)), cp.Variable((1, 3))
    model = Formulation(
        lambda v: cp.sum_squares(A - u @ w), with_jr=[u], with_q={w: np.ones((1, 3))}
    )
    result = dh.nearest_stable(A, method=model)
    assert result.objective == pytest.approx(np.sum(scipy.linalg.svdvals(A)[1:] ** 2), rel=1e-3)
    assert result.objective == pytest.approx(np.sum((A - u.value @ w.value) ** 2))


@pytest.mark.parametrize("attribute", ["diag", "symmetric", "PSD"])
def test_a_declared_variable_may_have_attributes(attribute):
    Z, target = cp.Variable((2, 2), **{attribute: True}), np.diag([1.0, 2.0])
    model = Formulation(
        lambda v: cp.sum_squares(v.A - v.X) + cp.sum_squares(Z @ v.X + target),
        with_q={Z: np.eye(2)},
    )
    dh.nearest_stable(-np.eye(2), method=model, max_iter=8)
    np.testing.assert_allclose(Z.value @ np.eye(2), target, atol=1e-2)


def test_a_first_value_that_breaks_its_own_constraint_is_moved():
    z = cp.Variable(nonneg=True)
    model = Formulation(
        lambda v: cp.sum_squares(v.A - z * v.X) + z, lambda v: [z >= 3], with_q={z: 1}
    )
    result = dh.nearest_stable([[1.0]], method=model)
    assert (z.value, result.objective) == pytest.approx((3, 4), rel=1e-5)


def test_a_first_point_is_sought_with_the_declared_variables():
    # Q = I admits no X, since the second state is neither driven nor damped.
    A, B = np.array([[1.0, 0], [1, 0]]), np.array([[1.0], [0]])
    L = cp.Variable((1, 2))
    model = Formulation(
        lambda v: cp.norm(L @ v.Q), lambda v: [v.X == v.A + B @ L @ v.Q], with_jr=[L]
    )
    result = dh.nearest_stable(A, method=model, margin=0.1, max_iter=3)
    T = result.certificate.T
    np.testing.assert_allclose(A + B @ L.value @ T.T @ T, result.X, atol=1e-6)


def test_a_model_that_is_not_convex_names_its_block():
    Z, first = cp.Variable((2, 2)), np.eye(2)
    for product, declared, block in [
        (lambda v: Z @ v.Q, {}, "Q"),
        (lambda v: Z @ v.Q, {"with_q": {Z: first}}, "Q"),
        (lambda v: Z @ Z, {"with_q": {Z: first}}, "Q"),
        (lambda v: Z @ v.R, {"with_jr": [Z]}, r"\(J, R\)"),
    ]:
        model = Formulation(constraints=lambda v, f=product: [f(v) == first], **declared)
        with pytest.raises(dh.InputError, match=f"Constraint 1 is not convex in the {block} block"):
            dh.nearest_stable(SWITCHED[0], method=model)


def test_bad_declarations_are_named():
    Z = cp.Variable((2, 2), "Z", symmetric=True)
    for options, message in [
        ({"with_jr": Z}, "must be a list"),
        ({"with_jr": [Z.T + 1]}, "must be a list"),
        ({"with_q": [Z]}, "first values"),
        ({"with_q": {Z: "I"}}, "numbers"),
        ({"with_q": {Z: np.eye(3)}}, "shape"),
        ({"with_q": {Z: np.full((2, 2), np.nan)}}, "finite"),
        ({"with_q": {Z: SWITCHED[0]}}, "attributes"),
        ({"with_q": {Z: 1j * np.eye(2)}}, "attributes"),
        ({"with_jr": [Z], "with_q": {Z: np.eye(2)}}, "Z is in both"),
        ({"with_jr": [Z]}, "Z, which is in neither"),
        ({"members": 0}, "count of matrices"),
        ({"members": 2}, "block diagonal"),
        ({"members": 3}, "block diagonal"),
    ]:
        with pytest.raises(dh.InputError, match=message):
            dh.nearest_stable(SWITCHED[0], method=Formulation(**options))


@pytest.mark.parametrize("phase, region", [(1, dh.HalfPlane()), (0.6 + 0.8j, dh.Disk())])
def test_one_basis_proves_every_member(phase, region):
    members = [phase * dh.gallery.gaussian(3, seed) for seed in range(3)]
    A = scipy.linalg.block_diag(*members)
    result = dh.nearest_stable(A, method=Formulation(members=3), region=region, max_iter=3)
    X = [result.X[i : i + 3, i : i + 3] for i in (0, 3, 6)]
    assert np.array_equal(result.X, scipy.linalg.block_diag(*X))
    common = dh.Certificate(result.certificate.verdict, region, result.certificate.T[:3, :3])
    assert all(common.verify(member) for member in X)
    assert result.objective < result.history.objective[0]


def test_copies_of_one_matrix_cost_what_it_does():
    A = dh.gallery.grcar(3)
    result = dh.nearest_stable(scipy.linalg.block_diag(A, A), method=Formulation(members=2))
    alone = dh.nearest_stable(A, method=Formulation(constraints=lambda v: [v.Q >> 0]))
    assert result.distance == pytest.approx(2**0.5 * alone.distance, rel=1e-3)


def test_members_that_are_stable_only_apart_must_move_even_from_init():
    A = scipy.linalg.block_diag(*SWITCHED)
    assert dh.certify(A).verdict == "stable"
    for init in None, A, "identity":
        assert dh.nearest_stable(A, method=Formulation(members=2), init=init).distance > 0.1


def test_each_member_has_its_own_j_and_r():
    model = Formulation(
        constraints=lambda v: [v.J[0] == 0, v.R[1] >> np.eye(2), np.eye(2) == v.Q], members=2
    )
    X = dh.nearest_stable(scipy.linalg.block_diag(*SWITCHED), method=model).X
    assert X[0, 1] == pytest.approx(X[1, 0], abs=1e-6)
    np.testing.assert_allclose(X[2:, 2:], [[-1, 1.5], [-1.5, -1]], atol=1e-3)

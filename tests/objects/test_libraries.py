"""Other libraries' fitted models, checked by each library's own simulation or response."""

import pickle
import subprocess
import sys

import numpy as np
import pytest

import dhconvex as dh

pytestmark = pytest.mark.slow
QUICK = {"starts": 1}


def growing(k, length=80):
    rng, y = np.random.default_rng(1), np.ones((length, k))
    lag_1, lag_2 = 0.7 * np.eye(k) + 0.1 * np.eye(k, k=1), 0.36 * np.eye(k)
    for t in range(2, length):
        y[t] = lag_1 @ y[t - 1] + lag_2 @ y[t - 2] + 0.1 * rng.standard_normal(k)
    return y


def test_no_library_is_imported_to_recognise_its_objects():
    names = {"control", "statsmodels", "pymor", "pydmd", "skrf", "scipy.signal"}
    code = (
        f"import sys, dhconvex as dh; dh.certify(((-1,),)); assert not {names} & set(sys.modules)"
    )
    subprocess.run([sys.executable, "-c", code], check=True)


@pytest.mark.parametrize(("lags", "has_extras"), [(2, False), ([1, 3], True)])
def test_a_statsmodels_ar_fit_changes_only_its_lags(lags, has_extras):
    pd = pytest.importorskip("pandas")
    AutoReg = pytest.importorskip("statsmodels.tsa.ar_model").AutoReg
    y, future, extras = growing(1)[:, 0], {}, {}
    if has_extras:
        exog = np.random.default_rng(0).standard_normal((80, 2))
        y, extras = pd.Series(y, name="gdp"), {"exog": exog, "seasonal": True, "period": 3}
        future = {"exog": np.zeros((600, 2))}
    fit = AutoReg(y, lags, **extras).fit()
    before, roots = np.array(fit.params), fit.roots.copy()
    assert dh.certify(fit).verdict == "unstable" and np.max(fit.forecast(600, **future)) > 1e6
    result = dh.nearest_stable(fit, margin=0.02, **QUICK)
    new = result.system
    assert type(new) is type(fit) and type(new.params) is type(fit.params)
    assert 1 / np.abs(new.roots).min() == pytest.approx(0.98, abs=1e-5)
    assert np.abs(new.forecast(600, **future)).max() < 2 * y.max()
    assert np.count_nonzero(new.params != before) == 2 and new.sigma2 > fit.sigma2
    assert result.certificate.verify(new) and "AutoReg" in str(new.summary())
    assert np.array_equal(fit.params, before) and np.array_equal(fit.roots, roots)
    assert np.array_equal(dh.nearest_stable(new).system.params, new.params)


def test_a_statsmodels_var_fit_changes_only_its_lags():
    pd = pytest.importorskip("pandas")
    VAR = pytest.importorskip("statsmodels.tsa.vector_ar.var_model").VAR
    y = growing(2)
    fit = VAR(pd.DataFrame(y, columns=["a", "b"])).fit(2, trend="c")
    coefs, resid = fit.coefs.copy(), fit.resid.copy()
    assert not fit.is_stable() and dh.certify(fit).verdict == "unstable"
    result = dh.nearest_stable(fit, margin=0.02, **QUICK)
    new = result.system
    assert new.is_stable() and result.certificate.verify(new)
    assert 1 / np.abs(new.roots).min() == pytest.approx(0.98, abs=1e-4)
    assert np.abs(np.diff(new.forecast(y[-2:], 2000)[-2:], axis=0)).max() < 1e-9
    # Forecasts use coefs, and fitted values use params.
    assert new.forecast(y[:2], 1)[0] == pytest.approx(np.array(new.fittedvalues)[0])
    assert new.params.loc["L2.a", "b"] == new.coefs[1, 1, 0]
    assert np.array_equal(new.intercept, fit.intercept)
    assert np.array_equal(fit.coefs, coefs) and fit.resid.equals(resid)


def test_other_statsmodels_objects_are_told_what_to_pass():
    ARDL = pytest.importorskip("statsmodels.tsa.ardl").ARDL
    y = growing(2)
    with pytest.raises(dh.InputError, match=r"ARDLResults.*Autoregression"):
        dh.certify(ARDL(y[:, 0], 1, y[:, 1:], 1).fit())


@pytest.mark.parametrize(
    ("name", "options"),
    [("DMD", {}), ("DMD", {"exact": True, "opt": True, "rescale_mode": "auto"}), ("DMDc", {})],
)
@pytest.mark.filterwarnings("ignore:Input data condition")
def test_a_repaired_dmd_forecasts_with_the_new_operator(name, options):
    pydmd = pytest.importorskip("pydmd")
    rng, A = np.random.default_rng(0), np.array([[0.9, 0.6], [-0.4, 0.9]])
    basis = np.linalg.qr(rng.standard_normal((5, 2)))[0]
    u = rng.standard_normal((1, 29))
    states = [np.array([1.0, 0])]
    for push in u[0]:
        states.append(A @ states[-1] + (name == "DMDc") * push)
    data = basis @ np.transpose(states), *[u] * (name == "DMDc")
    dmd = getattr(pydmd, name)(svd_rank=2, **options)
    with pytest.raises(dh.InputError, match="not fitted"):
        dh.certify(dmd)
    dmd.fit(*data)
    before = pickle.dumps(dmd)
    assert dh.certify(dmd).verdict == "unstable"
    result = dh.nearest_stable(dmd, margin=0.01, **QUICK)
    new = result.system
    assert pickle.dumps(dmd) == before and type(new) is type(dmd)
    assert np.abs(new.eigs) == pytest.approx(0.99, abs=1e-5) and result.certificate.verify(new)
    if name == "DMDc":
        free_run = new.reconstructed_data(0 * u)
    else:
        free_run = new.reconstructed_data
        assert dh.nearest_stable(dmd.operator, margin=0.01, **QUICK).system.shape == (2, 2)
    # In an orthonormal basis, the change of the full operator is the distance.
    step = basis.T @ free_run[:, 1:] @ np.linalg.pinv(basis.T @ free_run[:, :-1])
    assert np.abs(np.linalg.eigvals(step)) == pytest.approx(0.99, abs=1e-5)
    assert np.linalg.norm(step - A) == pytest.approx(result.distance, rel=1e-6)


def test_a_dmd_whose_operator_does_not_describe_it_is_refused():
    pydmd = pytest.importorskip("pydmd")
    dmd = pydmd.DMD(svd_rank=2).fit(0.9 ** np.outer([1, 2], np.arange(9)))
    assert dh.certify(dmd).verdict == "stable"
    dmd.eigs[0] = 2
    with pytest.raises(dh.InputError, match="tuned"):
        dh.certify(dmd)
    dmd.modes_activation_bitmask = [True, True]
    with pytest.raises(dh.InputError, match="tuned"):
        dh.certify(dmd)
    with pytest.raises(dh.InputError, match=r"BOPDMD.*continuous"):
        dh.certify(pydmd.BOPDMD())


@pytest.fixture
def iosys():
    return pytest.importorskip("pymor.models.iosys")


@pytest.mark.parametrize(
    ("E", "dt"), [(None, 0), ([[-3, 1], [0, 1]], 0), ([[0.3, 0], [0, 1]], 0.1)]
)
def test_a_pymor_model_is_judged_and_repaired_with_its_e(iosys, E, dt):
    A = np.array([[-0.5, 0.2], [0.1, 0.4 if E is None else -0.6]])
    B, C, E = np.ones((2, 1)), np.ones((1, 2)), E and np.array(E, float)
    model = iosys.LTIModel.from_matrices(A, B, C, E=E, sampling_time=dt, name="beam")
    model = model.with_(presets={"poles": model.poles()})
    report = dh.certify(model)
    assert report.verdict == "unstable" and report.certificate.verify(model)
    result = dh.nearest_stable(model, margin=0.05, **QUICK)
    new = result.system
    assert result.region.excess(new.poles()).max() == pytest.approx(0, abs=1e-4)
    assert (new.E, new.B, new.sampling_time, new.name) == (model.E, model.B, dt, "beam")
    assert result.certificate.verify(new) and not result.certificate.verify(model)
    assert np.array_equal(model.A.matrix, A) and dh.nearest_stable(new).system is new
    if E is not None:
        of_A = dh.certify(A, region=report.region)
        assert of_A.verdict == "stable"
        for call in (of_A.certificate.verify, dh.stabilizing_gain, lambda m: dh.certify(m, E=E)):
            with pytest.raises(dh.InputError, match="has an E"):
                call(model)


def test_a_passive_model_becomes_a_pymor_port_hamiltonian_one(iosys):
    A, B = np.array([[-1, 2], [-3, -1.0]]), np.array([[1, 0.3], [0, 1]])
    D, E = np.array([[-0.1, 0.4], [-0.2, 0.1]]), np.array([[2, 0.5], [0, 1]])
    model = iosys.LTIModel.from_matrices(E @ A, E @ B, B.T, D, E)
    with pytest.warns(UserWarning, match="has an E"):
        repair = dh.nearest_passive(model, "impedance", frequencies=[0, 1, 2, 5])
    new = repair.system
    assert repair.certificate.verify(new)
    form = dh.certify_passive(new, "impedance").port_hamiltonian.to_pymor()
    assert isinstance(form, iosys.PHLTIModel) and dh.certify(form).verdict == "stable"
    before, after, same = (
        m.transfer_function.freq_resp(repair.frequencies) for m in (model, new, form)
    )
    assert same == pytest.approx(after)
    assert np.linalg.norm(after - before) / 2 == pytest.approx(repair.distance)
    assert np.linalg.eigvalsh(after + after.conj().transpose(0, 2, 1)).min() >= 0
    assert dh.nearest_passive(form, "impedance").system is form
    moved = dh.nearest_stable(form, margin=2, **QUICK).system
    assert type(moved) is iosys.LTIModel and moved.poles().real.max() < -2


def test_a_vector_fit_goes_in_and_comes_out_passive():
    skrf = pytest.importorskip("skrf")
    f = np.linspace(1e8, 3e9, 40)
    fit = skrf.vectorFitting.VectorFitting(skrf.Network(f=f, s=np.zeros((40, 2, 2)), f_unit="Hz"))
    with pytest.raises(dh.InputError, match="not fitted"):
        dh.certify_passive(fit, "scattering")
    # Not reciprocal, and one complex pole has a real residue.
    fit.poles = 1e9 * np.array([-1 + 6j, -4])
    fit.residues = 1e9 * np.array([[0.9, 0.5], [0.2 + 0.3j, -1], [0.1j, 0.3], [0.4 - 0.1j, 1]])
    fit.constant_coeff, fit.proportional_coeff = np.array([0.1, 0.2, 0, -0.1]), np.zeros(4)

    def response(model):
        ports = range(2)
        return np.array([[model.get_model_response(i, j, f) for j in ports] for i in ports]).T

    before = response(fit)
    ((low, high),) = dh.certify_passive(fit, "scattering").violations
    is_active = np.linalg.norm(before, 2, axis=(1, 2)) > 1
    assert np.array_equal(is_active, (low < 2 * np.pi * f) & (2 * np.pi * f < high))
    repair = dh.nearest_passive(fit, "scattering")
    new = repair.system
    assert new.is_passive() and repair.certificate.verify(new)
    assert np.array_equal(new.poles, fit.poles) and np.array_equal(response(fit), before)
    assert np.linalg.norm(response(new) - before) / 40**0.5 == pytest.approx(repair.distance)
    assert np.array_equal(dh.nearest_passive(new, "scattering").system.residues, new.residues)
    with pytest.raises(dh.InputError, match='must be "response"'):
        dh.nearest_passive(fit, "scattering", metric="entries")
    fit.poles[1] *= -1
    with pytest.raises(dh.SolveError, match="other poles"):
        dh.nearest_passive(fit, "scattering")
    fit.proportional_coeff[0] = 1e-12
    with pytest.raises(dh.InputError, match="proportional"):
        dh.certify_passive(fit, "scattering")

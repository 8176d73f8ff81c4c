"""What users pass, right and wrong, and what they get back."""

import importlib.util
import json

import numpy as np
import pandas as pd
import pytest
import scipy.signal
from numpy.testing import assert_allclose

import dhconvex as dh

CLASSICAL = {"horizon": 1, "ridge": 0}
X = np.random.default_rng(0).standard_normal((20, 2))
FRAME = pd.DataFrame(X, columns=["speed", "angle"])


def with_gap(frame):
    return frame.mask((frame.index == 6)[:, None] & (frame.columns == "angle"))


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"states": X[:1]}, "Too few samples: a trajectory needs at least 2 rows"),
        ({"states": X, "lags": 8}, "16 coefficients, and only 12 steps.*fewer lags"),
        ({"states": X.T}, "2 rows and 20 columns: if rows are variables, transpose it"),
        ({"states": with_gap(FRAME)}, r"row 7, column 2 \('angle'\) is missing"),
        ({"states": [X, with_gap(FRAME).to_numpy()]}, r"states\[1\], row 7, column 2 is missing"),
        ({"states": np.ma.masked_equal(X, X[2, 0])}, "row 3, column 1 is missing"),
        ({"states": with_gap(FRAME).astype("Float64")}, "row 7, column 2"),
        ({"states": with_gap(FRAME).dropna()}, r"uneven time step from row 6 \(5\) to row 7 \(7\)"),
        ({"states": FRAME[::-1]}, "does not go forward in time"),
        (
            {"states": FRAME.set_index(pd.date_range("2020-01-01", periods=21).delete(8))},
            r"uneven time step from row 8 \(2020-01-08\)",
        ),
        ({"states": [FRAME.set_index(np.arange(20) * h) for h in (0.1, 0.2)]}, "time step 0.2"),
        ({"states": FRAME.assign(day="Monday")}, "column 'day', which does not hold numbers"),
        ({"states": [FRAME, FRAME.rename(columns={"angle": "tilt"})]}, "one column named 'angle'"),
        ({"states": [X, X[:, :1]]}, r"states\[1\] has 1 columns, but states\[0\] has 2"),
        ({"states": X, "inputs": X[:17]}, "inputs has 17 rows and states has 20"),
        ({"states": X, "inputs": X.T}, "is it transposed"),
        ({"states": [X, X], "inputs": X}, "one table for each trajectory"),
        ({"states": FRAME[:-1], "inputs": FRAME[1:]}, "different times or labels in row 1"),
        ({"states": X, "derivatives": X[1:]}, "derivatives has 19 rows"),
        ({"states": X, "derivatives": X, "lags": 2}, "lags cannot be used"),
        ({"states": X, "derivatives": X, "horizon": 4}, "needs trajectories and dt"),
        ({"states": "samples.csv"}, "is text"),
        ({"states": []}, "is empty"),
        ({"states": X, "rank": 3}, "only 2 variables"),
        ({"states": X, "rank": 1, "free": np.eye(2)}, "cannot be used with rank"),
        ({"states": X, "free": np.eye(3)}, "is 3 by 3, but must be 2 by 2"),
        ({"states": X, "weights": [1, 0]}, "2 positive numbers"),
        ({"states": FRAME, "weights": {"speed": 1}}, "no entry for 'angle'"),
        ({"states": X, "horizon": "long"}, 'a number or "auto"'),
        ({"states": X, "ridge": -1}, "at least 0"),
        ({"states": X, "dt": 0}, "must be positive"),
    ],
)
def test_bad_samples_and_options_name_their_cause(arguments, message):
    with pytest.raises(dh.InputError, match=message):
        dh.fit_stable(**arguments)


@pytest.mark.parametrize(
    "index",
    [
        *(pd.date_range("2021-03-01", periods=20, freq=step) for step in ("MS", "QE", "B", "W")),
        pd.date_range("2021-03-20", periods=20, tz="Europe/Paris"),
        pd.period_range("2020Q1", periods=20, freq="Q"),
        pd.Index(np.arange(1990, 2010)),
    ],
)
def test_calendars_count_as_even_and_forecasts_continue_them(index):
    plain = index if isinstance(index, pd.PeriodIndex) else pd.Index(index.to_list())
    frame = FRAME.set_index(plain)
    forecast = dh.fit_stable(frame, **CLASSICAL).simulate(frame[:17], steps=3)
    assert list(forecast.index) == list(index[17:]) and list(forecast) == ["speed", "angle"]


def test_columns_are_matched_by_name():
    fit = dh.fit_stable([FRAME, FRAME[["angle", "speed"]]], **CLASSICAL)
    assert_allclose(fit.A, dh.fit_stable(X, **CLASSICAL).A)
    start = pd.Series({"angle": 2.0, "speed": 1.0})
    assert_allclose(fit.simulate(start, steps=1), [fit.A @ [1, 2]])


def test_a_series_gives_a_series():
    forecast = dh.fit_stable(FRAME.angle, lags=2, **CLASSICAL).simulate(FRAME.angle, steps=2)
    assert forecast.name == "angle" and list(forecast.index) == [20, 21]


@pytest.mark.parametrize(
    ("column", "note"),
    [
        (lambda x: np.full(len(x), 4.0), "column 3 is constant"),
        (lambda x: 2 * x[:, 0], "column 3 is a combination of earlier columns"),
        (lambda x: 0 * x[:, 0], ""),
    ],
)
@pytest.mark.parametrize("options", [{}, CLASSICAL])
def test_constant_and_repeated_columns_give_the_right_model(run, spiral, column, note, options):
    x = run(spiral(0.95), 24)
    x = np.column_stack([x, column(x)])
    fit = dh.fit_stable(x, **options)
    assert_allclose(fit.simulate(x[0], steps=23), x[1:], atol=1e-4)
    assert note in " ".join(fit.notes) and fit.certificate.verify(fit.A)


def test_a_column_of_times_is_pointed_out():
    fit = dh.fit_stable(FRAME.assign(t=0.1 * np.arange(20)), horizon=1, ridge=0.1)
    assert "('t') changes by the same step" in fit.notes[0]


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ((X[-1], X[:, 0]), "needs the last 2 samples"),
        ((X,), "inputs are needed"),
        ((X, X[:3, 0], 5), "3 rows, too few for 5 steps"),
        ((X[:, :1], X[:, 0]), "x0 has 1 columns, but the model has 2"),
    ],
)
def test_a_simulation_says_what_it_lacks(arguments, message):
    fit = dh.fit_stable(X, np.arange(20) % 3, lags=2, **CLASSICAL)
    with pytest.raises(dh.InputError, match=message):
        fit.simulate(*arguments)


def test_the_system_simulates_like_the_fit():
    control = pytest.importorskip("control")
    frame, u = FRAME.set_index(0.5 * np.arange(20)), pd.Series(X[::-1, 0], name="valve.1")
    fit = dh.fit_stable(frame, u, lags=2, intercept=True, **CLASSICAL)
    system = fit.system
    assert (system.dt, system.output_labels) == (0.5, ["speed", "angle"])
    assert system.input_labels == ["valve_1", "intercept"]
    response = control.forced_response(system, None, [u, np.ones(20)], X[1::-1].ravel())
    assert_allclose(response.outputs.T[1:], fit.simulate(X[:2], u[:19]), atol=1e-12)
    assert_allclose(dh.fit_stable(X, **CLASSICAL).system.A, dh.fit_stable(X, **CLASSICAL).A)


def test_the_system_is_scipys_without_python_control(monkeypatch):
    monkeypatch.setattr(importlib.util, "find_spec", lambda name: None)
    assert isinstance(dh.fit_stable(X, X[::-1], **CLASSICAL).system, scipy.signal.dlti)
    assert isinstance(dh.fit_stable(X, derivatives=-X, **CLASSICAL).system, scipy.signal.lti)


def test_labels_stay_text_in_the_plot_and_the_notebook(tmp_path):
    frame = FRAME.assign(c=1.0).set_axis(["$\\bad{$", "b", "<i>"], axis=1)
    fit = dh.fit_stable(frame, horizon=2, ridge=0.1)
    figure = fit.plot(tmp_path / "fit.png")
    assert "$\\bad{$" in [axes.get_ylabel() for axes in figure.axes]
    assert "&lt;i&gt;" in fit._repr_html_()


def test_as_many_coefficients_as_steps_still_forecasts_the_datas_size():
    y = 4 + np.random.default_rng(3).standard_normal(17)
    fit = dh.fit_stable(y, lags=8, intercept=True)
    assert np.abs(fit.simulate(y, steps=200) - 4).max() < 5 and "uncertain" in fit.notes[0]


@pytest.mark.slow
@pytest.mark.parametrize("options", [{}, CLASSICAL])
def test_a_small_variable_is_not_drowned_by_large_ones(shared, options):
    series = np.array(json.loads((shared / "faults/var_mixed_units.json").read_text())["series"])
    fit = dh.fit_stable(series, lags=4, intercept=True, **options)
    rates = [fit.simulate(series[:k], steps=1)[0, 2] for k in range(4, len(series))]
    assert np.sqrt(np.mean((rates - series[4:, 2]) ** 2)) < 1.2
    assert np.abs(fit.simulate(series, steps=40)[:, 2]).max() < 20


@pytest.mark.parametrize("lags", [1, 3])
def test_one_variable_with_no_inputs_gives_a_system(lags):
    control = pytest.importorskip("control")
    samples = 0.9 ** np.arange(30) * np.cos(np.arange(30) ** 1.2)
    fit = dh.fit_stable(samples, lags=lags, **CLASSICAL)
    response = control.initial_response(fit.system, np.arange(6), samples[: -lags - 1 : -1])
    assert_allclose(response.outputs[1:], fit.simulate(samples, steps=5))

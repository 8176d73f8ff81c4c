import dataclasses
import inspect
import pickle

import numpy as np
import pytest

from dhconvex import (
    Certificate,
    Disk,
    HalfPlane,
    InputError,
    SolveError,
    Verdict,
    gallery,
    nearest_stable,
    trade_off,
)
from dhconvex.comparison import compare

A = gallery.grcar(4)


def shift(A):
    yield A - 3 * np.eye(len(A))


def broken(A):
    yield A - 3 * np.eye(len(A))
    raise ZeroDivisionError("<oops>\nagain")


def test_each_result_is_the_one_that_its_method_gives_alone():
    table = compare(A, ["fgm", "gradient", shift, "fgm"], max_iter=20, margin=0.1)
    assert list(table) == ["fgm", "gradient", "shift", "fgm (2)"] and not table.failures
    for label, method in [("fgm", "fgm"), ("gradient", "gradient"), ("shift", shift)]:
        alone = nearest_stable(A, method, max_iter=20, margin=0.1)
        assert np.array_equal(table[label].X, alone.X)
        assert f"{alone.distance:.6g}" in str(table)


def test_it_takes_every_option_of_nearest_stable():
    ours, theirs = (
        list(inspect.signature(f).parameters.values()) for f in (compare, nearest_stable)
    )
    assert ours[2:] == theirs[2:]


def test_a_failure_or_a_refusal_loses_no_other_method():
    table = compare(A, [broken, "fgm", shift], max_iter=5)
    assert list(table) == ["fgm", "shift"]
    assert table.failures["broken"].startswith(
        "ZeroDivisionError: <oops> again (test_comparison.py"
    )
    assert len(str(table).splitlines()) >= 4 and "broken  failed: Zero" in str(table)

    table = compare(A, [shift, "fgm"], init="random", max_iter=5)
    assert list(table) == ["fgm"] and "cannot honour init" in table.failures["shift"]


def test_with_no_answer_there_is_a_table_but_no_plot():
    table = compare(A, broken)
    assert not table and "failed" in str(table)
    with pytest.raises(SolveError, match="nothing to plot"):
        table.plot()


@pytest.mark.parametrize(
    ("methods", "options", "cause"),
    [
        (["fmg"], {}, "Unknown method 'fmg'"),
        ([], {"max_iter": -1}, "max_iter must be"),
        ([], {"margin": -1}, "margin must be"),
        ([], {"solver": "SCS"}, "can honour solver"),
    ],
)
def test_a_bad_call_is_refused_before_anything_runs(methods, options, cause):
    steps = []
    with pytest.raises(InputError, match=cause):
        compare(A, ["fgm", *methods], callback=steps.append, **options)
    assert not steps


@pytest.mark.parametrize("methods", [[], {}, {1: "fgm"}, 3])
def test_unusable_lists_of_methods(methods):
    with pytest.raises(InputError):
        compare(A, methods)


def test_a_solver_goes_only_to_the_methods_that_use_one():
    assert list(compare(A, ["fgm", "bcd-sdp"], solver="SCS", max_iter=1)) == ["fgm", "bcd-sdp"]


@pytest.mark.parametrize("yields", [0, 1])
def test_ctrl_c_keeps_what_is_done(yields):
    def impatient(A):
        yield from [A - 3 * np.eye(4)] * yields
        raise KeyboardInterrupt

    table = compare(A, ["fgm", impatient, "gradient"], max_iter=5)
    assert list(table) == ["fgm", "impatient"][: 1 + yields]
    assert "interrupted" in table.failures["gradient"]


def test_the_default_methods_suit_the_problem():
    assert list(compare([[1.0]], max_iter=3)) == ["auto", "fgm", "gradient"]
    discrete = compare([[2.0]], region=Disk(), max_iter=3)
    assert "auto" in discrete and len(discrete) > 1 and not discrete.failures


def test_labels_stay_text_in_a_notebook_and_a_plot(tmp_path):
    table = compare(A, {"<b>_$a$": "fgm", "gradient": "gradient", "bad": broken}, max_iter=5)
    page = table._repr_html_()
    assert "&lt;b&gt;" in page and "<b>" not in page and "<oops>" not in page
    legend = table.plot(tmp_path / "curves.svg").legends[0]
    assert [text.get_text().split(":")[0] for text in legend.get_texts()] == ["<b>_$a$", "Grad"]
    assert (tmp_path / "curves.svg").stat().st_size > 0


def test_it_is_frozen_and_can_be_pickled():
    table = compare(A, "fgm", max_iter=5, certify=False)
    with pytest.raises(TypeError):
        table["fgm"] = None
    with pytest.raises(dataclasses.FrozenInstanceError):
        table.failures = {}
    assert "not proven" in str(table)
    assert str(pickle.loads(pickle.dumps(table))) == str(table)


def test_tables_say_why_there_is_no_growth_bound():
    options = {"A": [[3.0]], "region": Disk(2)}
    result, curve = nearest_stable(**options), trade_off(**options)
    for shown in (result, curve, compare(methods=["auto"], **options)):
        assert "none: the region allows growth" in repr(shown)
    assert "max_growth" not in repr(result)
    assert "the region allows growth" in curve.plot().legends[0].get_texts()[0].get_text()

    exact = Certificate(Verdict.STABLE, HalfPlane(), size=1)
    summary = repr(dataclasses.replace(nearest_stable([[1.0]]), certificate=exact))
    assert "none: proven by exact arithmetic alone" in summary
    assert "max_growth" not in summary


def test_a_descriptor_pair_is_compared_by_the_methods_that_take_one():
    E = [[2, 1], [1, 3]]
    table = compare([[0.1, 1], [-1, 0.05]], E=E, max_iter=20)
    assert list(table) == ["auto", "graded", "modal"] and not table.failures
    assert all(result.certificate.verify(result.X, E=E) for result in table.values())
    assert "graded" in str(table) and table.plot().axes

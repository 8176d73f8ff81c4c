"""Tables of samples in files: the columns that are found, and the faults that are named."""

import json
from datetime import datetime

import numpy as np
import pytest
import scipy.io

from dhconvex import FileWarning, InputError
from dhconvex.adapters.timeline import following
from dhconvex.io.samples import Choice, load_trajectory

pytestmark = pytest.mark.filterwarnings("ignore::dhconvex.FileWarning")

T = [0.0, 0.5, 1.0, 1.5]
X = [[1.5, 7.0], [2.25, 5.0], [-3.0, 6.0], [4.0, 2.5]]
BODY = "0,1.5,7\n0.5,2.25,5\n1,-3,6\n1.5,4,2.5\n"
CLEAN = "t,x,y\n" + BODY


@pytest.fixture
def load(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)

    def load(text=None, path="s.csv", variable=None, **choice):
        if text is not None:
            (tmp_path / path).write_text(text, "utf-8")
        return load_trajectory(path, variable, Choice(**choice))

    return load


def dated(cells):
    return "when;x\n" + "".join(f"{cell};{k * k}\n" for k, cell in enumerate(cells))


def assert_is_clean(table):
    assert (table.names, table.times.tolist(), table.values.tolist()) == (("x", "y"), T, X)


@pytest.mark.parametrize(
    "text",
    [
        CLEAN,
        CLEAN.replace(",", ";").replace(".", ","),
        CLEAN.replace(",", "\t"),
        CLEAN.replace(",", "  "),
        CLEAN.replace("\n", ",\n"),
        CLEAN.replace("\n", "\n\n"),
        "Run 3\nRate,100\n\n" + CLEAN + "Total,4.75,20.5\nSource: lab 2\n",
        "# t,x,y\n" + BODY,
        "t,x,y\ns,m,m/s\n" + BODY,
        ",t,x,y\n" + "".join(f"{k},{row}\n" for k, row in enumerate(BODY.split())),
        "t,x,y\n" + "".join(f'"{k + 1}",{row}\n' for k, row in enumerate(BODY.split())),
        "t,x,y,note\n" + BODY.replace("\n", ",ok\n"),
        json.dumps([{"t": t, "x": x, "y": y} for t, (x, y) in zip(T, X, strict=True)]),
        json.dumps({"t": T, "x": [x for x, _ in X], "y": [y for _, y in X], "by": "me"}),
        json.dumps({"columns": ["x", "y"], "index": T, "data": X}),
        json.dumps({n: dict(zip(T, np.array(X)[:, j], strict=True)) for j, n in enumerate("xy")}),
        json.dumps([["t", "x", "y"], *np.column_stack([T, X]).tolist()]),
    ],
)
def test_a_table_reads_the_same_however_it_was_saved(load, text):
    assert_is_clean(load(text).states)


def test_one_column_may_have_decimal_commas(load):
    assert load("x\n1,5\n-5,25\n2\n").states.values.tolist() == [[1.5], [-5.25], [2]]


def test_named_arrays_are_columns(load):
    arrays = {"t": T, "x": np.array(X)[:, 0], "y": np.array(X)[:, 1], "gain": 2.0}
    np.savez("s.npz", **arrays)
    scipy.io.savemat("s.mat", arrays)
    np.save("s.npy", np.rec.fromarrays([T, *np.transpose(X)], names="t,x,y"))
    scipy.io.savemat("struct.mat", {"log": arrays})
    for path in ("s.npz", "s.mat", "struct.mat", "s.npy"):
        assert_is_clean(load(path=path).states)


def test_a_matrix_among_several_must_be_chosen(load):
    np.savez("s.npz", t=T, x=X, u=[1.0, 0.0, 3.0])
    with pytest.raises(InputError, match=r"holds x and u\. Choose among them with --states"):
        load(path="s.npz")
    run = load(path="s.npz", states=["x"], inputs=["u"])
    assert run.states.values.tolist() == X
    assert run.inputs.values.tolist() == [[1], [0], [3]]


def test_a_sheet_keeps_its_dates_and_its_rows(load):
    book = pytest.importorskip("openpyxl").Workbook()
    for row in [["Log"], [], ["day", "x"], *([datetime(2024, k, 1), k * k] for k in (1, 2, 3))]:
        book.active.append(row)
    book.save("s.xlsx")
    table = load(path="s.xlsx").states
    assert table.times.tolist() == [datetime(2024, k, 1) for k in (1, 2, 3)]
    assert (table.rows, table.values.tolist()) == ([4, 5, 6], [[1], [4], [9]])


def test_columns_are_chosen_by_name_or_number(load):
    text = "time (s),load %,y [m]\n" + BODY
    assert load(text).states.names == ("load %", "y [m]")
    assert load("t,SALES,y\n" + BODY, states=["sales"]).states.names == ("SALES",)
    assert load(text, states=["y,2"]).states.values.tolist() == [row[::-1] for row in X]


def test_an_index_with_gaps_is_no_variable(load):
    table = load(",x\n0,5\n1,3\n7,4\n9,1\n").states
    assert (table.names, table.times.tolist()) == (("x",), [0, 1, 7, 9])


def test_an_unnamed_time_is_not_fitted_unless_it_is_asked_for(load):
    with pytest.warns(FileWarning, match="took column 1 for the time"):
        assert load(BODY).states.values.tolist() == X
    assert load(BODY, states=["1", "2", "3"]).states.width == 3
    assert load("k,x,elapsed\n1,5,0\n2,3,0.5\n3,4,1\n").states.times.tolist() == T[:3]
    assert load("x,trend\n5,100\n3,101\n4,102.01\n").states.names == ("x", "trend")


@pytest.mark.parametrize(
    "cells",
    [
        "2024-01-01|2024-04-01|2024-07-01",
        "2024/1/1|2024/4/1|2024/7/1",
        "2024-01|2024-04|2024-07",
        "2024Q1|2024Q2|2024Q3",
        "Jan-24|Apr-24|Jul-24",
        "1 January 2024|1 April 2024|1 July 2024",
        "Jan 1, 2024|Apr 1, 2024|Jul 1, 2024",
        "2024-01-01T00:00:00+01:00|2024-04-01T00:00:00+02:00|2024-07-01T00:00:00+02:00",
        "2024-01-01 12:00 AM|2024-04-01 12:00 AM|2024-07-01 12:00 AM",
    ],
)
def test_the_forms_of_a_date(load, cells):
    times = load(dated(cells.split("|"))).states.times
    assert times.tolist() == [datetime(2024, month, 1) for month in (1, 4, 7)]


def test_the_order_of_day_and_month_is_never_guessed(load):
    text = dated(["01/02/2024", "01/03/2024", "01/04/2024"])
    with pytest.raises(InputError, match=r"row 2, column 1 .* --dates day-first or --dates month"):
        load(text)
    assert load(text, dates="day-first").states.times[-1] == np.datetime64("2024-04-01")
    assert load(text, dates="month-first").states.times[-1] == np.datetime64("2024-01-04")
    assert load(dated(["12.1.24", "13.1.24"])).states.times[0] == np.datetime64("2024-01-12")
    with pytest.warns(FileWarning, match="month-first, since only then"):
        load(dated(["11/1/2023", "12/1/2023", "1/1/2024"]))


@pytest.mark.parametrize(
    ("text", "last"),
    [
        ("year,month,x\n2023,12,5\n2024,1,3\n2024,2,4\n", "2024-02-01"),
        ("year,quarter,x\n2023.0,4.0,5\n2024.0,1.0,3\n2024.0,2.0,4\n", "2024-04-01"),
        ("Date,Time,x\n2024-01-01,23:00,5\n2024-01-02,00:00,3\n", "2024-01-02T00"),
        ("date,x\n45292,5\n45323,3\n", "2024-02-01"),
        ('{"x": {"1704067200000": 5, "1706745600000": 3}}', "2024-02-01"),
        ("date,x\n20240131,5\n20240201,3\n", "2024-02-01"),
    ],
)
def test_a_date_in_numbers_is_no_variable(load, text, last):
    table = load(text).states
    assert (table.names, table.times[-1]) == (("x",), np.datetime64(last))


@pytest.mark.parametrize(
    ("times", "after"),
    [
        (["2023-11-30", "2023-12-31", "2024-01-31"], ["2024-02-29", "2024-03-31"]),
        (["2023-07-01", "2023-08-01", "2023-09-01"], ["2023-10-01", "2023-11-01"]),
        (["2024-01-03", "2024-01-31"], ["2024-02-28", "2024-03-27"]),
        (["2024-01-05", *(f"2024-01-{d:02}" for d in range(8, 12))], ["2024-01-12", "2024-01-15"]),
        (["2024-01-01T22", "2024-01-01T23"], ["2024-01-02T00", "2024-01-02T01"]),
    ],
)
def test_times_continue_by_their_calendar(times, after):
    assert (following(np.array(times, "M8[us]"), 2) == np.array(after, "M8[us]")).all()


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("Title\n" + CLEAN.replace("2.25", ""), r"row 4, column 2 \('x'\) is empty"),
        ("Title\n" + CLEAN.replace("2.5", "NaN"), r"row 6, column 3 \('y'\) is missing"),
        (CLEAN.replace("1.5,7", "NA,NA"), r"row 2, column 2 \('x'\) is 'NA'"),
        (CLEAN.replace("1.5,7", "oops,bad"), r"row 2, column 2 \('x'\) is 'oops'"),
        (CLEAN.replace("0,1.5", "zero,1.5"), r"row 2, column 1 \('t'\) is 'zero'"),
        (CLEAN.removesuffix(",4,2.5\n"), "row 5 has 1 cell"),
        (CLEAN + CLEAN, r"row 6, column 2 \('x'\) is 'x'"),
        ("x\n1\n5\n\n2\n", "row 4 holds no sample"),
        ("x,y\n1,5,2,5\n5,25,1,0\n2,5,7,1\n", "row 2 has 4 entries, but row 1 has 2"),
        ("t,x,y\n0,$1,2\n1,$2,1\n2,$4,7\n", r"row 2, column 2 \('x'\) is '\$1'"),
        ("t,x,x\n" + BODY, "'x' on columns 2 and 3"),
        ("t,0,0.5,1,1.5\nx,1,2,4,3\ny,3,1,2,2\n", "transpose"),
        (",2024-01,2024-02,2024-03\nx,1,2,4\ny,3,1,2\n", "transpose"),
        (dated(["2023-02-28", "2023-02-29"]), "row 3, column 1 .* is no date"),
        (dated(["2023-02-27", "", "2023-03-01"]), "row 3, column 1 .* has no time"),
        ("t,x,y\n", "holds no table of samples"),
    ],
)
def test_a_fault_is_named_by_its_place_in_the_file(load, text, message):
    with pytest.raises(InputError, match=message):
        load(text)


def test_the_limit_on_a_matrix_is_not_one_on_samples(load, monkeypatch):
    monkeypatch.setenv("DHCONVEX_MAX_N", "3")
    assert_is_clean(load(CLEAN).states)

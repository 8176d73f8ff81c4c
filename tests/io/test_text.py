"""Delimited text as people save it."""

import io
import sys

import numpy as np
import pandas as pd
import pytest

A = np.array([[1.5, -2.0], [0.03, 4.0]])
CLEAN = "1.5,-2\n0.03,4\n"


@pytest.mark.parametrize(
    "content",
    [
        CLEAN,
        "1.5;-2\n0.03;4",
        "1.5\t-2\n0.03\t4\n",
        "1.5|-2\n0.03|4\n",
        "  1.5   -2\n 0.03 \t 4  \n\n\n",
        "1.5, -2\r\n0.03, 4\r\n\x1a",
        "1.5,-2\r0.03,4\r",
        "1.5,-2,\n0.03,4,\n,,\n",
        "1.5 -2;\n0.03 4;\n",
        '"1.5","-2"\n"0.03","4"\n',
        "+1.5,\u22122\n3e\u22122,\xa04.\n",
        "0.15D+01 -2d0\n.3E-1 4\n",
        *(CLEAN.encode(code) for code in ("utf-8-sig", "utf-16", "utf-32")),
        b"\xfe\xff" + CLEAN.encode("utf-16-be"),
    ],
)
def test_plain_forms_load_without_a_warning(saved, read, content):
    matrix, note = read(saved(content, "A.CSV"))
    assert np.array_equal(matrix, A)
    assert note == ""
    assert matrix.flags.writeable and matrix.dtype == np.float64


@pytest.mark.parametrize(
    ("content", "said"),
    [
        ("1,5;-2\n0,03;4\n", "commas as decimal"),
        ("1,5\t-2\n0,03\t4\n", "commas as decimal"),
        ("1,5 -2,0\n0,03 4,0\n", "commas as decimal"),
        ('"1,5",-2\n"0,03",4\n', "commas as decimal"),
        (CLEAN.encode("utf-16-le"), "UTF-16"),
        (CLEAN.encode("utf-16-be"), "UTF-16"),
        ("Höhe,Maß\n1.5,\u20132\n0.03,4\n".encode("cp1252"), "Windows-1252"),
        ("高さ,速さ\n1.5,-2\n0.03,4\n".encode("shift_jis"), "skipped row 1"),
        ("# 1,2\n% 3,4\n1.5,-2 # first\n0.03,4\n", "comments"),
        ("1.5,-2\n\n,\n0.03,4\n", "empty rows"),
        ("Model 3\n1.5 -2\n0.03 4\n", "'Model 3'"),
        ("Run 12 of 2024\n\nx [m],v [m/s]\n1.5,-2\n0.03,4\n", "and 1 more"),
        ("sep=;\n1.5;-2\n0.03;4\nSource: test rig\n", "row 4"),
        (",,\n,1.5,-2\n,0.03,4\n", "empty columns"),
        ("i,1.5,-2\nj,0.03,4\n", "row labels"),
        ("x[0],x[1]\n1.5,-2\n0.03,4\n", "skipped row 1"),
        (",x,Total\nx,1.5,-2\nTotal,0.03,4\n", "may hold totals"),
        (",1,2\n1,1.5,-2\n2,0.03,4\n", "row labels"),
        ('"","V1","V2"\n"1",1.5,-2\n"2",0.03,4\n', "row labels"),  # R: write.csv
        ('"";"V1";"V2"\n"1";1,5;-2\n"2";0,03;4\n', "row labels"),  # R: write.csv2
        ('"V1" "V2"\n"1" 1.5 -2\n"2" 0.03 4\n', "row labels"),  # R: write.table
        ('"x pos" "x vel"\n"x pos" 1.5 -2\n"x vel" 0.03 4\n', "row labels"),
        ("     [,1] [,2]\n[1,] 1.50   -2\n[2,] 0.03    4\n", "row labels"),  # R: print
    ],
)
def test_what_is_skipped_or_guessed_is_said(saved, read, content, said):
    matrix, note = read(saved(content))
    assert np.array_equal(matrix, A)
    assert said in note


@pytest.mark.parametrize("n", [2, 3, 5])
@pytest.mark.parametrize("sep", [",", ";", "\t", " "])
@pytest.mark.parametrize("named", [False, True])
def test_every_way_that_pandas_writes_labels(saved, read, n, sep, named):
    M = np.arange(n * n).reshape(n, n)  # its first row, too, is 0, 1, 2
    names = [f"x{k}" for k in range(n)] if named else None
    frame = pd.DataFrame(M, index=names, columns=names)
    texts = [frame.to_csv(sep=sep, header=h, index=i) for h in (0, 1) for i in (0, 1)]
    for text in [*texts, frame.to_csv(sep=sep, index_label="state"), frame.to_string()]:
        assert np.array_equal(read(saved(text))[0], M), text


@pytest.mark.parametrize(
    ("content", "expected"),
    [
        ("5", [[5]]),
        (",0\n0,5\n", [[5]]),
        (",x\nx,5\n", [[5]]),
        ("0,1\n-2,-3\n", [[0, 1], [-2, -3]]),
        ("1,5\n2,5\n", [[1, 5], [2, 5]]),
        ("A\n1,2\n2,1\n", [[1, 2], [2, 1]]),
        ("TRUE,false\nFalse,True\n", [[1, 0], [0, 1]]),
        ("0.15-100 1\n2 0.2+101\n", [[0.15e-100, 1], [2, 0.2e101]]),
        ("1,234;2\n3;4\n", [[1.234, 2], [3, 4]]),
        ("1.2345678e-05,0\n0,0.5", [[1.2345678e-05, 0], [0, 0.5]]),
        ("1+2i,-3j\n(1e-3-2.5J),4 - 1e+2i\n", [[1 + 2j, -3j], [1e-3 - 2.5j, 4 - 100j]]),
        ("1 + 2i  -3i\n(1,2)  4\n", [[1 + 2j, -3j], [1 + 2j, 4]]),
        ("1,5+2,5i;0\n0;1\n", [[1.5 + 2.5j, 0], [0, 1]]),
    ],
)
def test_values(saved, read, content, expected):
    assert np.array_equal(read(saved(content))[0], expected)


def test_numbers_that_count_like_labels_are_kept_with_a_warning(saved, read):
    matrix, note = read(saved("0,1,2\n5,6,7\n8,9,1\n"))
    assert matrix[0].tolist() == [0, 1, 2]
    assert "like labels" in note


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", "is empty"),
        ("\n \n", "holds no numbers"),
        ("a,b\nc,d\n", "holds no numbers"),
        ("version 2\n", "holds no numbers"),
        ("1,2\n3,4\n5,6\n", "3 by 2"),
        ("1,2,3\n2,5,6\n", "2 by 3"),
        (",a,b\n0,1,2\n1,3,4\n2,5,6\n", "3 by 2"),
        ("1,2\n3\n", "row 2 has 1 entry"),
        ("1,2\n3,4,5\n", "row 2 has 3 entries"),
        ("1,2\n3,\n", "row 2, column 2 is empty"),
        ("1,\n3,4\n", "row 1, column 2 is empty"),
        (",1,2\n3,4,5\n6,7,8\n", "row 1, column 1 is empty"),
        ("1\t\t3\n4\t5\t6\n7\t8\t9\n", "row 1, column 2 is empty"),
        ("oops,2\n3,4\n", "row 1, column 1 is 'oops'"),
        ("1,2\noops,4\n", "row 2, column 1 is 'oops'"),
        ("1,2x\n3,4\n5,6\n", "row 1, column 2 is '2x'"),
        ("NA,1,2\nNA,3,4\n", "row 1, column 1 is 'NA'"),
        ("#DIV/0!,2\n3,4\n5,6\n", "'#DIV/0!'"),
        ("1,2\n3,nan\n", "NaN at row 2, column 2"),
        ("1,1e999\n3,4\n", "infinite at row 1, column 2"),
        ("1_0,2\n3,4\n", "'1_0'"),
        ("1,2\n3,10²\n", "'10²'"),
        ("1,2\n3,1/2\n", "'1/2'"),
        ("1,2\n3,(4)\n", "'(4)'"),
        ("1,2\n3,4-5\n", "'4-5'"),
        ("1;2 %\n3;4\n", "'2 %'"),
        ("1,234\t2\n3\t4\n", "decimals or thousands"),
        ("1.234;2,5\n3;4\n", "one decimal mark"),
        ("1.234,5;2\n3;4\n", "'1.234,5'"),
        (",a,b\nb,1,2\na,3,4\n", "different orders"),
        ("1.000000e+00,2.000000e+00\n3.000000e+00,4.000000e-0", "truncated"),
        (pd.DataFrame(np.ones((9, 9))).to_string(max_rows=4, max_cols=4), "left out"),
        (b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR", "neither text nor"),
        (b"\x1f\x8b\x08\0", "gzip"),
    ],
)
def test_refusals_name_the_cause(saved, refusal, content, message):
    assert message in refusal(saved(content))


def test_standard_input(monkeypatch, read):
    monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(CLEAN.encode("utf-16"))))
    assert np.array_equal(read("-")[0], A)


def test_what_is_not_a_file(tmp_path, saved, refusal):
    assert "does not exist" in refusal(tmp_path / "absent.csv")
    assert "Cannot read" in refusal(tmp_path)
    assert "file name" in refusal(A)
    assert "no named variables" in refusal(saved(CLEAN), "B")


@pytest.mark.parametrize(
    "layout",
    [
        "{},1\n2,3",
        "[{} 1; 2 3]",
        '{{"A": [[{}, 1], [2, 3]]}}',
        "%%MatrixMarket matrix array integer general\n2 2\n{}\n1\n2\n3\n",
        "# name: A\n# type: matrix\n# rows: 2\n# columns: 2\n {} 1\n 2 3\n",
    ],
)
def test_a_whole_number_that_doubles_cannot_hold_is_rounded_with_a_warning(tmp_path, read, layout):
    for number, is_rounded in (2**53 + 1, True), (-(3**40), True), (2**70, False), (1e30, False):
        (tmp_path / "A.txt").write_text(layout.format(number))
        matrix, note = read(tmp_path / "A.txt")
        assert matrix[0, 0] == float(number) and ("rounded" in note) == is_rounded

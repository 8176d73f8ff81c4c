"""Literals, console output, JSON and Octave's text format."""

import json

import numpy as np
import pytest

A = np.array([[1.5, -2.0], [0.03, 4.0]])
BLOCKS = """\
>> A

A =

   1.0e+03 *

  Columns 1 through 2

    0.0011    2.0000
         0   -0.0043
    1.0000    0.0007

  Column 3

    0.5000
    0.0060
   -0.0001

>> """
OCTAVE = """\
# Created by Octave 8.4.0
# name: notes
# type: cell
# rows: 1
# columns: 1
# name: <cell-element>
# type: matrix
# rows: 2
# columns: 2
 9 9
 9 9

# name: sys
# type: scalar struct
# ndims: 2
 1 1
# length: 2
# name: label
# type: string
# elements: 1
# length: 5
plant

# name: A
# type: matrix
# rows: 2
# columns: 2
 1.5 -2
 0.03 4

# name: Z
# type: complex matrix
# rows: 2
# columns: 2
 (1,2) (0,0)
 (3,0) (0,-4)

# name: D
# type: diagonal matrix
# rows: 2
# columns: 2
7
8

# name: mask
# type: bool matrix
# ndims: 2
 2 2
 1
 1
 0
 1

# name: S
# type: sparse matrix
# nnz: 1
# rows: 2
# columns: 2
1 2 5
"""


@pytest.mark.parametrize(
    "text",
    [
        "[1.5 -2; 0.03 4]",
        ">> A = [1.5, -2; 3e-2, 4];",
        "A = [ ... \n 1.5 ...\n -2;% height\n 0.03 4 % speed\n];\n",
        "A = ...\n [1.5 -2\n 0.03 4]",
        "clear; Ts = 0.1;\nB = [0; 1/m]; A = [1.5 -2; 0.03 4];\nC = [1 0]';\nsys = ss(A,B,C,0);",
        ">> A = [1.5 -2; 0.03 4]\n\nA =\n\n  1.5000  -2.0000\n  0.0300   4.0000\n",
        "import numpy as np\nM = np.array([[1.5, -2],\n  [0.03, 4],\n])",
        "Out[3]:\n" + repr(A),
        "[[1.5, \u22122], [0.03, 4]]",
        str(A),
        repr(A.astype("f4")),
        repr(np.array(A, dtype=complex)),
        json.dumps(A.tolist(), indent=2),
        "```json\n// plant\n"
        + json.dumps({"rig": "no. #2 at 5 % load", "A": A.tolist()})
        + "\n```",
        json.dumps(A.astype(str).tolist()),
        json.dumps({"dt": 0.1, "plant": {"A": A.tolist(), "Q": [[1, 0], [0, 1]]}}),
        json.dumps({"columns": [0, 1], "index": [0, 1], "data": A.tolist()}),
        "B =\n\n 1\n 0\n\nans =\n\n 1.5000 -2.0000\n 0.0300 4.0000\n",
        "A =\n Column 1:\n 1.5\n 0.03\n Column 2:\n -2\n 4\n",
        "   1.0e-02 *\n 150 -200\n 3 400\n",
        OCTAVE,
    ],
)
def test_pasted_forms(saved, read, text):
    assert np.array_equal(read(saved(text, "A.txt"))[0], A)


@pytest.mark.parametrize("show", [str, repr, lambda M: str(M.tolist())])
@pytest.mark.parametrize("unit", [1, 1e-9, 1 - 0.5j])
def test_numpy_output_with_wrapped_rows(saved, read, show, unit):
    M = np.random.default_rng(0).integers(-40, 40, (14, 14)) / 8 * unit
    np.testing.assert_allclose(read(saved(show(M)))[0], M, rtol=1e-15)


def test_console_scale_factor_and_blocks(saved, read):
    matrix, note = read(saved(BLOCKS))
    assert matrix.tolist() == [[1.1, 2000, 500], [0, -4.3, 6], [1000, 0.7, -0.1]]
    assert "scale factor 1000" in note and "digits shown" in note


def test_complex_console_output_and_literals(saved, read):
    text = "A =\n 1.0e+02 *\n 0.0100 + 0.0200i  -1.0000 - 0.5000i\n 0 + 0i  0.0300 + 0.0000i\n"
    assert read(saved(text))[0].tolist() == [[1 + 2j, -100 - 50j], [0, 3]]
    # To MATLAB, a sign that touches its number starts a new entry.
    assert read(saved("[1 +2i; 3 + 4i 5]"))[0].tolist() == [[1, 2j], [3 + 4j, 5]]


@pytest.mark.parametrize(
    ("name", "expected"),
    [
        ("sys.A", A),
        ("Z", [[1 + 2j, 0], [3, -4j]]),
        ("D", [[7, 0], [0, 8]]),
        ("mask", [[1, 0], [1, 1]]),
        ("S", [[0, 5], [0, 0]]),
    ],
)
def test_octave_types(saved, read, name, expected):
    assert np.array_equal(read(saved(OCTAVE), name)[0], expected)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (str(np.ones((40, 40))), "left out"),
        (repr(np.ones((40, 40))), "left out"),
        ("A = [1 2; 3 4]';", "Nothing is evaluated"),
        ("A = -[1 2; 3 4];", "Nothing is evaluated"),
        ("A = 1e3 * [\n1 2\n3 4\n];", "Nothing is evaluated"),
        ("A = inv([1 2; 3 4]);", "Nothing is evaluated"),
        ("A = [1 2; 3 4] / 10", "Nothing is evaluated"),
        ("A = [1 2; 3 4];\nA(2,1) = 0;", "Nothing is evaluated"),
        ("M = [1 2; 3 4];\nA = -M;", "Nothing is evaluated"),
        ("np.array([[1, 2], [3, 4]]).T", "Nothing is evaluated"),
        ("np.array([[1.5, 2], [3, 4]], dtype=int)", "Nothing is evaluated"),
        ("1.0e+03 *\n[1 2; 3 4]", "outside its matrix's brackets"),
        ("[1 pi; 3 4]", "row 1, column 2 is 'pi'"),
        ("[1 2 - 3; 4 5 6 7]", "'-'"),
        ("[1,,2; 3,4,5]", "column 2 is empty"),
        ("[[1;2],[3;4]]", "brackets nest"),
        ("[[1, 2], [3]]", "row 2 has 1 entry"),
        ("[[1, null], [3, 4]]", "'null'"),
        ("[[1, 2], [3, 4]", "truncated"),
        ("P = [1 2; 3 4]; Q = [1 0; 0 1];", "P and Q"),
        ('{"A": [[1, 2], [3, 4]]', "line 1, column 23"),
        ('{"A": [[1]], "A": [[2]]}', "more than once"),
        ('{"P": [[1, 2], [3]], "Q": [[1, 0], [0, 1]]}', "P and Q"),
        ("A =\n 1 2\n 3 4\n 1.0e+03 *\n", "scale factor out of place"),
        ("A = 2×2\n10³ ×\n 1 2\n 3 4\n", "row 2 is the scale factor"),
        ("x 1e-3,\n1,2\n3,4\n", "row 1 is the scale factor"),
        (BLOCKS.replace("Column 3", "Column 4"), "Part is missing"),
        (BLOCKS.replace("   -0.0001\n", ""), "Part is missing"),
        (BLOCKS[: BLOCKS.index("Column 3")], "3 by 2"),
        (OCTAVE.replace(" 0.03 4\n", ""), "2 lines of 2 numbers"),
    ],
)
def test_refusals(saved, refusal, text, message):
    assert message in refusal(saved(text))


@pytest.mark.parametrize(
    "text",
    [
        "%{\nA = [-1 0; 0 -1];\n%}\nAd = [1.5 -2; 0.03 4];\n",
        "A = [1.5 -2; 0.03 4];\n  #{\nA = [-1 0; 0 -1];\n  #}\n",
        "%{\n%{\n1 2\n%}\n3 4\n%}\n1.5 -2\n0.03 4\n",
        "%{ not a block\n%}\nA = [1.5 -2; 0.03 4]\n%{\nA = [-1 0; 0 -1]\n",
    ],
)
def test_a_block_comment_is_skipped(text, saved, read):
    matrix, notes = read(saved(text, "A.m"))
    assert np.array_equal(matrix, A)
    assert "skipped comments" in notes


@pytest.mark.parametrize(
    "text", ["A =\n\n (1,1) -1\n (2,2) -3\n", "  (0, 0)\t-1.0\n  (1, 1)\t-3.0\n", "(1, 1) -> -1\n"]
)
def test_a_printed_sparse_matrix_is_refused(text, saved, refusal):
    assert "printed sparse matrix" in refusal(saved(text))


@pytest.mark.parametrize(
    ("text", "hint"),
    [
        ("A = [1.5 -2; 0.03 4];\nTs = 0.1;\n", "--discrete"),
        ("A =\n 1.5 -2\n 0.03 4\n\nSample time: 0.1 seconds\n", "--discrete"),
        ('{"sys": {"A": [[1.5, -2], [0.03, 4]], "dt": 0.1}}', "--discrete"),
        ("A = [1.5 -2; 0.03 4];\nE = [1 0; 0 -1];\n", "inv(E) A"),
        ('{"A": [[1.5, -2], [0.03, 4]], "other": {"dt": 0.1}, "E": [[1], [2]]}', None),
    ],
)
def test_what_changes_the_meaning_of_a_is_pointed_out(text, hint, saved, read):
    matrix, notes = read(saved(text, "model.txt"))
    assert np.array_equal(matrix, A)
    assert [h for h in ("--discrete", "inv(E) A") if h in notes] == ([hint] if hint else [])

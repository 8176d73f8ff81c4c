"""Literals, console output, JSON and Octave's text format."""

import json

import numpy as np
import pandas as pd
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
        "{{1.5, -2}, {3.`20.*^-2, 4}}",
        "Out[7]= {{1.5, -2.},\n  {0.03, 4}}",
        "{{1.5 + 0. I, -2}, {0.03, 4}} // MatrixForm",
        r"\begin{pmatrix}1.5 - 0.0 i & -2\\0.03 & 4\end{pmatrix}",
        "A = ((1.5, -2), (0.03, 4))",
        "np.array([(1.5, -2), (0.03, 4)])",
        "[(1.5, -2), (0.03, 4)]",
        str([list(row) for row in A]),
        str(list(A)),
        "[[np.float32(1.5), np.int64(-2)], [np.complex128(0.03+0j), 4]]",
        r"\left[\begin{matrix}1.5 & - 2\\3.0 \cdot 10^{-2} & 4\end{matrix}\right]",
        "\\[\nA = \\begin{bmatrix}\n 1.5 & -2 \\\\[2pt]\n 0.03 & 4 \\\\\n\\end{bmatrix}\n\\]\n",
        r"$\left(\begin{array}{cc} 1.5 & -2 \\ 0.03 & 4 \end{array}\right)$",
        "<StateSpace>: rig\nStates (2): ['x[0]', 'x[1]']\n\nA = " + str(A) + "\n\nD = [[0.]]",
        "B = [0; 1], A = [1.5 -2; 0.03 4], C = [1 0],\n",
        "Run (cold, A = 2, dry)\nA = [1.5 -2; 0.03 4]\nwhere A = state matrix",
        "clear, clc, A = [1.5 -2; 0.03 4]",
        "function [A, B] = plant()\nA = [1.5 -2; 0.03 4];\nend",
        "A = [1.5 -2; 0.03 4];\n[V, D] = eig(A); disp('so, A = :)'), if A(1) >= 0, k = A'; end",
        "A = [[1.5, -2], [0.03, 4]]\nsize = 2, 2\nsys = model(B=1, A=A)\nok = A == A",
        '{"0": {"0": 1.5, "1": 0.03}, "1": {"1": 4, "0": -2}}',
        '{"x": {"v": 0.03, "x": 1.5}, "v": {"v": 4, "x": -2}}',
        '[{"x": 1.5, "v": -2}, {"x": 0.03, "v": 4}]',
        json.dumps({"Q": [[1, 0], [0, 1]], "models": [{"A": A.tolist()}]}),
        json.dumps({"M": A.tolist(), "limits": {"x": {"lo": 0, "hi": 1}, "v": {"lo": 0, "hi": 2}}}),
    ],
)
def test_pasted_forms(saved, read, text):
    assert np.array_equal(read(saved(text, "A.txt"))[0], A)


@pytest.mark.parametrize("show", [str, repr, lambda M: str(M.tolist())])
@pytest.mark.parametrize("unit", [1, 1e-9, 1 - 0.5j])
def test_numpy_output_with_wrapped_rows(saved, read, show, unit):
    M = np.random.default_rng(0).integers(-40, 40, (14, 14)) / 8 * unit
    np.testing.assert_allclose(read(saved(show(M)))[0], M, rtol=1e-15)


@pytest.mark.parametrize(
    "change",
    [
        "if k > 1, A(2,2) = 1; end",
        "if (k > 1) A (2, min(2, k)) = 1; end",
        "for k = 1:2, A(k,k) = 0; end",
        "if k, x = 1; else A = -A; end",
        "h = 2, A = -A;",
        "disp(A'), A = A';",
        "[A, B] = c2d(A, B, 0.1);",
        "h = 2, [~, A] = balance(A);",
        "[A B] = deal(B, A);",
        "A .*= 2;",
        "if(k)A=-A;end",
        "A(1)++;",
        "A <- t(A)",
        "if flag: A[0][0] = 1",
        "A, B = B, A",
        "B = A = -A",
        "A @= A",
        "A.flat[0] = 1",
    ],
)
@pytest.mark.parametrize("name", ["A", "M"])
def test_a_later_assignment_is_never_ignored(saved, refusal, change, name):
    text = f"A = [0 1; -4 -1];\n{change}\n".replace("A", name)
    assert f"({name}) is computed or changed" in refusal(saved(text))


@pytest.mark.parametrize(
    "text", ["A = -2.5000\n", "ans = -2.5", ">> A\nA = -2.5\n", "B = [1 2]; A = -2.5;", "{{-2.5}}"]
)
def test_a_single_number(saved, read, text):
    assert read(saved(text))[0].tolist() == [[-2.5]]


@pytest.mark.parametrize("orient", ["columns", "records", "split", "values"])
def test_pandas_json(saved, read, orient):
    M = np.arange(144).reshape(12, 12) / 4
    text = pd.DataFrame(M).to_json(orient=orient)
    assert np.array_equal(read(saved(text))[0], M)
    assert np.array_equal(read(saved(json.dumps(json.loads(text), sort_keys=True)))[0], M)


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
        ("[[np.int64(1.5), 2], [3, 4]]", "Nothing is evaluated"),
        (r"\begin{pmatrix}1 & 2\\3 & 4\end{pmatrix}^T", "Nothing is evaluated"),
        (r"2 \begin{pmatrix}1 & 2\\3 & 4\end{pmatrix}", "Nothing is evaluated"),
        (r"\begin{pmatrix}1 & \frac{1}{2}\\3 & 4\end{pmatrix}", "row 1, column 2"),
        ("Transpose[{{1, 2}, {3, 4}}]", "Nothing is evaluated"),
        ("{{1, 1/2}, {3, 4}}", "'1/2'"),
        ("{{1, 2}, {3}}", "row 2 has 1 entry"),
        ("{{1, 2}, {3, 4}", "matching brackets"),
        ('{"name": "表計", "A": [[1]]}'.encode("cp932"), "not UTF-8"),
        ("{{1, 2}, {3, 4}} // Transpose", "Nothing is evaluated"),
        (pd.DataFrame(np.ones((3, 2))).to_json(), "3 by 2"),
        ("A = eye(3)", "Nothing is evaluated"),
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

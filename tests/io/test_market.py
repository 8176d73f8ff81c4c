import numpy as np
import pytest
import scipy.io
import scipy.sparse

Z = np.array([[1 + 1j, 0, 2 - 3j], [4j, 5, 0], [6, 7 + 2j, 8]])
BANNER = "%%MatrixMarket matrix "


@pytest.mark.parametrize("layout", [np.asarray, scipy.sparse.coo_array])
@pytest.mark.parametrize(
    ("symmetry", "M"),
    [
        ("general", Z),
        ("general", Z.real),
        ("general", Z.real.astype(int)),
        ("symmetric", Z + Z.T),
        ("symmetric", (Z + Z.T).real),
        ("skew-symmetric", Z - Z.T),
        ("skew-symmetric", (Z - Z.T).real),
        ("hermitian", Z + Z.T.conj()),
    ],
)
def test_files_written_by_scipy(tmp_path, read, layout, symmetry, M):
    scipy.io.mmwrite(tmp_path / "A.mtx", layout(M), symmetry=symmetry)
    matrix, note = read(tmp_path / "A.mtx")
    assert np.array_equal(matrix, M) and note == ""


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("coordinate pattern symmetric\n2 2 1\n2 1\n", [[0, 1], [1, 0]]),
        ("coordinate real general\n2 2 0\n", [[0, 0], [0, 0]]),
        ("Coordinate REAL General\n%\n\n2 2 1\n1 2 1.5D-3\n", [[0, 1.5e-3], [0, 0]]),
        ("coordinate real symmetric\n2 2 2\n2 1 3\n1 2 3\n", [[0, 3], [3, 0]]),
        ("coordinate real skew-symmetric\n2 2 1\n1 2 3\n", [[0, 3], [-3, 0]]),
        ("coordinate real general\n2 2 2\n1 1 3\n1 1 4\n", [[7, 0], [0, 0]]),
    ],
)
def test_typed_files(saved, read, text, expected):
    assert read(saved(BANNER + text, "A.MTX"))[0].tolist() == expected


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("array real general\n2 2\n1\n2\n3\n", "truncated after 3"),
        ("array real general\n1 1\n1\n2\n", "holds more"),
        ("array real general\n1 1\n1,5\n", "line 3"),
        ("array real general\n2 3\n", "2 by 3"),
        ("array real general\n", "sizes"),
        ("array real banded\n1 1\n1\n", "unknown header"),
        ("coordinate real general\n2 2 1\n0 1 3\n", "row 0, column 1"),
        ("coordinate real general\n2 2 1\n1.5 1 3\n", "row 1.5"),
        ("coordinate real general\n2 2 1\n1 1 3 4\n", "3 real numbers"),
        ("coordinate real general\n2 2 2\n1 1 1.000000e-05\n2 2 1.00", "truncated"),
        ("coordinate real symmetric\n2 2 2\n2 1 3\n1 2 4\n", "declared symmetric"),
        ("coordinate real skew-symmetric\n2 2 1\n1 1 3\n", "row 1, column 1"),
        ("coordinate complex hermitian\n2 2 1\n2 2 3 1\n", "row 2, column 2"),
    ],
)
def test_refusals(saved, refusal, text, message):
    assert message in refusal(saved(BANNER + text, "A.mtx"))


def test_entries_without_a_header_are_not_taken_for_a_matrix(saved, refusal):
    assert "lacks" in refusal(saved("2 2 2\n1 1 5\n2 2 6\n", "A.mtx"))

"""Matrices that are not square, in each format that stores its shape in its own way."""

import warnings

import numpy as np
import pytest
import scipy.io
import scipy.sparse

from dhconvex import FileWarning, InputError
from dhconvex.io.parts import load_plant, load_rectangle
from dhconvex.io.save import WRITERS, save_rectangle

Z = np.array([[1.5, 0, 3], [0, -5, 1 / 3]])


@pytest.mark.parametrize("suffix", WRITERS)
@pytest.mark.parametrize("K", [Z, Z.T, Z[:1], Z[:, :1], 1j * Z], ids=range(5))
def test_a_gain_reads_back_bit_for_bit(tmp_path, suffix, K):
    save_rectangle(path := str(tmp_path / f"K{suffix}"), K, "K")
    assert np.array_equal(load_rectangle(path, None, "K"), K)


@pytest.mark.parametrize("B", [Z, Z.T])
@pytest.mark.parametrize("version", ["4", "5", "mtx"])
def test_a_sparse_matrix_keeps_its_shape(tmp_path, B, version):
    path, sparse = str(tmp_path / "B.mtx"), scipy.sparse.csc_matrix(B)
    if version == "mtx":
        scipy.io.mmwrite(path, sparse, precision=17)
    else:
        scipy.io.savemat(path, {"B": sparse}, appendmat=False, format=version)
    assert np.array_equal(load_rectangle(path, None, "B"), B)


OCTAVE = "# name: B\n# type: {}\n# rows: 3\n# columns: 2\n"


@pytest.mark.parametrize(
    ("text", "expected", "note"),
    [
        ("0,1,0\n1,0,0\n", [[0, 1, 0], [1, 0, 0]], "count like labels"),
        ("0,1\n5,6\n7,8\n", [[0, 1], [5, 6], [7, 8]], "count like labels"),
        ("0\n1\n", [[0], [1]], ""),
        (",0,1\n0,5,6\n1,7,8\n2,9,4\n", [[5, 6], [7, 8], [9, 4]], "row labels"),
        (",0\n0,5\n1,7\n", [[5], [7]], "row labels"),
        ("state,u\n1,5\n2,7\n3,9\n", [[5], [7], [9]], "row labels"),
        ("u,v\n0,5\n1,7\n", [[0, 5], [1, 7]], "count like labels"),
        ('{"B": [4, 5], "dt": 0}', [4, 5], ""),
        (OCTAVE.format("matrix") + "1 2\n3 4\n5 6\n", [[1, 2], [3, 4], [5, 6]], ""),
        (OCTAVE.format("diagonal matrix") + "1\n2\n", [[1, 0], [0, 2], [0, 0]], ""),
        ("# name: B\n# type: matrix\n# ndims: 2\n2 3\n" + "1\n2\n" * 3, [[1] * 3, [2] * 3], ""),
    ],
)
def test_numbers_are_told_from_labels_without_the_shape(tmp_path, text, expected, note):
    (path := tmp_path / "B.txt").write_text(text)
    with warnings.catch_warnings(record=True, action="always") as caught:
        assert load_rectangle(str(path), None, "B").tolist() == expected
    assert note in str(caught[0].message) if note else not caught


def test_a_plant_takes_the_parts_beside_its_own_a(tmp_path):
    path, A = str(tmp_path / "plants.mat"), np.eye(2)
    models = {"one": {"A": A, "B": Z, "C": []}, "two": {"A": A, "B": 2 * Z, "Ts": 0.1}, "C": Z.T}
    scipy.io.savemat(path, models)
    plant = load_plant(path, "one.A", "BCD")
    assert list(plant) == ["A", "B"] and np.array_equal(plant["B"], Z)
    with pytest.warns(FileWarning, match="discrete time"):
        assert np.array_equal(load_plant(path, "two.A", "B")["B"], 2 * Z)
    with pytest.raises(InputError, match="Choose one"):
        load_plant(path, None, "B")

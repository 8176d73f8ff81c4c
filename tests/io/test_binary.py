"""MATLAB, NumPy and Excel files, written by other libraries."""

import datetime
import struct
import sys
from pathlib import Path

import h5py
import numpy as np
import openpyxl
import pandas as pd
import pytest
import scipy.io
import scipy.sparse

from dhconvex.errors import InputError
from dhconvex.io import check_output, save_matrix
from dhconvex.io.numpy_files import read_npz

A = np.array([[1.5, -2.0, 0], [0.03, 4.0, 0], [7, 0, 0]])
B = np.array([[1.0], [2.0], [3.0]])
X = A.T + 0.25j


def save_v73(path, variables):
    def put(group, name, value):
        if isinstance(value, dict):
            node, kind = group.create_group(name), "struct"
            for key, item in value.items():
                put(node, key, item)
        elif scipy.sparse.issparse(value):
            node, kind = group.create_group(name), "double"
            node.attrs["MATLAB_sparse"] = np.uint64(value.shape[0])
            node.update(
                data=value.data, ir=value.indices.astype("u8"), jc=value.indptr.astype("u8")
            )
        else:
            data, kind = np.atleast_2d(value).T, "double"
            if data.dtype.kind == "c":
                data = np.rec.fromarrays([data.real, data.imag], names="real,imag")
            node = group.create_dataset(name, data=data, compression="gzip")
        node.attrs["MATLAB_class"] = np.bytes_(kind)

    with h5py.File(path, "w", userblock_size=512) as root:
        for name, value in variables.items():
            put(root, name, value)
    with open(path, "r+b") as file:
        file.write(b"MATLAB 7.3 MAT-file".ljust(124) + b"\0\2IM")


SAVERS = {
    "v4": lambda path, variables: scipy.io.savemat(path, variables, format="4"),
    "v6": scipy.io.savemat,
    "v7": lambda path, variables: scipy.io.savemat(path, variables, do_compression=True),
    "v7.3": save_v73,
}


@pytest.mark.parametrize("version", SAVERS)
@pytest.mark.parametrize(
    "M", [A, X, A.astype("f4"), A.astype("i2"), scipy.sparse.csc_array(A), np.array([[3.0]])]
)
def test_mat_versions_are_read_and_written_back(tmp_path, read, version, M):
    path = tmp_path / "model.mat"
    SAVERS[version](path, {"Ts": 0.1, "A": M, "B": B, "Q": np.eye(3)})
    matrix, note = read(path)
    assert np.array_equal(matrix, scipy.sparse.csc_array(M).toarray())
    assert "read A and skipped" in note

    new = X[: len(matrix), : len(matrix)]
    check_output(path, template=path)
    save_matrix(path, new, template=path)
    assert np.array_equal(read(path)[0], new)
    assert np.array_equal(read(path, "Q")[0], np.eye(3))
    assert read(path, "Ts")[0] == 0.1
    if version != "v7.3":
        assert np.array_equal(scipy.io.loadmat(path)["A"], new)


@pytest.mark.parametrize("version", ["v6", "v7", "v7.3"])
def test_fields_of_structs(tmp_path, read, version):
    path, out = tmp_path / "model.mat", tmp_path / "out.mat"
    SAVERS[version](path, {"P": np.eye(3), "rig": {"Ts": 0.5, "sys": {"A": A, "Q": 2 * A}}})
    assert np.array_equal(read(path)[0], A)
    save_matrix(out, X, template=path, variable="rig.sys.Q")
    for name, expected in {"rig.sys.Q": X, "rig.sys.A": A, "P": np.eye(3)}.items():
        assert np.array_equal(read(out, name)[0], expected)


@pytest.mark.parametrize("version", ["v6", "v7"])
def test_writing_back_keeps_every_other_kind_of_variable(tmp_path, version):
    path = tmp_path / "model.mat"
    cell = np.array(["pitch", 2.5], dtype=object)
    SAVERS[version](path, {"sys": {"name": "rig", "A": A, "c": cell, "e": []}, "on": [[True]]})
    before = scipy.io.loadmat(path, simplify_cells=True)
    save_matrix(path, X, template=path)
    before["sys"]["A"] = X
    np.testing.assert_equal(scipy.io.loadmat(path, simplify_cells=True), before)


def test_writing_back_keeps_the_data_of_matlab_objects_reachable(tmp_path):
    sample = Path(scipy.io.__file__).parent / "matlab/tests/data/some_functions.mat"
    if not sample.exists():
        pytest.skip("this SciPy comes without its sample files")
    save_matrix(tmp_path / "out.mat", [[1 / 3 + 1j]], template=sample, variable="a")
    old, new = sample.read_bytes(), (tmp_path / "out.mat").read_bytes()
    before, after = (int.from_bytes(data[116:124], "little") for data in (old, new))
    assert before != after and old[before:] == new[after:]


@pytest.mark.parametrize("layout", [np.asarray, scipy.sparse.csc_array])
def test_logical_masks(tmp_path, read, layout):
    scipy.io.savemat(tmp_path / "mask.mat", {"free": layout(A != 0)})
    assert np.array_equal(read(tmp_path / "mask.mat")[0], A != 0)


@pytest.mark.parametrize(
    ("variables", "wanted", "message"),
    [
        ({"P": A, "Q": A, "B": B}, None, "2 matrices, P and Q"),
        ({"s": {"A": A}, "t": {"A": A}}, None, "s.A and t.A"),
        ({"B": B, "Ts": 0.1}, None, "no square matrix. It holds B and Ts"),
        ({"A": B, "Q": A}, None, "(A) must be square, but is 3 by 1"),
        ({"A": np.ones((2, 2, 2))}, None, "2 by 2 by 2"),
        ({"A": "text", "Q": A}, None, "not a numeric matrix"),
        ({"A": A, "B": B}, "F", "no variable 'F'. It holds A and B"),
    ],
)
def test_choosing_a_variable(tmp_path, refusal, variables, wanted, message):
    scipy.io.savemat(tmp_path / "model.mat", variables)
    assert message in refusal(tmp_path / "model.mat", wanted)


def test_v73_data_that_is_not_in_the_file(tmp_path, refusal):
    path = tmp_path / "model.mat"
    save_v73(path, {})
    (tmp_path / "raw").write_bytes(A.tobytes())
    with h5py.File(path, "r+") as root:
        root.create_dataset("unwritten", (3, 3), "f8", chunks=(2, 2))
        root.create_dataset("outside", (3, 3), "f8", external=[(str(tmp_path / "raw"), 0, 72)])
        root.create_dataset("short", (3, 3), "f8", chunks=(3, 3))
        root["short"].id.write_direct_chunk((0, 0), bytes(8))
        for node in root.values():
            node.attrs["MATLAB_class"] = np.bytes_("double")
    assert "missing" in refusal(path, "unwritten")
    assert "missing" in refusal(path, "short")
    assert "other files" in refusal(path, "outside")


def test_v73_damage_that_hdf5_does_not_notice(tmp_path, saved, refusal):
    save_v73(tmp_path / "model.mat", {"A": A})
    whole = (tmp_path / "model.mat").read_bytes()
    bias = struct.pack("<BI", 52, 1023)  # a double's mantissa bits and exponent bias
    assert "type" in refusal(saved(whole.replace(bias, struct.pack("<BI", 52, 1022))))

    data = bytearray(whole)
    block, address = struct.unpack_from("<2Q", data, data.index(b"HEAP") + 16)
    struct.pack_into("<Q", data, 512 + address + block, block)
    assert "circle" in refusal(saved(data))


@pytest.mark.parametrize("M", [A.astype(">f8"), np.asfortranarray(X), A != 0, np.array(2), [2]])
def test_npy(tmp_path, read, M):
    np.save(tmp_path / "A.npy", M)
    matrix, note = read(tmp_path / "A.npy")
    assert np.array_equal(matrix, np.atleast_2d(M)) and matrix.dtype.isnative and note == ""


def test_rounding_to_doubles_is_reported(tmp_path, read):
    np.save(tmp_path / "A.npy", [[2**53 + 1]])
    assert "rounded" in read(tmp_path / "A.npy")[1]


@pytest.mark.parametrize("save", [np.savez, np.savez_compressed])
def test_npz_models_keep_pickled_members_unread(tmp_path, read, refusal, save):
    path = tmp_path / "model.npz"
    save(path, B=B, F=A, settings=np.array({"dt": 0.1}))
    assert np.array_equal(read(path)[0], A)
    assert "pickled" in refusal(path, "settings")
    with pytest.raises(InputError, match="pickled"):
        read_npz(path)
    save_matrix(path, X, template=path)
    with np.load(path, allow_pickle=True) as model:
        assert np.array_equal(model["B"], B) and np.array_equal(model["F"], X)
        assert model["settings"].item() == {"dt": 0.1}


def test_the_diagonals_of_a_sparse_npz_are_not_taken_for_its_matrix(tmp_path, refusal):
    scipy.sparse.save_npz(tmp_path / "A.npz", scipy.sparse.dia_array(np.triu(np.ones((3, 3)))))
    assert "sparse layout" in refusal(tmp_path / "A.npz")


@pytest.mark.parametrize("header", [False, True])
@pytest.mark.parametrize("index", [False, True])
@pytest.mark.parametrize("offset", [0, 2])
def test_excel(tmp_path, read, header, index, offset):
    path = tmp_path / "A.xlsx"
    pd.DataFrame(A).to_excel(path, header=header, index=index, startrow=offset, startcol=offset)
    assert np.array_equal(read(path)[0], A)


def test_excel_sheets_and_cells_that_are_not_numbers(tmp_path, read, refusal):
    sheets = {
        "Notes": [["Pitch model"]],
        "Plant": [["Plant"], [], [1, "\u22122"], [3, 4]],
        "Date": [[1, datetime.date(2024, 1, 5)], [3, 4]],
        "Formula": [[1, 2], [3, "=A1*2"]],
    }
    book, path = openpyxl.Workbook(), tmp_path / "A.xlsx"
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
    book.save(path)
    assert read(path, "Plant")[0].tolist() == [[1, -2], [3, 4]]
    assert "Plant, Date and Formula" in refusal(path)
    assert "row 1, column 2 is '2024-01-05" in refusal(path, "Date")
    assert "row 2, column 2 is empty" in refusal(path, "Formula")


def test_a_missing_extra_says_what_to_install(tmp_path, monkeypatch, refusal):
    save_v73(tmp_path / "A.mat", {"A": A})
    pd.DataFrame(A).to_excel(tmp_path / "A.xlsx")
    for package, name in (("h5py", "A.mat"), ("openpyxl", "A.xlsx")):
        monkeypatch.setitem(sys.modules, package, None)
        assert f"pip install {package}" in refusal(tmp_path / name)
    with pytest.raises(InputError, match="pip install h5py"):
        check_output(tmp_path / "out.mat", template=tmp_path / "A.mat")

"""Saved models: objects, cell arrays, and what lies beside A."""

import json
import struct

import numpy as np
import pytest
import scipy.io
from scipy.io.matlab import MatlabObject

from dhconvex.io import save_matrix

A = np.array([[1.5, -2.0], [0.03, 4.0]])
Q = 7 * np.eye(2)
SCRIPT = "A = [1.5 -2; 0.03 4];\n"


def record(kind, **fields):
    array = np.empty((1, 1), [(name, object) for name in fields])
    array[0, 0] = tuple(fields.values())
    return MatlabObject(array, kind)


def ss(tsam=0.0, e=()):
    return record("ss", a=A, b=[[0], [1]], e=np.array(e), lti=record("lti", tsam=tsam))


def cells(*items):
    array = np.empty(len(items), object)
    array[:] = items
    return array


@pytest.fixture
def mat(tmp_path):
    def mat(compressed=False, **variables):
        scipy.io.savemat(tmp_path / "model.mat", variables, do_compression=compressed)
        return tmp_path / "model.mat"

    return mat


@pytest.mark.parametrize("compressed", [False, True])
def test_the_model_in_an_object_is_read_and_written_back(mat, read, compressed):
    path = mat(compressed, sys=ss(), Q=Q)
    matrix, note = read(path)
    assert np.array_equal(matrix, A) and "read sys.A and skipped Q" in note
    save_matrix(path, A / 3, template=path)
    after = scipy.io.loadmat(path)
    assert after["sys"].classname == "ss" and np.array_equal(after["sys"]["a"][0, 0], A / 3)
    assert np.array_equal(after["Q"], Q)


def test_octave_declares_its_objects_too_long(mat, saved, read):
    data = bytearray(mat(sys=ss(), Q=Q).read_bytes())
    data[:116] = b"MATLAB 5.0 MAT-file, written by Octave".ljust(116)
    struct.pack_into("<I", data, 132, struct.unpack_from("<I", data, 132)[0] + 8)
    assert np.array_equal(read(saved(data))[0], A)
    assert np.array_equal(read(saved(data), "Q")[0], Q)


def test_cell_arrays_and_struct_arrays(mat, read, refusal):
    runs = np.array([(A,), (2 * A,)], [("F", object)])
    path = mat(c=cells(A, "text", 3 * A), runs=runs, Q=Q)
    assert "c{1}, c{3}, runs(1).F, runs(2).F and Q. Choose one with --variable" in refusal(path)
    assert np.array_equal(read(path, "runs(2).F")[0], 2 * A)
    save_matrix(path, A.T, template=path, variable="c{3}")
    assert np.array_equal(scipy.io.loadmat(path)["c"][0, 2], A.T)


def test_a_field_outside_the_containers_comes_first(mat, read):
    assert np.array_equal(read(mat(old=cells({"A": Q}, 1), sys=ss(), new={"A": A.T}))[0], A.T)


def test_an_object_that_cannot_be_read_is_named(mat, saved, read, refusal):
    # MATLAB's own objects have the class 17 and no shape.
    opaque = struct.pack("<6I2H4s", 14, 24, 6, 8, 17, 0, 1, 3, b"sys")
    path = saved(mat(Q=Q).read_bytes() + opaque)
    for message in (read(path)[1], refusal(path, "sys.A")):
        assert "inside sys cannot be read" in message and "A = sys.A" in message


def test_objects_and_cells_in_octave_text(saved, read, refusal):
    matrix = "# type: matrix\n# rows: 2\n# columns: 2\n1.5 -2\n0.03 4\n"
    cell = f"# type: cell\n# rows: 1\n# columns: 1\n# name: <cell-element>\n{matrix}"
    model = f"# name: sys\n# type: class\n# classname: ss\n# length: 1\n# name: a\n{cell}"
    assert "read sys.A and skipped Q" in read(saved(f"{model}# name: Q\n{matrix}"))[1]
    assert "c{1} and Q" in refusal(saved(f"# name: c\n{cell}# name: Q\n{matrix}"))


@pytest.mark.parametrize(
    ("line", "is_discrete"),
    [
        ("Ts = 0.1;", True),
        ("Ts = -1;", True),
        ("clear; sys.Ts = 1e-3;", True),
        ("dt = True", True),
        ("Ts = 1/50;", True),
        ("Ts = 0,1", True),
        ("Sample time: 0.1 seconds", True),
        ("Sample time: unspecified", True),
        ("Discrete-time state-space model.", True),
        ("Ts = 0;", False),
        ("Ts = [0.0];", False),
        ("% dt = 0e0", False),
        ("dt = None", False),
        ("Sample time: 0 seconds", False),
    ],
)
def test_sampling_times_in_text(saved, read, line, is_discrete):
    assert ("--discrete" in read(saved(SCRIPT + line))[1]) == is_discrete


@pytest.mark.parametrize(
    ("Ts", "is_discrete"), [(0.1, True), (-1, True), (0, False), ([], False), ([0, 1, 2], False)]
)
def test_sampling_times_in_variables(tmp_path, mat, saved, read, Ts, is_discrete):
    np.savez(tmp_path / "model.npz", A=A, dt=Ts)
    notes = [
        read(tmp_path / "model.npz")[1],
        read(mat(A=A, Ts=Ts))[1],
        read(mat(sys=ss(tsam=Ts)))[1],
        read(saved(json.dumps({"sys": {"A": A.tolist(), "dt": Ts}})))[1],
        read(saved(f"A =\n 1.5 -2\n 0.03 4\nTs =\n {' '.join(map(str, np.ravel(Ts)))}\n"))[1],
    ]
    assert ["--discrete" in note for note in notes] == [is_discrete] * 5


def test_what_belongs_to_something_else_is_not_pointed_out(saved, read):
    model = {"A": A.tolist(), "dt": None, "other": {"dt": 0.1}, "E": [[1], [2]]}
    assert ";" not in read(saved(json.dumps(model)))[1]


@pytest.mark.parametrize(
    ("E", "said"),
    [
        ([[1, 0], [0, -1]], ["inv(E) A"]),
        ([[1, 0], [0, 0]], ["no inverse"]),
        ([[0.1, 0.3], [0.2, 0.6]], ["no inverse"]),
        ([[0, 0], [0, 0]], ["no inverse"]),
        ([[1, 0], [0, 1]], []),
    ],
)
def test_a_descriptor_matrix(mat, saved, read, E, said):
    notes = [read(mat(A=A, E=E))[1], read(mat(sys=ss(e=E)))[1], read(saved(f"{SCRIPT}E = {E}"))[1]]
    for note in notes:
        assert [phrase for phrase in ("inv(E) A", "no inverse") if phrase in note] == said

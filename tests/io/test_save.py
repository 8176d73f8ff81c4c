import errno
import os
import stat

import numpy as np
import pytest
import scipy.io
from hypothesis import given, settings
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays

from dhconvex.errors import InputError
from dhconvex.io import check_output, save_matrix
from dhconvex.io.atomic import atomic_write, check_writable
from dhconvex.io.save import WRITERS

EXTREMES = [0.0, -0.0, 5e-324, -2.2e-308, 1.7976931348623157e308, 1 / 3, 1.0, 2.0]
ENTRIES = st.sampled_from(EXTREMES) | st.floats(allow_nan=False, allow_infinity=False)
PARTS = st.integers(1, 4).flatmap(lambda n: arrays(float, (n, 2 * n), elements=ENTRIES))
posix = pytest.mark.skipif(os.name != "posix", reason="POSIX permissions and links")


@pytest.mark.parametrize("suffix", WRITERS)
@settings(max_examples=20)
@given(parts=PARTS)
def test_what_is_written_reads_back_bit_for_bit(tmp_path_factory, read, suffix, parts):
    path = tmp_path_factory.getbasetemp() / f"X{suffix.upper()}"
    for X in (parts[:, ::2], parts.view(complex)):
        save_matrix(path, X)
        matrix, note = read(path)
        assert matrix.tobytes() == X.tobytes() and note == ""


@pytest.mark.parametrize("X", [np.arange(9).reshape(3, 3) / 7, np.array([[1j, 2], [3, 4]])])
def test_other_programs_read_what_is_written(tmp_path, X):
    readers = {
        "X.mtx": scipy.io.mmread,
        "X.mat": lambda path: scipy.io.loadmat(path)["F"],
        "X.npz": lambda path: np.load(path)["F"],
        "X.npy": np.load,
        "X.csv": lambda path: np.loadtxt(path, X.dtype, delimiter=","),
        "X.txt": lambda path: np.loadtxt(path, X.dtype),
    }
    for name, reader in readers.items():
        save_matrix(tmp_path / name, X, variable="F")
        assert np.array_equal(reader(tmp_path / name), X), name


@pytest.mark.parametrize(
    ("output", "template", "variable", "message"),
    [
        ("X.xlsx", None, None, "15 digits"),
        ("X", None, None, "names no format"),
        ("absent/X.csv", None, None, "does not exist"),
        ("folder.csv", None, None, "is a folder"),
        ("X.mat", None, "a b", "cannot name a variable"),
        ("X.mat", "model.npz", None, "must be a .npz file"),
        ("X.npz", "model.npz", "F", "no variable 'F'"),
        ("X.npz", "absent.npz", None, "does not exist"),
        ("X.mat", "A.csv", None, "not a binary .mat or .npz model"),
    ],
)
def test_bad_output_is_refused_beforehand(
    tmp_path, monkeypatch, output, template, variable, message
):
    monkeypatch.chdir(tmp_path)
    np.savez("model.npz", A=np.eye(2))
    save_matrix("A.csv", np.eye(2))
    os.mkdir("folder.csv")
    with pytest.raises(InputError, match=message):
        check_output(output, template=template, variable=variable)
    with pytest.raises(InputError, match=message):
        save_matrix(output, np.eye(2), template=template, variable=variable)
    assert sorted(os.listdir()) == ["A.csv", "folder.csv", "model.npz"]


def test_a_model_keeps_its_order(tmp_path):
    path = tmp_path / "model.npz"
    np.savez(path, A=np.eye(2))
    before = path.read_bytes()
    with pytest.raises(InputError, match="is 2 by 2"):
        save_matrix(path, np.eye(3), template=path)
    assert path.read_bytes() == before


@pytest.mark.parametrize(
    ("fault", "raised"),
    [(KeyboardInterrupt(), KeyboardInterrupt), (OSError(errno.ENOSPC, "Disk full"), InputError)],
)
def test_a_failed_write_leaves_the_file_whole(saved, fault, raised):
    path = saved("old")
    with pytest.raises(raised), atomic_write(path) as file:
        file.write(b"new")
        raise fault
    assert path.read_text() == "old" and list(path.parent.iterdir()) == [path]


def test_checking_creates_nothing(tmp_path):
    check_writable(tmp_path / "proof.npz")
    assert not list(tmp_path.iterdir())


@posix
def test_permissions_and_links_are_kept(tmp_path, saved):
    target, link, new = saved("old"), tmp_path / "link.csv", tmp_path / "new.csv"
    usual = target.stat().st_mode
    target.chmod(0o640)
    link.symlink_to(target)
    save_matrix(link, [[2]])
    save_matrix(new, [[2]])
    assert link.is_symlink() and float(target.read_text()) == 2
    assert stat.S_IMODE(target.stat().st_mode) == 0o640 and new.stat().st_mode == usual


@posix
def test_a_pipe_is_written_to_and_not_replaced(tmp_path):
    path = tmp_path / "pipe.csv"
    os.mkfifo(path)
    with open(os.open(path, os.O_RDONLY | os.O_NONBLOCK)) as reader:
        save_matrix(path, [[2]])
        assert float(reader.read()) == 2 and path.is_fifo()

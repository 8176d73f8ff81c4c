"""Third-party files, exactly as their authors saved them."""

import numpy as np
import pytest
import scipy.io
import scipy.sparse

from dhconvex.io import save_matrix


def dense(M):
    return M.toarray() if scipy.sparse.issparse(M) else M


@pytest.mark.parametrize(
    ("file", "variable", "model"),
    [
        ("ac18.mat", None, "ac18_b767_reduced"),
        ("CDplayer.mat", None, "cdplayer"),
        ("boeing767.mat", "orig_mtx", "boeing767_flutter"),
        ("RandomizedData_LS_Franka.mat", None, "franka_ls"),
        ("RandomizedData_LS_Franka.mat", "LS.A", "franka_ls"),
        ("carex_19_data.npz", None, "carex19_springs"),
        ("tols340.mtx", None, "tols340"),
    ],
)
def test_models(shared, read, file, variable, model):
    expected = dense(scipy.io.mmread(shared / "matrices" / f"{model}.mtx"))
    assert np.array_equal(read(shared / "files" / file, variable)[0], expected)


def test_big_endian_model_is_read_natively_and_written_back(shared, tmp_path, read):
    path = shared / "files" / "iss1_2.mat"
    A, before = read(path)[0], scipy.io.loadmat(path)
    assert A.dtype == np.float64 and np.array_equal(A, dense(before["A"]))
    save_matrix(tmp_path / "out.mat", A / 3, template=path)
    after = scipy.io.loadmat(tmp_path / "out.mat")
    assert np.array_equal(after["A"], A / 3)
    assert all(np.array_equal(dense(after[name]), dense(before[name])) for name in "BC")


def test_two_candidates_are_listed(shared, refusal):
    assert "orig_mtx and opt_mtx" in refusal(shared / "files" / "boeing767.mat")


def test_fortran_file_with_two_matrices(shared, saved, read, refusal):
    path = shared / "files" / "BD02106.dat"
    assert "row 5 has 2 entries" in refusal(path)
    expected = scipy.io.mmread(shared / "matrices" / "satellite_discrete.mtx")
    assert np.array_equal(read(saved("\n".join(path.read_text().split("\n")[:4])))[0], expected)


def test_every_matrix_agrees_with_scipy(shared, read):
    for path in (shared / "matrices").glob("*.mtx"):
        assert np.array_equal(read(path)[0], dense(scipy.io.mmread(path))), path.name


def test_saved_models_and_pasted_text(shared, read, refusal):
    folder = shared / "faults"
    for name in ("ss_and_Q.mat", "A_and_ss_v6.mat", "ss_v7.mat", "Ts_zero.mat", "two_on_a_line.m"):
        matrix, note = read(folder / name)
        assert matrix.tolist() == [[0, 1], [-4, 0.3]] and "--discrete" not in note
    for name in (
        "control_print.txt",
        "mathematica.txt",
        "numpy2_scalars.txt",
        "pandas_default.json",
    ):
        assert read(folder / name)[0].tolist() == [[0.5, -1.25, 3], [2, 0.125, -7], [4, 1.5, -6]]
    assert read(folder / "sympy_latex.txt")[0].tolist() == [[0, 1, 0], [0, 0, 1], [-3, -2, -1]]
    assert read(folder / "scalar_printed.txt")[0].tolist() == [[-2.5]]
    assert "no inverse" in read(folder / "singular_E.mat")[1]
    assert "c{1}, c{2} and Q" in refusal(folder / "cell_and_Q.mat")
    for name in ("changed_in_if.m", "changed_after_comma.m"):
        assert "computed or changed" in refusal(folder / name)

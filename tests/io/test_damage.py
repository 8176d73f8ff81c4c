"""Limits, and seeded fuzzing: a damaged file gives one line, never a crash."""

import contextlib
import io
import struct
import tracemalloc
import zipfile
import zlib

import numpy as np
import pytest
import scipy.io
import scipy.sparse
from hypothesis import given, settings
from hypothesis import strategies as st

from dhconvex.errors import InputError
from dhconvex.io import save_matrix
from dhconvex.io.numpy_files import read_npz
from dhconvex.io.save import WRITERS

A = np.array([[1.5e-7, -2.0, 0], [0.03, 4.0, 0], [7, 0, 2.5e-9]])
HUGE = 10**6
MAT_HEADER = b"MATLAB 5.0 MAT-file".ljust(124) + b"\0\1IM"


def npy_header(n):
    file = io.BytesIO()
    header = {"descr": "<f8", "fortran_order": False, "shape": (n, n)}
    np.lib.format.write_array_header_1_0(file, header)
    return file.getvalue()


def zipped(data):
    file = io.BytesIO()
    with zipfile.ZipFile(file, "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("A.npy", data)
    return file.getvalue()


def mat5_header(n, size, kind=6):
    head = struct.pack("<12I", 14, size, 6, 8, kind, 0, 5, 8, n, n, 0x10001, ord("A"))
    packed = zlib.compress(head)
    return MAT_HEADER + struct.pack("<2I", 15, len(packed)) + packed


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (npy_header(HUGE), "DHCONVEX_MAX_N"),
        (npy_header(9000), "truncated"),
        (zipped(npy_header(HUGE)), "DHCONVEX_MAX_N"),
        (zipped(npy_header(9000)), "truncated"),
        (mat5_header(HUGE, 100), "DHCONVEX_MAX_N"),
        (mat5_header(2, 10**9), "more data than its shape"),
        (mat5_header(1, 4 * 10**9, kind=2), "DHCONVEX_MAX_BYTES"),
        (struct.pack("<5i", 0, HUGE, HUGE, 0, 2) + b"A\0", "truncated"),
        (struct.pack("<5i2s3d", 2, 1, 3, 0, 2, b"A", HUGE, HUGE, 0), "DHCONVEX_MAX_N"),
        (f"%%MatrixMarket matrix coordinate real general\n{HUGE} {HUGE} 0\n", "DHCONVEX_MAX_N"),
        (f"%%MatrixMarket matrix coordinate real general\n2 2 {HUGE**2}\n", "truncated"),
        ("%%MatrixMarket matrix array real symmetric\n9000 9000\n1\n", "truncated"),
        (f"# name: A\n# type: diagonal matrix\n# rows: {HUGE}\n# columns: {HUGE}\n", "MAX_N"),
    ],
    ids=lambda value: value if len(value) < 20 else "header",
)
def test_a_header_cannot_claim_memory(saved, refusal, content, message):
    path = saved(content)
    tracemalloc.start()
    try:
        assert message in refusal(path)
        assert tracemalloc.get_traced_memory()[1] < 10e6
    finally:
        tracemalloc.stop()


@pytest.mark.parametrize("suffix", WRITERS)
def test_limits_can_be_moved(tmp_path, monkeypatch, read, refusal, suffix):
    path = tmp_path / f"A{suffix}"
    save_matrix(path, A)
    for variable, enough in (("DHCONVEX_MAX_N", 3), ("DHCONVEX_MAX_BYTES", path.stat().st_size)):
        monkeypatch.setenv(variable, str(enough - 1))
        assert variable in refusal(path)
        monkeypatch.setenv(variable, "many")
        assert "positive number" in refusal(path)
        monkeypatch.setenv(variable, str(enough))
        assert np.array_equal(read(path)[0], A)


def test_the_limit_on_bytes_counts_unpacked_data(tmp_path, monkeypatch, refusal):
    np.savez_compressed(tmp_path / "A.npz", A=np.zeros((200, 200)))
    scipy.io.savemat(tmp_path / "A.mat", {"A": np.zeros((200, 200))}, do_compression=True)
    monkeypatch.setenv("DHCONVEX_MAX_BYTES", "1e5")
    assert "unpacked" in refusal(tmp_path / "A.npz")
    assert "unpacked" in refusal(tmp_path / "A.mat")
    with pytest.raises(InputError, match="unpacked"):
        read_npz(tmp_path / "A.npz")


@pytest.mark.parametrize("suffix", WRITERS)
@pytest.mark.parametrize("M", [A, A[1:, 1:] * (1 - 2j)], ids=["real", "complex"])
def test_a_truncated_file_is_never_another_matrix(tmp_path, read, suffix, M):
    path = tmp_path / f"A{suffix}"
    save_matrix(path, M)
    whole = path.read_bytes()
    # Text cut before its first delimiter is a valid matrix of 1 by 1.
    for length in range(50, len(whole)):
        path.write_bytes(whole[:length])
        with contextlib.suppress(InputError):
            assert np.array_equal(read(path)[0], M), length


def samples():
    sparse = scipy.sparse.csc_array(A)
    for variables, options in [
        ({"A": A, "S": sparse}, {"format": "4"}),
        ({"A": sparse}, {"format": "4"}),
        ({"sys": {"name": "rig", "A": sparse * 1j}}, {}),
        ({"A": A}, {}),
        ({"A": A}, {"do_compression": True}),
    ]:
        scipy.io.savemat(file := io.BytesIO(), variables, **options)
        yield file.getvalue()
    yield npy_header(3) + A.tobytes()
    yield zipped(npy_header(3) + A.tobytes())
    yield b"%%MatrixMarket matrix coordinate real symmetric\n3 3 2\n2 1 1.5\n3 3 -2\n"


@pytest.mark.parametrize("whole", list(samples()), ids=lambda whole: str(len(whole)))
def test_corrupt_files(saved, read, monkeypatch, whole):
    monkeypatch.setenv("DHCONVEX_MAX_N", "100")
    random = np.random.default_rng(0)
    refused = 0
    for _ in range(200):
        data = np.frombuffer(whole, "u1").copy()
        data[random.integers(len(data), size=2)] = random.choice([0, 1, 14, 57, 127, 255], 2)
        try:
            matrix = read(saved(data.tobytes()))[0]
            assert matrix.shape == (len(matrix),) * 2 and np.isfinite(matrix).all()
        except InputError as error:
            assert "\n" not in str(error)
            refused += 1
    assert refused


PIECES = [*'019.,;\t \n\n[]()"-+eixA=*#%', "...", "2.5", "A =\n", "Column 1\n", "1e3 *\n", "nan"]


@pytest.mark.slow
@settings(max_examples=600)
@given(pieces=st.lists(st.sampled_from(PIECES), max_size=25))
def test_text_parsers_fail_only_on_purpose(tmp_path_factory, read, pieces):
    path = tmp_path_factory.getbasetemp() / "fuzz.txt"
    path.write_text("".join(pieces))
    try:
        assert np.isfinite(read(path)[0]).all()
    except InputError as error:
        assert error.__cause__ is None  # a stray exception would have been wrapped


@pytest.mark.slow
@settings(max_examples=300)
@given(
    n=st.integers(2, 4),
    data=st.data(),
    marks=st.sampled_from([",.", ";.", ";,", "\t.", "\t,", " .", " ,"]),
    title=st.sampled_from(["", "Plant 7", "A", "# 1 2", "State matrix, run 2 (linear)"]),
    labels=st.sampled_from(["", "{}", "x{}", '"{}"']),
    end=st.sampled_from(["\n", "\r\n", "\r", "\n\n"]),
    encoding=st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "utf-16-be"]),
)
def test_any_mix_of_habits_gives_the_same_numbers(
    tmp_path_factory, read, n, data, marks, title, labels, end, encoding
):
    entries = st.sampled_from([0, 1, 2, 3, -1, 0.5, -12.25, 1e-7])
    M = data.draw(st.lists(st.lists(entries, min_size=n, max_size=n), min_size=n, max_size=n))
    rows = [[str(x).replace(".", marks[1]) for x in row] for row in M]
    if labels:
        names = [labels.format(k) for k in range(n)]
        rows = [["", *names], *([name, *row] for name, row in zip(names, rows, strict=True))]
    path = tmp_path_factory.getbasetemp() / "habits.csv"
    path.write_bytes(end.join([title, *map(marks[0].join, rows)]).encode(encoding))
    assert read(path)[0].tolist() == M

import warnings

import pytest

from dhconvex.errors import InputError
from dhconvex.io import FileWarning, load_matrix


@pytest.fixture(scope="session")
def read():
    """Load a file, and return the matrix with the text of the warning, if there was one."""

    def read(path, variable=None):
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always")
            matrix = load_matrix(path, variable)
        notes = [str(w.message) for w in caught if w.category is FileWarning]
        assert len(notes) <= 1
        assert not [w for w in caught if issubclass(w.category, RuntimeWarning)]
        return matrix, "".join(notes)

    return read


@pytest.fixture(scope="session")
def refusal(read):
    """The one line with which a file is refused."""

    def refusal(path, variable=None):
        with pytest.raises(InputError) as caught:
            read(path, variable)
        assert "\n" not in str(caught.value)
        return str(caught.value)

    return refusal


@pytest.fixture
def saved(tmp_path):
    """Put text or bytes in a file, exactly as given."""

    def saved(content, name="A.csv"):
        path = tmp_path / name
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return path

    return saved

"""Files of treaties and run files share a reader, and so its encodings and its errors."""

import pytest

from claimfit.errors import InputError
from claimfit.toml_file import read_toml


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_the_encodings_of_windows_are_read(tmp_path, encoding):
    (path := tmp_path / "run.toml").write_bytes('name = "Zürich"'.encode(encoding))
    assert read_toml(path, "a run file") == {"name": "Zürich"}


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ('name = "Zürich"'.encode("cp1252"), "Give a run file in TOML, saved as UTF-8"),
        (b"#" * (2**20 + 1), "too large for a run file"),
        (b"[[line]]\n[[line]]\nshare = 30%", "line 2: this is not TOML.*`share = 30%`. Put text in quotes"),
        (rb'files = "data\claims.csv"', "single quotes"),
    ],
    ids=["encoding", "size", "syntax", "backslash"],
)
def test_an_error_names_the_file_and_the_remedy(tmp_path, content, message):
    (path := tmp_path / "run.toml").write_bytes(content)
    with pytest.raises(InputError, match=rf"run\.toml: .*{message}"):
        read_toml(path, "a run file", numbered="line")

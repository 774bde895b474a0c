"""A new file never replaces one that exists, even if that appears while it is being written."""

import pytest

from ledwire.errors import LedwireError
from ledwire.files import new_file


@pytest.mark.parametrize("has_hard_links", [True, False])
def test_a_file_that_appears_meanwhile_is_kept(tmp_path, monkeypatch, has_hard_links):
    if not has_hard_links:
        monkeypatch.delattr("os.link")
    with new_file(tmp_path / "first") as stream:
        stream.write(b"ours")
    with pytest.raises(LedwireError, match="exists already"), new_file(tmp_path / "second"):
        (tmp_path / "second").write_bytes(b"theirs")
    contents = {path.name: path.read_bytes() for path in tmp_path.iterdir()}
    assert contents == {"first": b"ours", "second": b"theirs"}

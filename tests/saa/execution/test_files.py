import os

import pytest

from hedgeway.saa.execution import files


@pytest.mark.parametrize(("refusals", "content"), [(3, b"new"), (4, b"old")])
def test_a_brief_reader_is_outwaited_and_a_lasting_one_is_not(tmp_path, monkeypatch, refusals, content):
    """Windows replaces no file that is open."""
    replace, left = os.replace, [PermissionError(13, "Access is denied")] * refusals

    def refuse_at_first(source, target):
        if left:
            raise left.pop()
        replace(source, target)

    path = tmp_path / "file"
    path.write_bytes(b"old")
    monkeypatch.setattr(files, "RETRY_SECONDS", (0, 0, 0))
    monkeypatch.setattr(os, "replace", refuse_at_first)
    if content == b"new":
        files.write_atomically(path, b"new")
    else:
        with pytest.raises(PermissionError):
            files.write_atomically(path, b"new")
    assert [each.read_bytes() for each in tmp_path.iterdir()] == [content]

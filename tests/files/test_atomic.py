import os
from pathlib import Path

import pytest

from cpl import InputError
from cpl.files.atomic import all_or_none, atomic


def contents(folder):
    return {path.name: path.read_text() for path in folder.iterdir()}


@pytest.mark.parametrize("locked", "abcd")
def test_if_one_file_is_locked_none_is_changed(tmp_path, monkeypatch, locked):
    for name in "acd":
        (tmp_path / name).write_text("old")
    replace = Path.replace

    def refusing(source, target):
        if target.name == locked:
            raise PermissionError(13, "Permission denied")
        return replace(source, target)

    monkeypatch.setattr(Path, "replace", refusing)
    with (
        pytest.raises(InputError, match=f"{locked}' could not be written"),
        all_or_none([tmp_path / name for name in "abcd"]) as partials,
    ):
        for partial in partials:
            partial.write_text("new")
    assert contents(tmp_path) == dict.fromkeys("acd", "old")


@pytest.mark.skipif(os.name != "posix", reason="it has no such permissions")
@pytest.mark.parametrize("mode", [0o600, 0o640, 0o444])
def test_a_replaced_file_keeps_its_permissions_and_is_private_meanwhile(tmp_path, mode):
    (path := tmp_path / "a").write_text("old")
    path.chmod(mode)
    with atomic(path) as partial:
        partial.write_text("new")
        assert partial.stat().st_mode & 0o777 == 0o600
    assert (path.stat().st_mode & 0o777, contents(tmp_path)) == (mode, {"a": "new"})

"""All files are written or none, and they stay the files that they were."""

import errno
import os
from pathlib import Path

import pytest

from sizer.report import atomic_write
from sizer.report.atomic_write import write_together


@pytest.fixture
def files(tmp_path):
    paths = [tmp_path / "a.inc", tmp_path / ("b" * 251 + ".inc")]
    for path in paths:
        path.write_text("old text")
    return paths


def contents(folder):
    return {path: path.read_text() for path in folder.iterdir()}


def refusing(monkeypatch, path, error):
    """As for a file that is mounted in its place."""
    replace = Path.replace

    def replace_others(source, target):
        if target == path:
            raise error
        return replace(source, target)

    monkeypatch.setattr(Path, "replace", replace_others)


def test_owners_permissions_and_hard_links_are_kept(files, tmp_path):
    owner = (1234, 4321) if os.geteuid() == 0 else (os.geteuid(), os.getegid())
    for path in files:
        os.chown(path, *owner)
        path.chmod(0o640)
        os.utime(path, (0, 0))
    (tmp_path / "link").hardlink_to(files[0])
    write_together(dict.fromkeys(files, b"new"), in_place=True)
    assert contents(tmp_path) == dict.fromkeys([*files, tmp_path / "link"], "new")
    for status in map(os.stat, files):
        assert (status.st_uid, status.st_gid, status.st_mode & 0o777) == (*owner, 0o640)
        assert status.st_mtime > 0


def test_a_file_that_cannot_be_replaced_is_written_into(files, tmp_path, monkeypatch):
    refusing(monkeypatch, files[1], OSError(errno.EBUSY, "busy"))
    write_together(dict.fromkeys(files, b"new"), in_place=True)
    assert contents(tmp_path) == dict.fromkeys(files, "new")


def test_a_failure_halfway_through_the_second_file_undoes_both(files, tmp_path, monkeypatch):
    overwrite = atomic_write._overwrite

    def fill_the_disk(path, content):
        overwrite(path, content[:2] if content == b"new" else content)
        if content == b"new":
            raise OSError(errno.ENOSPC, "full")

    refusing(monkeypatch, files[1], OSError(errno.EBUSY, "busy"))
    monkeypatch.setattr(atomic_write, "_overwrite", fill_the_disk)
    with pytest.raises(OSError, match="No file was changed") as raised:
        write_together(dict.fromkeys(files, b"new"), in_place=True)
    assert raised.value.filename == str(files[1])
    assert contents(tmp_path) == dict.fromkeys(files, "old text")


def test_an_interruption_leaves_no_new_file(files, tmp_path, monkeypatch):
    refusing(monkeypatch, files[1], KeyboardInterrupt())
    with pytest.raises(KeyboardInterrupt):
        write_together(dict.fromkeys([tmp_path / "fresh", *files], b"new"))
    assert contents(tmp_path) == dict.fromkeys(files, "old text")

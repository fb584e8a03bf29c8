import errno
import sys

import pytest

from connie_gui.files.atomic import atomic_text, check_writable
from connie_gui.model.errors import InputError


def test_a_full_disk_leaves_the_old_file_whole_and_no_draft(tmp_path):
    path = tmp_path / "edges.csv"
    path.write_text("old")
    with pytest.raises(InputError, match=r"edges\.csv.*No space left"), atomic_text(path) as stream:
        stream.write("half of the new")
        raise OSError(errno.ENOSPC, "No space left on device")
    assert path.read_text() == "old"
    assert list(tmp_path.iterdir()) == [path]


@pytest.mark.skipif(sys.platform == "win32", reason="needs links and POSIX permissions")
def test_a_private_file_behind_a_link_stays_private_and_linked(tmp_path):
    path, link = tmp_path / "private.csv", tmp_path / "link.csv"
    path.touch(0o600)
    link.symlink_to(path)
    with atomic_text(link) as stream:
        stream.write("ρ\n")
    assert link.is_symlink()
    assert path.read_bytes() == "ρ\n".encode()
    assert path.stat().st_mode & 0o777 == 0o600


@pytest.mark.parametrize(
    ("name", "cause"), [("missing/x.csv", "no folder"), (".", "it is a folder"), ("x" * 300, "x")]
)
def test_a_place_that_cannot_be_written_is_named_beforehand(tmp_path, name, cause):
    with pytest.raises(InputError, match=f"Cannot write.*{cause}"):
        check_writable(tmp_path / name)


def test_checking_a_place_leaves_nothing_there(tmp_path):
    check_writable(tmp_path / "x.csv")
    assert not list(tmp_path.iterdir())

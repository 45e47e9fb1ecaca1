import errno
import os

import pytest

from nvpipe.errors import NvpipeError
from nvpipe.report.atomic import replacing


def test_the_file_appears_only_at_the_end_in_new_folders(tmp_path):
    path = tmp_path / "new" / "folder" / "orders.csv"
    with replacing(path) as draft:
        draft.write_text("whole")
        assert not path.exists()
    assert path.read_text() == "whole"
    assert list(path.parent.iterdir()) == [path]


@pytest.mark.parametrize(
    ("fault", "raised", "message"),
    [
        (OSError(errno.ENOSPC, os.strerror(errno.ENOSPC)), NvpipeError, "Free some space"),
        (KeyboardInterrupt("stop"), KeyboardInterrupt, "stop"),
    ],
)
def test_a_fault_leaves_the_old_file_and_no_draft(tmp_path, fault, raised, message):
    path = tmp_path / "orders.csv"
    path.write_text("old")

    def write_half():
        with replacing(path) as draft:
            draft.write_text("ha")
            raise fault

    with pytest.raises(raised, match=message):
        write_half()
    assert path.read_text() == "old"
    assert list(tmp_path.iterdir()) == [path]


def test_permissions_are_the_usual_ones_or_those_of_the_old_file(tmp_path):
    usual, path = tmp_path / "usual", tmp_path / "orders.csv"
    usual.touch()
    with replacing(path):
        pass
    assert path.stat().st_mode == usual.stat().st_mode
    path.chmod(0o640)
    with replacing(path):
        pass
    assert path.stat().st_mode & 0o777 == 0o640


def test_a_link_is_written_through(tmp_path):
    link = tmp_path / "latest.csv"
    link.symlink_to(tmp_path / "monday.csv")
    with replacing(link) as draft:
        draft.write_text("new")
    assert link.is_symlink()
    assert (tmp_path / "monday.csv").read_text() == "new"


@pytest.mark.parametrize("name", [".", "file/orders.csv", "x" * 300])
def test_an_impossible_path_is_explained(tmp_path, name):
    (tmp_path / "file").touch()
    with pytest.raises(NvpipeError, match="Cannot write"), replacing(tmp_path / name):
        pass

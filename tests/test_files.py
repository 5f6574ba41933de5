import os

import pytest

from psoma.files import write_file


def test_a_failed_write_leaves_the_old_file_alone(tmp_path, monkeypatch):
    def interrupted(_):
        raise KeyboardInterrupt

    monkeypatch.setattr(os, "fsync", interrupted)
    (tmp_path / "plan.csv").write_text("old")
    with pytest.raises(KeyboardInterrupt):
        write_file(tmp_path / "plan.csv", "new")
    assert [path.read_text() for path in tmp_path.iterdir()] == ["old"]


def test_a_failure_names_the_file_that_was_asked_for(tmp_path):
    with pytest.raises(FileNotFoundError, match=r"nowhere.+plan\.csv"):
        write_file(tmp_path / "nowhere" / "plan.csv", "new")


def test_a_link_is_written_through_and_the_mode_kept(tmp_path):
    target, link = tmp_path / "plan.csv", tmp_path / "latest.csv"
    target.touch(0o600)
    link.symlink_to(target)
    write_file(link, "new")
    assert (link.is_symlink(), target.read_text()) == (True, "new")
    assert target.stat().st_mode & 0o777 == 0o600

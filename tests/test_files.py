import pytest

from psoma.files import write_atomically


def test_a_failed_write_leaves_the_old_file_alone(tmp_path):
    target = tmp_path / "plan.csv"
    target.write_text("old")
    with pytest.raises(KeyboardInterrupt), write_atomically(target) as scratch:
        scratch.write_text("half")
        raise KeyboardInterrupt
    assert [path.read_text() for path in tmp_path.iterdir()] == ["old"]


def test_a_link_is_written_through_and_the_mode_kept(tmp_path):
    target, link = tmp_path / "plan.csv", tmp_path / "latest.csv"
    target.touch(0o600)
    link.symlink_to(target)
    with write_atomically(link) as scratch:
        scratch.write_text("new")
    assert (link.is_symlink(), target.read_text()) == (True, "new")
    assert target.stat().st_mode & 0o777 == 0o600

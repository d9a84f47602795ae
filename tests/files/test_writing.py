import os
import threading

import pytest

import exactot as xo
from exactot._files.writing import Output


def test_a_file_is_replaced_only_by_force_and_keeps_its_mode_and_links(tmp_path):
    path, link = tmp_path / "out", tmp_path / "link"
    Output(str(path)).write([b"a", b"b"])
    with pytest.raises(xo.InputError, match="--force"):
        Output(str(path)).write([b"c"])
    assert path.read_bytes() == b"ab"
    path.chmod(0o600)
    link.symlink_to(path)
    Output(str(link), force=True).write([b"c"])
    assert (path.read_bytes(), path.stat().st_mode & 0o777, link.is_symlink()) == (b"c", 0o600, True)
    assert sorted(os.listdir(tmp_path)) == ["link", "out"]


def test_a_failure_leaves_the_old_file_and_no_draft(tmp_path):
    def chunks():
        yield b"half"
        raise KeyboardInterrupt

    (tmp_path / "out").write_text("old")
    with pytest.raises(KeyboardInterrupt):
        Output(str(tmp_path / "out"), force=True).write(chunks())
    assert {path.name: path.read_text() for path in tmp_path.iterdir()} == {"out": "old"}


def test_a_file_that_appears_meanwhile_is_kept(tmp_path):
    def chunks():
        (tmp_path / "out").write_text("theirs")
        yield b"ours"

    with pytest.raises(xo.InputError, match="exists"):
        Output(str(tmp_path / "out")).write(chunks())
    assert {path.name: path.read_text() for path in tmp_path.iterdir()} == {"out": "theirs"}


def test_a_pipe_is_written_to_and_not_replaced(tmp_path):
    pipe = tmp_path / "pipe"
    os.mkfifo(pipe)
    writer = threading.Thread(target=Output(str(pipe)).write, args=([b"through"],))
    writer.start()
    assert pipe.read_bytes() == b"through"
    writer.join()
    assert pipe.is_fifo()


@pytest.mark.parametrize("name", ["", "absent/out", "absent/", "x" * 300])
def test_a_bad_path_is_found_in_advance(tmp_path, name):
    with pytest.raises(xo.InputError, match="cannot write"):
        Output(f"{tmp_path}/{name}", force=True).check()
    assert not os.listdir(tmp_path)

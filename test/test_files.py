import os

import pytest

from stl_mpc_ros.errors import InvalidInput
from stl_mpc_ros.files import read_text, write_atomically, write_new


def test_a_stray_byte_leaves_the_rest_of_a_utf8_file_right(tmp_path):
    (tmp_path / "a").write_bytes("größe ".encode() + b"5\xb0\r\n")
    assert read_text(tmp_path / "a") == "größe 5°\n"


def test_a_cut_off_utf16_file_is_refused(tmp_path):
    (tmp_path / "a").write_bytes("text".encode("utf-16")[:-1])
    with pytest.raises(InvalidInput, match="not valid utf-16"):
        read_text(tmp_path / "a")


def test_an_interrupted_write_leaves_the_old_file_and_nothing_else(tmp_path, monkeypatch):
    def interrupt(_):
        raise KeyboardInterrupt

    (tmp_path / "a").write_bytes(b"old")
    monkeypatch.setattr(os, "fsync", interrupt)
    for write, name in ((write_atomically, "a"), (write_new, "b")):
        with pytest.raises(KeyboardInterrupt):
            write(tmp_path / name, b"new")
    assert [(file.name, file.read_bytes()) for file in tmp_path.iterdir()] == [("a", b"old")]


def test_a_write_keeps_links_and_permissions(tmp_path):
    (tmp_path / "a").touch(0o600)
    (tmp_path / "link").symlink_to("a")
    write_atomically(tmp_path / "link", b"new")
    assert (tmp_path / "a").read_bytes() == b"new"
    assert (tmp_path / "a").stat().st_mode & 0o777 == 0o600


def test_a_pipe_is_written_to_and_not_replaced(tmp_path):
    os.mkfifo(tmp_path / "pipe")
    with open(os.open(tmp_path / "pipe", os.O_RDONLY | os.O_NONBLOCK), "rb") as reader:
        write_atomically(tmp_path / "pipe", b"data")
        assert reader.read() == b"data"


@pytest.mark.parametrize("name", ["absent/file", ".", "a\0b"])
def test_a_file_that_cannot_be_written_is_bad_input(tmp_path, name):
    with pytest.raises(InvalidInput, match="cannot write"):
        write_atomically(tmp_path / name, b"")

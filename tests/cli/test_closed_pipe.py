"""A reader that has seen enough, such as ``head``, ends the command without a message."""

import errno
import io
import os

import pytest


class ClosedPipe(io.TextIOBase):
    def __init__(self, code, file):
        self.code, self.fileno = code, file.fileno

    def write(self, text):
        raise OSError(self.code, os.strerror(self.code))


@pytest.mark.parametrize("code", [errno.EPIPE, errno.EINVAL], ids=["POSIX", "Windows"])
@pytest.mark.parametrize("command", ["current --order 2", "batch examples/rates.dat --jobs 1"])
def test_a_closed_pipe(cli, monkeypatch, tmp_path, code, command):
    with (tmp_path / "out").open("w") as file, monkeypatch.context() as patch:
        patch.setattr("sys.stdout", ClosedPipe(code, file))
        outcome = cli(command)
    assert (outcome.status, outcome.err) == (141, "")


def test_the_same_error_from_a_file_is_reported(cli, monkeypatch, tmp_path):
    def refuse(descriptor):
        raise OSError(errno.EINVAL, "Invalid argument")

    monkeypatch.setattr(os, "fsync", refuse)
    outcome = cli("current --order 2 --output", tmp_path / "J.txt")
    assert outcome.status == 2 and "Invalid argument" in outcome.err

import json
import shlex
from pathlib import Path
from typing import NamedTuple

import pytest

from tasep_symbolic.cli import main

ROOT = Path(__file__).parent.parent


class Outcome(NamedTuple):
    status: int
    out: str
    err: str

    @property
    def data(self):
        assert self.status == 0, self.err
        return json.loads(self.out)


@pytest.fixture
def cli(capsys):
    """Runs a command in this process. Arguments after the first are not split."""

    def run(command, *more):
        status = main([*shlex.split(command), *map(str, more)])
        return Outcome(status, *capsys.readouterr())

    return run


@pytest.fixture(autouse=True)
def in_project_root(monkeypatch):
    monkeypatch.chdir(ROOT)
    monkeypatch.setenv("MPLBACKEND", "agg")

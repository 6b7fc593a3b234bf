import json
from dataclasses import dataclass

import pytest
from hypothesis import settings

from lnrepro.cli.main import main

settings.register_profile("seeded", derandomize=True, deadline=None, database=None, max_examples=60)
settings.load_profile("seeded")


@dataclass
class Finished:
    code: int
    out: str
    err: str


class CommandLine:
    """Runs `lnrepro` in this process, in an empty folder."""

    def __init__(self, capsys):
        self.capsys = capsys

    def __call__(self, *arguments):
        code = main([str(argument) for argument in arguments])
        return Finished(code, *self.capsys.readouterr())

    def json(self, *arguments):
        """The rows and summary of a command that must succeed."""
        finished = self(*arguments, "--format", "json")
        assert finished.code == 0, finished.err
        return json.loads(finished.out)

    def error(self, *arguments):
        """The message of a command that must be refused."""
        finished = self(*arguments)
        assert (finished.code, finished.out) == (2, ""), finished
        return finished.err


@pytest.fixture
def cli(capsys, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("LNREPRO_DEBUG", "1")  # a crash must not pass for a refusal
    return CommandLine(capsys)

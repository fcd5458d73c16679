from pathlib import Path

import pytest

from calbox_host.cli import main
from tests.support.ledger import run


@pytest.fixture
def calbox(tmp_path, monkeypatch, capsys):
    """Runs a command in a folder that holds record.json; returns its output, and its notes."""
    monkeypatch.chdir(tmp_path)
    Path("record.json").write_bytes(run().data)

    def command(*arguments, status=0):
        found = main([str(argument) for argument in arguments])
        printed = capsys.readouterr()
        assert found == status, printed
        return printed.out.strip(), printed.err

    return command

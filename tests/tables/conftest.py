"""Every table typed in this folder is made up; only test_shipped.py reads published figures."""

import io
import re
import shlex
from pathlib import Path
from types import SimpleNamespace

import pytest
from typer.testing import CliRunner

from filaria.commands.app import app
from filaria.errors import InputError
from filaria.tables.read import read_table
from filaria.tables.write import write_csv


@pytest.fixture
def save(tmp_path):
    def save(content, name="table.csv"):
        path = tmp_path / name
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return path

    return save


@pytest.fixture
def read(save):
    return lambda content, kind=None, **options: read_table(save(content), kind, **options)


@pytest.fixture
def lines():
    """A table's rows as CSV lines, without their trailing empty cells."""

    def lines(table):
        stream = io.StringIO()
        write_csv(getattr(table, "frame", table), stream)
        return [line.rstrip(",") for line in stream.getvalue().splitlines()[1:]]

    return lines


@pytest.fixture
def refusal(read):
    def refusal(content, kind=None, **options):
        with pytest.raises(InputError) as caught:
            read(content, kind, **options)
        return str(caught.value)

    return refusal


@pytest.fixture
def check(monkeypatch):
    """Run `filaria check` in the folder of cases."""
    monkeypatch.chdir(Path(__file__).parent / "cases")

    def check(command, status=0):
        result = CliRunner().invoke(app, ["check", *shlex.split(command)])
        assert result.exit_code == status, result.stderr or result.exception
        rows = [line.rstrip(",") for line in result.stdout.splitlines()[1:]]
        # A message's choices are indented beneath it.
        messages = re.split(r"\n(?! )", result.stderr.strip())
        return SimpleNamespace(rows=rows, notes=result.stderr, messages=messages)

    return check

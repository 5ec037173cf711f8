from types import SimpleNamespace

import pytest

from bayes_power.cli import main
from tests.support import prices


@pytest.fixture
def run(capsys, tmp_path, monkeypatch):
    """Run a command in a fresh folder that holds prices.csv, simulated to 2022-05-15."""
    monkeypatch.chdir(tmp_path)
    prices(500).rename_axis("date").to_csv("prices.csv")

    def call(line, *more):
        with pytest.raises(SystemExit) as stop:
            main([*line.split(), *map(str, more)])
        printed = capsys.readouterr()
        return SimpleNamespace(code=stop.value.code, out=printed.out, err=printed.err)

    return call

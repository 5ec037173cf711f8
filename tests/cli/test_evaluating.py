import json
from pathlib import Path

import pandas as pd
import pytest


@pytest.mark.slow
def test_compare_ranks_and_says_what_loo_is_not(run):
    assert run("compare prices.csv --model ar1 --model ethier-mount --seed 1 --quiet").code == 0
    ranking = json.loads(Path("out/summary.json").read_text())["ranking"]
    assert [row["model"] for row in ranking] == ["ethier-mount", "ar1"]
    assert "not a true forecast test" in Path("out/report.html").read_text()


def test_backtest_writes_its_scores_and_resumes(run):
    line = "backtest prices.csv --model naive --start 2022-04-01 --horizon 1..10 --period month --refit-every 99"
    assert run(line).code == 0
    scores, forecasts = json.loads(Path("out/summary.json").read_text())["scores"], pd.read_csv("out/forecasts.csv")
    assert [row["horizon"] for row in scores] == [*range(1, 11), "month"]
    assert sum(row["n"] for row in scores) == len(forecasts) == 451
    assert "Resumed: 1 of 1" in run(line).err

import json
from pathlib import Path

import pandas as pd
import pytest


def test_describe_writes_its_tables_and_can_be_rerun_without_a_seed(run):
    assert run("describe prices.csv --since 2022-03-01").code == 0
    prices = pd.read_csv("prices.csv", index_col="date")["price"]["2022-03-01":]
    summary = json.loads(Path("out/summary.json").read_text("utf-8"))
    assert summary["statistics"][0]["sd"] == pytest.approx(prices.std())
    assert pd.read_csv("out/by_month.csv")["month"].tolist() == ["Mar", "Apr", "May"]
    again = run("rerun out --out again")
    assert again.code == 0, again.err
    assert Path("again/statistics.csv").read_bytes() == Path("out/statistics.csv").read_bytes()

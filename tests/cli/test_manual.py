"""The manual's commands, in the order of each page, on simulated files and with few draws."""

import re
import shlex
from pathlib import Path

import pandas as pd
import pytest
from typer.main import get_command

from bayes_power.cli import app
from notebooks import simulated
from notebooks.simulated_futures import futures_market
from tests.support import ROOT, hourly_market, reservoir, temperatures

# The last day of each page's files, to suit the dates in its examples.
LAST = {"README": "2026-12-31", "forecast": "2025-12-31", "hourly": "2026-12-31", "compare": "2024-02-05"}
LAST |= {"curve": "2026-12-31", "scenarios": "2026-09-30", "hedge": "2024-12-31", "data": "2026-12-31"}
LAST |= {"checks": "2026-12-31", "futures": "2026-12-31", "volumes": "2025-12-31"}
LAST |= {"book": "2026-12-31", "battery": "2026-12-31", "tutorial": "2026-12-31"}
PAGES = {page.stem: page.read_text("utf-8") for page in [ROOT / "README.md", *(ROOT / "docs").glob("*.md")]}
# These need a service, a cluster or 72 fits. They are parsed here, and have tests of their own.
ONLY_PARSED = {"download", "--scheduler", "hourly-c"}
QUICK = {"draws": "--draws=25", "chains": "--chains=1", "allow_unconverged": "--allow-unconverged"}


def commands(text):
    script = "".join(re.findall(r"```sh\n(.*?)```", text, re.DOTALL)).replace("\\\n", "")
    return [shlex.split(line, comments=True)[1:] for line in script.splitlines() if line.startswith("bayes-power")]


def shown_commands(text):
    """The commands that stand above their output. They ran on real files, so the tests can only parse them."""
    lines = re.findall(r"(?m)^    \$ (bayes-power .*)", text.replace("\\\n", ""))
    return [shlex.split(line)[1:] for line in lines]


def write_files(text, last):
    market = hourly_market(last - pd.Timedelta(days=750), (last + pd.Timedelta(days=1)).date())
    for name in ("prices.csv", "smard.csv"):
        market["price"][: str(last.date())].to_csv(name)
    market.assign(load=60_000 - 300 * market["wind"].shift(5).bfill(), renewables=3000 * market["wind"]).to_csv(
        "forecasts.csv"
    )
    weather = temperatures(2300, 3, start=last - pd.Timedelta(days=2299)).rename_axis("date")
    weather.set_axis(["echterdingen", "berlin", "hamburg"], axis=1).to_csv("stations.csv")
    weather["home_c"].to_csv("station.csv")
    (40 + weather["away_c"]).rename("gas").to_csv("gas.csv")
    reservoir("2015", last).to_csv("nve.csv", index_label="date")
    next_year = last.year + 1
    hourly_market(f"{next_year}-01-01", f"{next_year}-01-31")["wind"].abs().rename("load_mw").to_csv("load.csv")
    for name, header in (("quotes.csv", "contract,"), ("book.csv", "station,"), ("trades.csv", "id,")):
        for table in re.findall(rf"(?m)^    {header}.*\n(?:    .*\n)+", text):
            Path(name).write_text(table.replace("    ", ""), "utf-8")
    if Path("quotes.csv").exists():
        pd.read_csv("quotes.csv").assign(trade_date=last.date()).to_csv("settlements.csv.gz", index=False)
    if "market.csv" in text:
        simulated.system(f"{last.year - 1}-10-01", last.date()).to_csv("market.csv")
    if "futures.csv" in text:
        quotes, spot = futures_market("2026-01-01", last)
        quotes.to_csv("futures.csv", index=False)
        spot.to_csv("daily.csv", index_label="date")


@pytest.mark.slow
@pytest.mark.parametrize("page", sorted(name for name, text in PAGES.items() if commands(text)))
def test_the_shell_examples_run(page, run, examples_sampler):
    last = pd.Timestamp(LAST[page])
    write_files(PAGES[page], last)
    for name, *words in commands(PAGES[page]):
        command = get_command(app).commands[name]
        command.make_context(name, list(words))
        if ONLY_PARSED.isdisjoint([name, *words]):
            words = [(last + pd.Timedelta(days=1)).date() if word == "tomorrow" else word for word in words]
            result = run(name, *words, *(QUICK[one.name] for one in command.params if one.name in QUICK))
            assert result.code == 0, result.err


@pytest.mark.parametrize("page", sorted(name for name, text in PAGES.items() if shown_commands(text)))
def test_the_commands_shown_with_their_output_have_valid_options(page):
    for name, *words in shown_commands(PAGES[page]):
        get_command(app).commands[name].make_context(name, words)

import re

import pytest

from bayes_power.inference.gate import Diagnostics
from bayes_power.inference.options import Sampling
from docs import reference
from notebooks.simulated_futures import futures_market
from tests.support import ROOT, hourly_market, prices, reservoir, temperatures

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def blocks(page):
    return re.findall(r"```python\n(.*?)```", page.read_text(encoding="utf-8"), re.DOTALL)


@pytest.mark.slow
@pytest.mark.parametrize("page", [page for page in PAGES if blocks(page)], ids=lambda page: page.name)
def test_the_python_examples_run(page, tmp_path, monkeypatch, request, examples_sampler):
    if not request.config.getoption("--long"):
        few = {"draws": 50, "chains": 2, "allow_unconverged": True}
        monkeypatch.setattr(Sampling, "__post_init__", lambda sampling: vars(sampling).update(few))
        monkeypatch.setattr(Diagnostics, "faults", [])
    monkeypatch.chdir(tmp_path)
    # The forecast guide's example names a month, so its prices end as the guide says they do.
    daily_prices = prices(500, start="2024-08-19") if page.stem == "forecast" else prices(500)
    daily_prices.to_csv("prices.csv", index_label="date")
    temperatures(1100, start="2023-09-27").to_csv("stations.csv", index_label="date")
    market = hourly_market("2024-01-01", "2024-06-01")
    market[:"2024-05-31"].to_csv("hours.csv")
    market["wind"].to_csv("wind.csv")
    prices(1100, start="2023-09-27").to_csv("nordic.csv", index_label="date")
    reservoir("2015", "2026-09-30").to_csv("nve.csv", index_label="date")
    quotes, spot = futures_market("2026-07-01", "2026-12-31")
    quotes.to_csv("futures.csv", index=False)
    spot.to_csv("daily.csv", index_label="date")
    exec("\n".join(blocks(page)), {"__name__": "__main__"})


@pytest.mark.parametrize("name", reference.PAGES)
def test_the_reference_is_what_make_docs_writes(name):
    assert (ROOT / "docs" / name).read_text(encoding="utf-8") == reference.text_of(name)


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    for name, anchor in re.findall(r"\]\(([^)#]*)#?([^)]*)\)", page.read_text(encoding="utf-8")):
        target = page.parent / (name or page.name)
        assert target.exists()
        if anchor:
            headings = re.findall(r"(?m)^#+ (.*)", target.read_text(encoding="utf-8"))
            assert anchor in [re.sub(r"[^\w -]", "", heading).lower().replace(" ", "-") for heading in headings]

"""Small made-up files, each of a kind that is easily misread, against the answers in cases/expected.csv."""

import shlex
from pathlib import Path

import pandas as pd
import pytest

import bayes_power as bp

CASES = Path(__file__).parents[1] / "cases"
EXPECTED = list(pd.read_csv(CASES / "expected.csv").fillna("").itertuples())
REFUSED = {
    "ninja_pv_lines_deleted.csv": "several columns of times that disagree: time, local_time",
    "gas_price_column.csv": "no price column.*Base, Peak, Gas price",
    "omie_day_report.txt": "name a station.*español.*portugués",
}
# What each refusal advises.
SETTLED = {
    "ninja_pv_lines_deleted.csv": ("", {"time_column": "time=UTC"}),
    "gas_price_column.csv": ("::Base", {}),
    "omie_day_report.txt": ("::español", {}),
}


@pytest.mark.parametrize("case", EXPECTED, ids=lambda row: row.series)
def test_each_case_gives_its_answer(case):
    words = shlex.split(case.options)
    options = {flag.lstrip("-"): value for flag, value in zip(words[::2], words[1::2], strict=True)}
    source = str(CASES / case.series)
    if case.series in REFUSED:
        with pytest.raises(bp.InputError, match=REFUSED[case.series]):
            bp.read(source, **options)
        column, more_options = SETTLED[case.series]
        source += column
        options |= more_options

    series = bp.read(source, **options)
    values = series.dropna()
    assert len(values) == case.values
    assert list(values.index[[0, -1]]) == [pd.Timestamp(case.first), pd.Timestamp(case.last)]
    assert values.mean() == pytest.approx(case.mean, abs=1e-5)
    assert series.attrs["unit"] == (case.unit or None)

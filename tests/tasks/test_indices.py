import numpy as np
import pandas as pd
import pytest

import bayes_power as bp
from tests.support import real_data, temperatures

THESIS, US = "weather/thesis_cities_daily_1991_2024.csv", "weather/us_daily_fahrenheit_1970_2020.csv.gz"
DAYS = pd.Series([10.0, 14.9, 15.0, 21.0], pd.date_range("2024-02-27", periods=4), name="t")
ALL = "2024-02-27..2024-03-01"


@pytest.mark.parametrize(
    ("file", "station", "index", "period", "value"),
    [
        (THESIS, "echterdingen", "hdd", "2004-11-01..2005-03-31", 2441.15),
        (THESIS, "berlin", "hdd", "2019-11-01..2020-03-31", 1900.5),
        (THESIS, "hamburg", "cat", "2018-05-01..2018-09-30", 2713.1),
        ("weather/germany_daily_14_stations.csv.gz", "tempelhof", "hdd", "2004-11-01..2005-03-31", 2308.5),
        (US, "chicago", "hdd", "Jan-14", 1529.0),
        (US, "Atlanta", "hdd", "Jan-14", 867.5),
    ],
)
def test_check_values(file, station, index, period, value):
    assert bp.index(f"{real_data(file)}::{station}", index, period) == pytest.approx(value)


@pytest.mark.parametrize(("index", "value"), [("hdd", 14.1), ("cdd", 3), ("cat", 60.9), ("gtz", 15.1)])
def test_each_index_counts_both_ends_and_the_leap_day(index, value):
    assert bp.index(DAYS, index, ALL) == pytest.approx(value)


def test_a_day_is_the_mean_of_its_extremes_whatever_else_the_file_has(tmp_path):
    (tmp_path / "t.csv").write_text("date,tmean,tmin,tmax\n2024-01-01,9,0,10\n2024-01-02,9,2,4\n")
    assert bp.index(tmp_path / "t.csv", "cat", "2024-01-01..2024-01-02") == 8
    assert bp.index(f"{tmp_path / 't.csv'}::tmean", "cat", "2024-01-01..2024-01-02") == 18
    assert bp.index(tmp_path / "t.csv", "hdd", "2024-01-01", unit="F") == 60


@pytest.mark.parametrize(
    ("series", "options", "cause"),
    [
        (DAYS.mask(DAYS == 15), {}, "no value for 1 days of the period: 2024-02-29"),
        (DAYS[:3], {}, "2024-03-01"),
        (DAYS.replace(15, -999), {}, "-999 at 2024-02-29, which looks like a code"),
        (32 + 1.8 * DAYS, {}, "looks like Fahrenheit"),
        (DAYS + 14, {}, "`unit='F'` or `unit='C'`"),
        (temperatures().iloc[:, 0].rename("t"), {"unit": "F"}, "looks like Celsius"),
        (DAYS, {"base": 65}, "cannot be in °C"),
        (DAYS.rename("t_c"), {"unit": "F"}, "is in °C"),
    ],
)
def test_bad_temperatures_are_refused(series, options, cause):
    with pytest.raises(bp.InputError, match=cause):
        bp.index(series, "hdd", ALL, **options)


@pytest.mark.parametrize(
    ("terms", "payoffs"),
    [
        (("future", 20, 2000), [-4000, 0, 6000]),
        (("swap", 20, 2000, 5000), [-4000, 0, 5000]),
        (("call", 10, 1900), [0, 1000, 4000]),
        (("put", 10, 2100, 2500), [2500, 1000, 0]),
        (("collar", 10, (1900, 2100), 1500), [-1000, 0, 1500]),
    ],
)
def test_payoffs(terms, payoffs):
    assert bp.Contract(*terms).payoff(np.array([1800, 2000, 2300])).tolist() == payoffs

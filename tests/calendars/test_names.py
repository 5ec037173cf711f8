import pandas as pd
import pytest

from bayes_power.calendars.markets import get_market
from bayes_power.calendars.periods import parse_period
from bayes_power.support.errors import InputError

NAMES = {
    "2027-01-01 2027-03-31": "1Q27|Q1 2027|2027-Q1|2027Q1|Q1/27|Q127|Q1'27|1. Quartal 2027|Jan-27..Mar-27|Jan27-Mar27",
    "2027-01-01 2027-12-31": "YR-27|Y27|CAL27|Cal 2027|2027|Cal-27 Base|BL Cal-27|Grundlast Jahr 2027|ENOYR-27",
    "2027-05-01 2027-05-31": "Mai-27|May27|MMAY-27|2027-05|05/2027|2027M05|202705|German Power Base Month May-27",
    "2027-03-01 2027-03-31": "Mär 27|Mrz-27|MMAR-27|Mar. 2027",
    "2026-10-01 2027-03-31": "Win-26|Winter 26/27|Winter 2026-2027|WIN26",
    "2027-04-01 2027-09-30": "Sum-27|Sommer 2027",
    "2027-07-01 2027-12-31": "H2-27|2H27",
    "2026-10-05 2026-10-11": "KW41-26|KW 41/2026|Wk41-26|Week 41 2026|2026-W41",
    "2026-10-10 2026-10-11": "Weekend 41-26",
}


@pytest.mark.parametrize(("name", "days"), [(name, days) for days in NAMES for name in NAMES[days].split("|")])
def test_the_usual_names(name, days):
    period = parse_period(name)
    assert (period.first, period.last, period.peak) == (*map(pd.Timestamp, days.split()), False)


@pytest.mark.parametrize("name", ["DE Peak Jan-27", "Jan-27 PL", "Spitzenlast Jan 27", "DEPM 2027-01", "Jan-27:PK"])
def test_peak_names(name):
    assert len(parse_period(name).hours(get_market("DE"))) == 21 * 12


@pytest.mark.parametrize(
    "name",
    [
        "M+1",
        "Cal+1",
        "Q1",
        "KW41",
        "W26",
        "27-Jan",
        "01-27",
        "Jui-27",
        "Winter 26/28",
        "Jan-27 Off-Peak",
        "Base Peak Q1-27",
    ],
)
def test_relative_and_ambiguous_names_are_refused(name):
    with pytest.raises(InputError, match=r"[Pp]eriod"):
        parse_period(name)


def test_a_name_of_another_market_is_refused():
    assert not parse_period("PL Base Jan-27").peak
    with pytest.raises(InputError, match="is for FR, but the market is DE"):
        parse_period("FR Base Jan-27").hours(get_market("DE"))

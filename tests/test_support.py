"""Labels, cells of tables, and files that appear whole."""

import os
import time

import pandas as pd
import pytest

from bayes_power.reporting.tables import as_text, cell
from bayes_power.support.files import write_text
from bayes_power.support.lists import distinct
from bayes_power.support.wording import wrapped


def test_a_numbered_label_never_meets_a_name_that_is_in_use():
    assert distinct(["a", "a", "a (2)", "a"]) == ["a", "a (3)", "a (2)", "a (4)"]


@pytest.mark.parametrize(("value", "text"), [(104.53, "104.53"), (-3999.99, "-3,999.99"), (2_345_678.9, "2,345,679")])
def test_a_price_keeps_its_cents_in_a_table(value, text):
    assert cell(value) == text


def test_abandoned_scratch_files_go_and_no_others(tmp_path):
    abandoned = [".fit.nc.0a1b2c3d.part", "..fit.nc.0a1b2c3d.part.4e5f6a7b.part"]
    users_own = ["download.part", ".notes.part"]
    for name in abandoned + users_own:
        (tmp_path / name).touch()
        os.utime(tmp_path / name, (time.time() - 7200,) * 2)
    (tmp_path / ".paths.nc.89abcdef.part").touch()  # another run is writing it
    write_text(tmp_path / "new.txt", "")
    assert {path.name for path in tmp_path.iterdir()} == {*users_own, ".paths.nc.89abcdef.part", "new.txt"}


def test_a_percent_sign_stays_on_the_line_of_its_number():
    assert wrapped("with a 90 % chance", 10) == "with a\n90 %\nchance"


@pytest.mark.parametrize(
    ("values", "shown"),
    [
        ([0.88, 1.0], ["0.880", "1.000"]),
        ([31.4, 0.6], ["31.40", "0.60"]),
        ([6.09, 12.5, 0.003], ["6.090", "12.500", "0.003"]),
        ([0.178, 3.5e-4, 0.0, float("nan")], ["0.178", "3.5e-04", "0", ""]),
        ([12_345.6, 2.5], ["12,346", "2.50"]),
        ([-74_709.2, 5347.23], ["-74,709", "5,347"]),
        (pd.array([1200, None], "Int64"), ["1,200", ""]),
        (["Buy", True], ["Buy", "yes"]),
    ],
)
def test_the_fractions_of_a_column_share_their_decimals(values, shown):
    assert as_text(pd.DataFrame({"column": values}))["column"].tolist() == shown

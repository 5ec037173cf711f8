"""The shift's shares, against sums by hand."""

import numpy as np
import pandas as pd
import pytest

from bayes_power.inference.shift import Shift

DAYS = pd.date_range("2025-01-01", "2025-03-02")


def shift_of(january, february, march, paths=10):
    """Around a curve of 100, 50 and 50."""
    by_day = np.array([january, february, march], dtype=float)[DAYS.month - 1]
    values = np.broadcast_to(np.where(DAYS.month == 1, 100.0, 50.0)[:, None], (paths, len(DAYS), 24))
    return Shift.of(by_day[:, None].repeat(24, axis=1), values, DAYS)


def test_the_worst_month_is_the_largest_in_size_and_has_more_than_a_few_days():
    shift = shift_of(2, -1.25, 5)
    overall = (31 * 2 - 28 * 1.25 + 2 * 5) / (31 * 100 + 30 * 50)
    assert shift.describe() == {"overall": pytest.approx(overall), "worst_month": -0.025, "month": "2025-02"}
    assert not shift.warnings


def test_one_month_over_three_percent_is_a_warning():
    (warning,) = shift_of(0, -1.6, 0).warnings
    assert "-3.2 % in the worst month, 2025-02" in warning


def test_days_without_a_curve_do_not_count():
    assert shift_of(np.nan, np.nan, 1).describe() == {"overall": 0.02, "worst_month": 0.02, "month": "2025-03"}


def test_blocks_are_pooled_by_their_paths_before_the_worst_month_is_found():
    pooled = Shift.pooled([shift_of(4, 0, 0, paths=30), shift_of(-8, 0, 0, paths=10)])
    assert pooled.describe()["worst_month"] == pytest.approx(0.01)
    assert pooled.paths == 40

import pytest

from bayes_power.inference.gate import Diagnostics
from bayes_power.support.wording import command_line


@pytest.mark.parametrize(
    ("r_hat", "ess", "draws", "retried"),
    [(1.025, 39, 4000, True), (1.025, 39, 200, False), (1.5, 8, 4000, False), (1.001, 900, 4000, False)],
)
def test_long_chains_that_nearly_agree_are_retried_whatever_their_ess(r_hat, ess, draws, retried):
    assert Diagnostics(r_hat_max=r_hat, ess_min=ess, draws=draws).just_short == retried


@pytest.mark.parametrize(
    ("failed", "in_python", "as_flag"),
    [
        (Diagnostics(r_hat_max=1.5, draws=4000), "more `draws`", "more --draws"),
        (Diagnostics(draws=4000, pareto_k=2.0, weight_ess=3.0), "`refit='auto'`", "--refit auto"),
    ],
)
def test_advice_names_the_argument_or_the_flag(failed, in_python, as_flag):
    assert in_python in failed.message
    with command_line():
        assert as_flag in failed.message

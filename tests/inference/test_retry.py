import pytest

from bayes_power.inference.gate import Diagnostics


@pytest.mark.parametrize(
    ("r_hat", "ess", "draws", "retried"),
    [(1.025, 39, 4000, True), (1.025, 39, 200, False), (1.5, 8, 4000, False), (1.001, 900, 4000, False)],
)
def test_long_chains_that_nearly_agree_are_retried_whatever_their_ess(r_hat, ess, draws, retried):
    assert Diagnostics(r_hat_max=r_hat, ess_min=ess, draws=draws).just_short == retried

import pytest

import bayes_power as bp
from tests.support import PYTHON, prices


def test_a_prior_is_replaced_by_name_and_reaches_the_pymc_model():
    model = bp.model("ar1", priors={"reversion": "Beta(30, beta=70)"})
    assert model.priors["sigma"] == "HalfNormal(1)"
    arguments = model.build(prices(100))["reversion"].owner.inputs[2:]
    assert [float(x.eval(mode=PYTHON)) for x in arguments] == [30, 70]


@pytest.mark.parametrize(
    ("priors", "cause"),
    [
        ({"reversio": "Beta(1, 1)"}, "Did you mean 'reversion'"),
        ({"reversion": "Normal(0, 1)"}, "within 0 to 1"),
        ({"sigma": "HalfNormal(-1)"}, "above 0"),
        ({"level": "Normal(0)"}, r"Normal\(mu, sigma\)"),
        ({"level": "Cauchyy(0, 1)"}, "Unknown distribution"),
        ({"level": "Normal(print(1), 1)"}, "not a prior"),
        ({"level": 3}, "valid string"),
    ],
)
def test_bad_priors_are_refused(priors, cause):
    with pytest.raises(bp.InputError, match=cause):
        bp.model("ar1", priors=priors)

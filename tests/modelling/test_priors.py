import numpy as np
import pymc as pm
import pytest

import bayes_power as bp
from bayes_power.modelling.distributions import Prior, as_text
from tests.support import PYTHON, prices


def test_a_prior_is_replaced_by_name_and_reaches_the_pymc_model():
    model = bp.model("ar1", priors={"reversion": "Beta(30, beta=70)"})
    assert model.priors["sigma"] == "HalfNormal(1)"
    arguments = model.build(prices(100))["reversion"].owner.inputs[2:]
    assert [float(x.eval(mode=PYTHON)) for x in arguments] == [30, 70]


@pytest.mark.parametrize(
    "text",
    [
        *("Normal(mu=1, tau=4)", "StudentT(nu=4, mu=1, lam=9)", "Laplace(mu=1, b=2)", "Cauchy(alpha=-1, beta=2)"),
        *("Logistic(mu=1, s=2)", "SkewNormal(mu=1, sigma=2, alpha=-3)", "HalfNormal(tau=4)", "HalfCauchy(beta=2)"),
        *("HalfStudentT(nu=4, sigma=2)", "LogNormal(mu=1, sigma=2)", "Exponential(lam=4)", "Gamma(mu=2, sigma=0.5)"),
        *("InverseGamma(mu=2, sigma=0.5)", "Weibull(alpha=2, beta=3)", "Beta(mu=0.3, sigma=0.1)", "Beta(mu=0.3, nu=9)"),
        *("Kumaraswamy(a=2, b=3)", "LogitNormal(mu=1, sigma=2)", "Uniform(lower=-1, upper=2)"),
        *("TruncatedNormal(mu=1, sigma=2, lower=0)", "TruncatedNormal(mu=1, sigma=2, upper=3)"),
    ],
)
def test_a_pymc_distribution_keeps_its_density_as_text(text):
    name, _, arguments = text.rstrip(")").partition("(")
    pairs = (argument.split("=") for argument in arguments.split(", "))
    distribution = getattr(pm, name).dist(**{key: np.float64(value) for key, value in pairs})
    points = np.array([0.1, 0.6])
    expected = pm.logp(distribution, points).eval(mode=PYTHON)
    for written in (text, as_text(distribution)):
        np.testing.assert_allclose(Prior.parse(written).log_density(points), expected)


def test_a_model_with_a_pymc_prior_is_plain_text():
    model = bp.model("ar1", priors={"reversion": pm.Beta.dist(2, 8)})
    assert 'reversion = "Beta(alpha=2.0, beta=8.0)"' in model.to_toml()


@pytest.mark.parametrize(
    ("priors", "cause"),
    [
        ({"reversio": "Beta(1, 1)"}, "Did you mean 'reversion'"),
        ({"reversion": "Normal(0, 1)"}, "within 0 to 1"),
        ({"sigma": "HalfNormal(-1)"}, "above 0"),
        ({"level": "Normal(0)"}, r"Normal\(mu, sigma\)"),
        ({"level": "Cauchyy(0, 1)"}, "Unknown distribution"),
        ({"level": "Normal(print(1), 1)"}, "not a prior"),
        ({"reversion": "Beta(mu=0.5, sigma=0.6)"}, "sigma must be below 0.5"),
        ({"sigma": "Gamma(mu=-1, sigma=1)"}, "mu must lie between 0 and inf"),
        ({"level": pm.Gumbel.dist(0, 1)}, "cannot be a prior"),
        ({"level": pm.Normal.dist([0, 1], 1)}, "one fixed number"),
        ({"level": pm.Normal.dist(pm.Normal.dist(), 1)}, "one fixed number"),
        ({"level": 3}, "valid string"),
    ],
)
def test_bad_priors_are_refused(priors, cause):
    with pytest.raises(bp.InputError, match=cause):
        bp.model("ar1", priors=priors)

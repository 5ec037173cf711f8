"""A user's own model: its moves are checked before anything is sampled, and it is saved as itself."""

import tomllib
from dataclasses import dataclass

import numpy as np
import pytensor.tensor as pt
import pytest
from scipy import stats

import bayes_power as bp
from bayes_power.families.catalogue import from_table
from bayes_power.families.spot.long_run import LongRun
from tests.support import evaluate, fit_at, prices

SERIES = prices(200)
CALENDAR = dict.fromkeys(["saturday", "sunday", "holiday", "trend", "wave_sin", "wave_cos"], 0.0)
KNOWN = CALENDAR | {"p": 0.8, "q": 0.1}


@dataclass(frozen=True, kw_only=True)
class Threshold(bp.SpotModel):
    kind = "test-threshold"

    def process(self):
        return [bp.Parameter("p", "Beta(2, 2)", "A share"), bp.Parameter("q", "Beta(2, 2)", "Another")]

    def initial(self, v):
        return {"d": 0.0}

    def moves(self, v):
        return [bp.Move(v.centre + pt.where(v.d > 0, v.p, v.q) * v.d, v.spread)]

    def remember(self, v, day):
        return {"d": pt.where(day.scored > 0, day.x - v.centre, 0.0)}


def with_moves(moves, **states):
    class Faulty(Threshold):
        def moves(self, v):
            return moves(v, lambda probability=1.0, **more: bp.Move(v.centre, v.spread, probability, **more))

        def initial(self, v):
            return super().initial(v) | states

    return Faulty()


def test_states_are_tensors_in_every_call_so_a_threshold_can_be_written():
    ours, constants = evaluate(Threshold(), SERIES, KNOWN, "log_density")
    d = np.arcsinh(SERIES.to_numpy() / constants["scale"]) - constants["centre"]
    expected = stats.norm.logpdf(d[2:], np.where(d[1:-1] > 0, 0.8, 0.1) * d[1:-1], constants["spread"])
    np.testing.assert_allclose(ours["log_density"][2:], expected - np.log(np.hypot(SERIES[2:], constants["scale"])))
    assert np.isfinite(fit_at(Threshold(), SERIES, KNOWN).forecast(3, paths=10).paths).all()
    assert Threshold().build(SERIES).observed_RVs


@pytest.mark.parametrize(
    ("model", "cause"),
    [
        (with_moves(lambda v, move: [move(), move(v.p)]), r"the moves add up to 1\.\d+, not 1"),
        (with_moves(lambda v, move: [move(v.p), move(v.q)]), "not 1"),  # they do add up at the priors' centres
        (with_moves(lambda v, move: [move(v.p), move(v.q), move(1 - v.p - v.q)]), "probability is -0"),
        (with_moves(lambda v, move: [move(), move(0.5, source=1)], regime=[0.5, 0.5]), "from regime 1 add up to 0.5,"),
        (with_moves(lambda v, move: [move(), move(source=1)], regime=[1.0, 1.0]), "`regime` add up to 2,"),
        (with_moves(lambda v, move: [move(target=1)]), "the last regime is 0"),
        (with_moves(lambda v, move: [bp.Move(v.values, v.spread)]), "the very value that it should predict"),
    ],
)
def test_moves_that_are_no_distribution_are_refused_before_anything_is_sampled(model, cause, monkeypatch):
    monkeypatch.setattr("bayes_power.inference.sampling.compiled", lambda *_: pytest.fail("compiled"))
    for call in (model.fit, model.build):
        with pytest.raises(bp.InputError, match=cause):
            call(SERIES)


def test_a_fault_that_only_the_posterior_reaches_is_refused_too(monkeypatch):
    model = with_moves(lambda v, move: [move(pt.where(v.p > 0.79, 2.0, 1.0))])
    drawn = fit_at(model, SERIES, KNOWN)
    sampled = drawn.posterior, drawn.statistics.assign(logp=drawn.statistics["log_weight"]), drawn.diagnostics, {}
    monkeypatch.setattr("bayes_power.inference.sampling.sample", lambda *_: sampled)
    model.build(SERIES)
    with pytest.raises(bp.InputError, match="add up to 2,"):
        model.fit(SERIES)


def test_a_subclass_is_saved_as_itself_and_not_as_its_parent(tmp_path):
    class Calmer(Threshold):
        def moves(self, v):
            return [bp.Move(v.centre + 0 * v.p * v.q, v.spread / 2)]

    fit_at(Calmer(), SERIES, KNOWN).save(tmp_path / "fit.nc")
    assert type(bp.load(tmp_path / "fit.nc").model) is Calmer


def test_a_fit_does_not_open_with_a_class_whose_equations_have_changed(tmp_path):
    fit_at(with_moves(lambda v, move: [move()]), SERIES, KNOWN).save(tmp_path / "fit.nc")
    with_moves(lambda v, move: [move()._replace(sd=2 * v.spread)])
    with pytest.raises(bp.InputError, match="other equations than today's Faulty"):
        bp.load(tmp_path / "fit.nc")


def test_a_class_cannot_take_a_kind_of_the_catalogue():
    with pytest.raises(bp.InputError, match="the catalogue's"):

        class Impostor(Threshold):
            kind = "linear"

    assert not bp.model("ar1").is_custom


@dataclass(frozen=True, kw_only=True)
class OwnNames(Threshold):
    """Its helpers have everyday names, which the base class must leave to it."""

    noise: float = 2.0
    regime_names = ("calm",)

    def effects(self, v):
        return v.p * v.d

    def one_step(self, v):
        return bp.Move(v.centre + self.effects(v), self.noise * v.spread)

    def moves(self, v):
        return [self.one_step(v)]


@dataclass(frozen=True, kw_only=True)
class NoiseAsMethod(Threshold):
    def noise(self, v):
        return 2 * v.spread

    def moves(self, v):
        return [bp.Move(v.centre + v.p * v.d, self.noise(v))]


@pytest.mark.parametrize("kind", [OwnNames, NoiseAsMethod])
def test_a_subclass_may_use_everyday_names_for_its_own_ends(kind):
    fit = fit_at(kind(), SERIES, KNOWN)
    d = np.arcsinh(SERIES.to_numpy() / fit.constants["scale"]) - fit.constants["centre"]
    expected = (d[2:] - 0.8 * d[1:-1]) / (2 * fit.constants["spread"])
    np.testing.assert_allclose(fit.residuals()["residual"][1:], expected)
    assert not LongRun.of(fit).has_regimes
    assert from_table(tomllib.loads(fit.model.to_toml()), "a file") == fit.model


def test_a_subclass_may_set_its_noise_and_a_misspelt_one_is_not_passed_over():
    @dataclass(frozen=True, kw_only=True)
    class Heavy(Threshold):
        noise: str = "t"

    assert "nu" in Heavy().priors
    assert any("'student' is not" in note for note in fit_at(Heavy(noise="student"), SERIES, KNOWN).notes)
    with pytest.raises(bp.InputError, match="student"):
        Threshold(noise="student")

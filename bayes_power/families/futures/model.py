"""`futures`: three factors move the whole curve, with volatilities that have a fast and a slow part."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
import pytensor.tensor as pt

from bayes_power.calendars.months import month_of
from bayes_power.data.dataset import Dataset
from bayes_power.data.futures import days_spanned
from bayes_power.data.units import Quantity
from bayes_power.data.variable import Role
from bayes_power.engine.scan import Named, Values, recursion, run_batch
from bayes_power.engine.tape import Tensor
from bayes_power.families.futures import parameters
from bayes_power.families.futures.dynamics import (
    PARTS,
    delivery_variance,
    drawing_step,
    filter_step,
    initial_state,
    mixing_draws,
    with_limits,
)
from bayes_power.families.futures.fits import FuturesFit
from bayes_power.families.futures.kalman import Belief
from bayes_power.families.futures.maturities import FACTORS, TRADING_DAYS, Exposure, Projection, exposure
from bayes_power.families.futures.returns import (
    CONTRACTS,
    Returns,
    notes_on,
    require_known_volatility,
    returns_of,
    spot_unrest,
)
from bayes_power.inference.model import Model
from bayes_power.modelling.contract import Arrays, Filtered, Start
from bayes_power.modelling.noise import SkewT
from bayes_power.modelling.one_step import Mixture, OneStep
from bayes_power.modelling.priors import Parameter
from bayes_power.modelling.signals import Signal
from bayes_power.modelling.traits import Needs, Traits
from bayes_power.support.errors import require

VOLATILITY = Signal("Volatility of the factors", dim="part", unit="% a year")
_OF_A_STEP = ("root", "count", "days", "same_month", "month_loadings")  # the inputs that filter and simulator share


@dataclass(frozen=True, kw_only=True)
class FuturesCurve(Model):
    """A contract's daily log return is r = Σ l (m + u) + e, summed over a long, a medium and a short factor.

    u is a factor's shock, m is its expected move, and e is the contract's idiosyncratic noise. All u and e are
    uncorrelated, and jointly Student's t.

        loading        l = the mean of 2^(-months ahead / half-life) over the contract's delivery days
        variance of u  σ² k h / 252
        variance of e  σ² k h / 252 · (1/2 + l_short²) / the contract's number of months
        slow variance  k = 1 + (1 - b)(k (1 + g x) - 1)
        fast variance  h = 1 + α h x + (α + β)(h - 1)
        expected move  m = θ u + γ t, with the u and t of the day before
        trend          t = 0.99 t + 0.01 u / sqrt(z)
        relative vol.  z = σ sqrt(k) / the factor's typical volatility, which is 0.085, 0.16 or 0.5

    Each factor has its own σ, k and h, and so has the idiosyncratic noise. The shocks are integrated out, and the
    states are updated with their expected values given the day's returns. x is a squared standardised shock minus one,
    with the square smoothly capped at 60. It is a weighted mean of the factor's own value and that of all contracts. In
    k, the factor's own value also includes 2λ times its standardised shock, so volatility rises with prices.

    k starts higher if spot prices were unusually volatile in the two years before the first quote.

    A month's mean spot price S differs from its last quote F by the factors' moves during the month, and a residual:

        log(S / F) = c Σ l (m + u) + w z_short^p · Student's t

    Forecasts take the quote as the mean. They include the variance that m adds over time, but no drift.
    """

    kind = "futures"
    quantity = "returns"
    traits = Traits(information="earlier quotes", calendar_only=True, most_draws=400)
    fit_class = FuturesFit

    half_lives: tuple[float, ...] = (120.0, 12.0, 1.5)  # in months
    garch: bool = True

    def __post_init__(self) -> None:
        lives = self.half_lives
        is_valid = len(lives) == len(FACTORS) and 10_000 >= lives[0] > lives[1] > lives[2] >= 0.1
        require(is_valid, f"half_lives must be three decreasing numbers of months, from 0.1 to 10,000, got {lives}.")
        super().__post_init__()

    def parameters(self) -> list[Parameter]:
        garch = parameters.GARCH if self.garch else []
        return [*parameters.VOLATILITIES, *garch, *parameters.MOMENTUM, *parameters.DELIVERY]

    @property
    def needs(self) -> Needs:
        return Needs(roles=(Role.PRICE,), series=(2, len(CONTRACTS) + 1), least_days=0, drivers="refused", quotes=True)

    def view(self, data: Dataset, afresh: bool = False) -> Returns:
        return data if isinstance(data, Returns) and not afresh else returns_of(data)

    def check(self, data: Dataset) -> None:
        require(data.drivers.empty, f"{self.name} takes no drivers. Leave them out.")
        is_of_prices = data.unit.quantity is Quantity.PRICE
        require(is_of_prices, f"{self.name} models prices of futures, but the data are in {data.unit}.")
        require_known_volatility(self.view(data))

    def notes(self, data: Dataset) -> list[str]:
        return notes_on(self.view(data))

    def explain(self, constants: Arrays, unit: str) -> str:
        long, medium, short = self.half_lives
        return (
            f"The loadings of the long, medium and short factor halve every {long:g}, {medium:g} and {short:g} months "
            "to delivery. Volatilities are annualised sds of log returns, so 0.2 means 20 % a year."
        )

    def coords(self, data: Dataset) -> dict[str, list[Any]]:
        return super().coords(data) | {"part": list(PARTS)}

    def scored(self, data: Dataset) -> np.ndarray:
        return data.complete

    def prepare(self, data: Dataset) -> Arrays:
        return {"spot_unrest": np.asarray(spot_unrest(self.view(data)))}

    def exposure_of(self, data: Returns) -> Exposure:
        """The exposure of each of the data's contracts on each day."""
        dates = data.days.to_numpy()
        first = np.column_stack([contract.first_month(dates) for contract in data.contracts])
        return exposure(self.half_lives, dates[:, None], first, np.array([one.length for one in data.contracts]))

    def inputs(self, data: Dataset, constants: Arrays) -> Arrays:
        data = self.view(data)
        is_observed = data.values.notna().to_numpy()
        exposed, dates = self.exposure_of(data), data.days.to_numpy()
        active = data.history_of_futures.active_dates
        spans = pd.Series(days_spanned(active, data.market), active).reindex(data.days, fill_value=1)
        month_of_last_step = pd.Series(month_of(dates)).where(data.complete).ffill().shift()
        return {
            "values": data.values.fillna(0.0).to_numpy(),
            "seen": data.complete * 1.0,
            "scored": data.complete * 1.0,
            "observed_series": is_observed * 1.0,
            "count": is_observed[:, :-1].sum(axis=1) * 1.0,
            "days": spans.to_numpy(float),
            "same_month": (month_of_last_step == month_of(dates)).to_numpy(float),
            "month_loadings": exposure(self.half_lives, dates, month_of(dates), 1).loadings,
            **exposed._asdict(),
            **Projection.of(exposed, is_observed[:, :-1])._asdict(),
        }

    def filter(self, parameters: Named, inputs: Named) -> Filtered:
        """Run the recursion over the trade dates, and return its results with a row for each calendar day."""
        traded = pt.nonzero(inputs["scored"])[0]
        v, day = Values(**parameters), Values(**{name: x[traded] for name, x in inputs.items()})
        is_quoted, is_delivered = day.observed_series[:, :-1], day.observed_series[:, -1]
        sums, rest = _projected(is_quoted * day.values[:, :-1] / pt.sqrt(day.own_variance), day.basis, pt)
        sequences = {name: getattr(day, name) for name in _OF_A_STEP} | {"sums": sums, "rest": rest}
        initial = initial_state(v)
        found = recursion(filter_step, sequences, initial, parameters)

        log_determinant = found["log_determinant"] + (is_quoted * pt.log(day.own_variance)).sum(axis=1)
        of_returns = _student_log_density(found["distance"], log_determinant, day.count, v.nu, most=len(CONTRACTS))
        of_delivery = _delivery_density(found, day.values[:, -1], pt.nonzero(is_delivered)[0], v)

        def on_every_day(values: Tensor) -> Tensor:
            return pt.zeros((inputs["scored"].shape[0], *values.shape[1:]))[traded].set(values)

        # A day without trading keeps the state of the last trade date.
        steps_so_far = pt.cumsum(inputs["scored"]).astype(int)
        states = {
            name: pt.concatenate([pt.as_tensor(x)[None], found[name]])[steps_so_far] for name, x in initial.items()
        }
        volatility = 100 * pt.sqrt(found["variances"] * TRADING_DAYS / day.days[:, None])
        described = ("means", "variances", "delivery_mean", "unrest")
        one_step = {name: on_every_day(found[name]) for name in described}
        signals = {VOLATILITY: on_every_day(volatility)}
        return Filtered(on_every_day(of_returns + of_delivery), states, signals, one_step=one_step)

    def one_step_distribution(self, found: Values, v: Values) -> OneStep:
        """Each return given those of the contracts before it. This is Student's t, and each of those adds one to ν."""
        *factor_variances, own = found.variances.T
        belief = Belief.before_any_return(factor_variances)
        distance = np.zeros(len(own))
        degrees = np.full(len(own), v.nu)
        columns = []  # the mean, variance and degrees of freedom of each contract, and then of the delivery
        for position, is_quoted in enumerate(v.observed_series[:, :-1].T):
            loadings = v.loadings[:, position].T * is_quoted
            drift = (loadings * found.means.T).sum(axis=0)
            predicted = belief.predict(loadings, own * v.own_variance[:, position])
            mixing = (v.nu - 2 + distance) / (degrees - 2)
            columns.append((drift + predicted.mean, mixing * predicted.variance, degrees))

            error = v.values[:, position] - drift
            distance = distance + is_quoted * (error - predicted.mean) ** 2 / predicted.variance
            degrees = degrees + is_quoted
            belief = belief.after(predicted, error)
        of_delivery = delivery_variance(found.unrest, v.delivery_sd, v.delivery_power)
        columns.append((found.delivery_mean, of_delivery, np.full(len(own), v.delivery_nu)))
        means, variances, nu = np.transpose(columns, (1, 2, 0))[..., None]
        return Mixture(means, np.sqrt(variances), noise=SkewT(nu))

    def simulate(self, start: Start, inputs: Arrays, size: int, rng: np.random.Generator) -> Arrays:
        """Returns of the contracts that the data have on these days. Forecasts use `CurveSimulator` instead."""
        is_traded = inputs["scored"] > 0
        day, v = Values(**{name: x[is_traded] for name, x in inputs.items()}), Values(**start.parameters)
        nu, delivery_nu = (np.broadcast_to(x, size) for x in (v.nu, v.delivery_nu))
        mixing = mixing_draws(nu, len(day.days), rng)
        own = day.observed_series[:, :-1] * rng.standard_normal((size, *day.own_variance.shape))
        own_sums, own_rest = _projected(own, day.basis, np)
        random = {"mixing": mixing, "own_sums": own_sums, "own_rest": own_rest}
        random["normals"] = rng.standard_normal((*mixing.shape, len(FACTORS)))
        sequences = {name: getattr(day, name)[None] for name in _OF_A_STEP} | random
        wanted = ["drawn", "means", "variances", "delivery_mean", "unrest"]
        limited = with_limits(start.parameters, start.state)
        found = Values(**run_batch(drawing_step, sequences, start.state, limited, wanted))

        own_sds = np.sqrt((mixing * found.variances[..., -1])[..., None] * day.own_variance)
        returns = np.einsum("pdf,dcf->pdc", found.means + found.drawn, day.loadings) + own_sds * own
        variance = delivery_variance(found.unrest, v.delivery_sd[:, None], v.delivery_power[:, None])
        variance = variance * mixing_draws(delivery_nu, len(day.days), rng)
        deliveries = found.delivery_mean + np.sqrt(variance) * rng.standard_normal(variance.shape)
        values = np.zeros((size, *inputs["values"].shape))
        values[:, is_traded] = np.dstack([returns, deliveries])
        return {"values": np.where(inputs["observed_series"], values, np.nan)}


def _projected(standardised: Any, basis: Any, library: Any) -> tuple[Any, Any]:
    """Each day's sums, as in `Projection`, and the remaining sum of squares. `library` is NumPy or PyTensor."""
    sums = (standardised[..., None] * basis).sum(axis=-2)
    return sums, library.maximum((standardised**2).sum(axis=-1) - (sums**2).sum(axis=-1), 0)


def _student_log_density(distance: Tensor, log_determinant: Tensor, count: Tensor, nu: Tensor, most: int) -> Tensor:
    """Multivariate Student's t in `count` dimensions, given its covariance. `most` is the largest possible count."""
    sizes = np.arange(most + 1)
    constants = pt.gammaln((nu + sizes) / 2) - pt.gammaln(nu / 2) - sizes / 2 * pt.log(np.pi * (nu - 2))
    return constants[count.astype(int)] - log_determinant / 2 - (nu + count) / 2 * pt.log1p(distance / (nu - 2))


def _delivery_density(found: Named, errors: Tensor, rows: Tensor, v: Values) -> Tensor:
    """The log density of deliveries by trade date. It is zero except on the `rows` where one becomes known."""
    variance = delivery_variance(found["unrest"][rows], v.delivery_sd, v.delivery_power)
    distance = (errors[rows] - found["delivery_mean"][rows]) ** 2 / variance
    log_density = _student_log_density(distance, pt.log(variance), pt.constant(1), v.delivery_nu, most=1)
    return pt.zeros_like(errors)[rows].set(log_density)

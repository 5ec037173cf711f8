"""The normal distribution of a day's factor shocks, updated one return at a time. It takes tensors or arrays."""

from collections.abc import Sequence
from typing import NamedTuple

from bayes_power.engine.tape import Tensor
from bayes_power.modelling.matrices import dot


class Prediction(NamedTuple):
    mean: Tensor
    variance: Tensor
    covariances: list[Tensor]  # with each factor's shock


class Belief(NamedTuple):
    means: list[Tensor]
    covariance: list[list[Tensor]]

    @classmethod
    def before_any_return(cls, variances: Sequence[Tensor]) -> "Belief":
        factors = range(len(variances))
        return cls([0.0 for _ in factors], [[variances[i] if i == j else 0.0 for j in factors] for i in factors])

    @property
    def variances(self) -> list[Tensor]:
        return [row[i] for i, row in enumerate(self.covariance)]

    def predict(self, loadings: Sequence[Tensor], noise_variance: Tensor) -> Prediction:
        """The distribution of a return, which is loadings · shocks + noise."""
        covariances = [dot(row, loadings) for row in self.covariance]
        return Prediction(dot(loadings, self.means), dot(loadings, covariances) + noise_variance, covariances)

    def after(self, predicted: Prediction, value: Tensor) -> "Belief":
        """The Kalman update."""
        gains = [covariance * (1 / predicted.variance) for covariance in predicted.covariances]
        means = [mean + gain * (value - predicted.mean) for mean, gain in zip(self.means, gains, strict=True)]
        covariance = [
            [entry - gain * other for entry, other in zip(row, predicted.covariances, strict=True)]
            for row, gain in zip(self.covariance, gains, strict=True)
        ]
        return Belief(means, covariance)

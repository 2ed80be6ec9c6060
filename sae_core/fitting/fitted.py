"""What a model's author writes: a subclass of FittedModel. Users see only the `Fit` that holds it."""

from abc import ABC, abstractmethod
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd

from sae_core.arrays import Floats
from sae_core.errors import NotApplicable
from sae_core.fitting.groups import GroupResult, Groups, Sparse, bootstrap_inflation
from sae_core.fitting.intervals import normal_quantile, usable_mse
from sae_core.fitting.methods import Estimator, Request
from sae_core.fitting.resampling import Resampling
from sae_core.fitting.results import Likelihood, MseResult, Predictions, Replicates, Residuals, Sensitivity


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class FittedModel(ABC):
    """One model, fitted to one data set. Every array is in the user's row order and units.

    A subclass must give `coefficients`, `replicates` and `residuals`. The other hooks have defaults that are right,
    if plain, for any model. Its fields hold no lambda, so that it can be pickled.
    """

    estimator: Estimator
    predictions: Predictions
    model_variance: float | Floats
    parameters: Mapping[str, float] = field(default_factory=dict)
    notices: tuple[str, ...] = ()

    @abstractmethod
    def coefficients(self) -> pd.DataFrame:
        """The columns estimate and standard_error, indexed by term."""

    @abstractmethod
    def replicates(self, resampling: Resampling) -> Iterator[Replicates]:
        """Chunks of surveys drawn from the fitted model. The bootstrap and benchmarking rest on these."""

    @abstractmethod
    def residuals(self) -> Residuals:
        """Each direct estimate's distance from the model, which is standard normal if the model holds."""

    def mse(self, request: Request) -> Floats:
        """The raw MSE of every row, which may be negative."""
        return request.mse.function(self, request.resampling)

    def interval(self, request: Request) -> Floats | None:
        """The (2, rows) ends, or None for those of a normal error."""
        return None

    def errors(self, request: Request) -> MseResult:
        rows = self.predictions
        mse = self.mse(request)
        usable = usable_mse(mse, rows.baseline)
        ends = self.interval(request)
        if ends is None:
            z = normal_quantile(request.level)
            ends = rows.estimate + np.outer([-z, z], np.sqrt(usable))
        return MseResult(mse, rows.mse_naive, usable, ends)

    def error_covariance(self, vectors: Floats) -> Floats:
        """The naive covariance M of the rows' errors, times `vectors` (rows, k). By default its diagonal alone."""
        rows = self.predictions
        return np.where(rows.mse_naive > 0, rows.mse_naive, rows.baseline)[:, None] * vectors

    def sampling_covariance(self, vectors: Floats) -> Floats:
        """The covariance D of the sampling errors in the fit, times `vectors` (rows, k). By default it is diagonal."""
        rows = self.predictions
        return np.where(rows.in_fit, rows.direct_variance, 0)[:, None] * vectors

    def of_groups(self, groups: Groups, request: Request, errors: MseResult) -> GroupResult:
        """Each group's estimate and MSE. `errors` are the rows' own, under the same request.

        The MSE is Σ l_i² mse_i plus `shared_error`. A model with no formula for that aggregates the estimates and
        the truths inside each bootstrap replicate. Override this where a group's figure is not a weighted sum.
        """
        estimate = groups.of(self.predictions.estimate)
        apart = groups.of(errors.usable, 2)
        shared = self.shared_error(groups.weights, request)
        if shared is None:
            return GroupResult(estimate, apart * bootstrap_inflation(groups, self.replicates(request.resampling)))
        return GroupResult(estimate, usable_mse(apart + shared, apart))

    def shared_error(self, weights: Sparse, request: Request) -> Floats | None:
        """Σ_{i≠j} l_i l_j Cov(error_i, error_j) for each column l of `weights` (rows, G), if a formula gives it."""
        return None

    def likelihood(self) -> Likelihood:
        """At the maximum likelihood estimates, whichever estimator gave this fit."""
        raise NotApplicable("This model has no likelihood, and so no AIC or BIC.")

    def sensitivity(self) -> Sensitivity | None:
        """For a model whose record has `Ability.SENSITIVITY`."""
        return None

    def describe(self) -> str:
        """What its own parameters say of these data, in a sentence or two."""
        return ""

    def further_columns(self) -> dict[str, Floats]:
        """For the table of estimates."""
        return {}

    @property
    def value_range(self) -> tuple[float, float]:
        """What a true value can be."""
        return -np.inf, np.inf

    @property
    def per(self) -> float | None:
        """What a rate is out of, such as 100 for a percentage, if the model knows."""
        return None

    @property
    def base(self) -> "FittedModel":
        """The model itself: on its own scale, and before any benchmarking."""
        return self

    @property
    def is_best_linear(self) -> bool:
        """Whether the estimates are the best linear ones, so that `error_covariance` tells all about them."""
        return self.estimator.best_linear

    @property
    def effects_are_additive(self) -> bool:
        """Whether an estimate less its prediction is a normal area effect."""
        return True

    @property
    def estimates_add_up(self) -> bool:
        """Whether the figure of several areas is a weighted sum of theirs, as a median's is not."""
        return True

    @property
    def errors_take_a_bootstrap(self) -> bool:
        """Whatever the MSE method."""
        return False


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Wrapper(FittedModel):
    """A model whose estimates are another's, transformed or moved."""

    inner: FittedModel

    @staticmethod
    def fields_from(inner: FittedModel, *notices: str) -> dict[str, Any]:
        """All but the predictions."""
        return {
            "inner": inner,
            "estimator": inner.estimator,
            "model_variance": inner.model_variance,
            "parameters": inner.parameters,
            "notices": (*inner.notices, *notices),
        }

    def coefficients(self) -> pd.DataFrame:
        return self.inner.coefficients()

    def residuals(self) -> Residuals:
        return self.inner.residuals()

    def likelihood(self) -> Likelihood:
        return self.inner.likelihood()

    def describe(self) -> str:
        return self.inner.describe()

    @property
    def per(self) -> float | None:
        return self.inner.per

    @property
    def base(self) -> FittedModel:
        return self.inner.base

    @property
    def is_best_linear(self) -> bool:
        return False


def eblup_residuals(rows: Predictions) -> Residuals:
    """For a best linear predictor under normal errors, where Var(y_i − estimate_i) = D_i − g1_i − g2_i."""
    variance = rows.direct_variance - rows.baseline
    # An area with a coefficient to itself is fitted exactly, and has no residual.
    has_residual = rows.in_fit & (variance > 1e-6 * (rows.direct_variance - rows.g1))
    variance = np.where(has_residual, variance, np.nan)
    return Residuals((rows.direct - rows.estimate) / np.sqrt(variance), rows.g2 / variance)

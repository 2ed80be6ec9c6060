"""What a fitted model hands over. Arrays are in the user's row order and units."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
from pandas.api.extensions import ExtensionArray

from sae_core.arrays import Flags, Floats


@dataclass(frozen=True, eq=False)
class Predictions:
    """What does not depend on the MSE method: one value a row, NaN where the model has no such thing."""

    area: pd.Index
    direct: Floats
    direct_variance: Floats
    synthetic: Floats
    gamma: Floats
    model_variance: Floats
    estimate: Floats
    mse_naive: Floats
    baseline: Floats  # g1 + g2, or the naive MSE of a model without such parts; never negative
    g1: Floats
    g2: Floats
    g3: Floats
    note: ExtensionArray
    in_fit: Flags  # the direct estimate was weighed against the model
    exact: Flags
    time: pd.Index | None = None


@dataclass(frozen=True, eq=False)
class MseResult:
    """What depends on the MSE method. `usable` is the MSE behind the interval, whose `ends` are (2, rows)."""

    mse: Floats
    naive: Floats
    usable: Floats
    ends: Floats


@dataclass(frozen=True, eq=False)
class Replicates:
    """Surveys drawn from the fitted model, and fitted again: (replicates, rows)."""

    truth: Floats
    direct: Floats  # meaningless outside the fit
    estimate: Floats
    g1: Floats


@dataclass(frozen=True, eq=False)
class Residuals:
    """Of each direct estimate; NaN outside the fit."""

    standardised: Floats
    leverage: Floats  # h / (V − h)

    @property
    def influence(self) -> Floats:
        """How many standard errors the coefficients would move without the row."""
        return np.abs(self.standardised) * np.sqrt(self.leverage)


@dataclass(frozen=True, eq=False)
class Sensitivity:
    """How a fit depends on each row's prediction x'β. It tells what one more covariate would do, without a refit."""

    covariates: Floats  # (rows, p), in any basis
    score: Floats  # u_i, the slope of the log likelihood; 0 outside the fit
    information: Floats  # w_i = Var(u_i)
    response: Floats  # r_i, the slope of the estimate

    def scaled(self, factors: Floats) -> "Sensitivity":
        """For estimates that move so many times as far."""
        return replace(self, response=self.response * factors)


@dataclass(frozen=True)
class Likelihood:
    """The log likelihood at its maximum, for comparing models of the same direct estimates."""

    value: float
    parameters: int
    observations: int

    @property
    def aic(self) -> float:
        return 2 * self.parameters - 2 * self.value

    @property
    def bic(self) -> float:
        return float(self.parameters * np.log(self.observations) - 2 * self.value)


@dataclass(frozen=True)
class Test:
    name: str
    statistic: float
    p_value: float

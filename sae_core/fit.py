"""The one result shape: every model is a Fit, and every Fit gives the same table."""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from statistics import NormalDist

import numpy as np
import pandas as pd

from sae_core.arrays import Floats
from sae_core.errors import InputError
from sae_core.methods import MethodTable, MseMethod
from sae_core.resampling import DEFAULT_REPLICATES, DEFAULT_SEED, Progress, Resampling

_NOT_POSITIVE = "The MSE estimate is not positive, so the interval and CV use g1 + g2."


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
    g1: Floats
    g2: Floats
    g3: Floats
    note: np.ndarray


@dataclass(frozen=True, eq=False, repr=False)
class Fit(ABC):
    """A fitted model.

    Attributes
    ----------
    estimator : str
    model_variance : float
        The variance A of the area effects. For `hirose`, an array with one value a row.
    coefficients : DataFrame
        `estimate` and `standard_error`, indexed by term.
    notices : tuple of str
        What a reader of the results should know, in plain sentences.
    """

    estimator: str
    model_variance: float | Floats
    coefficients: pd.DataFrame
    notices: tuple[str, ...]
    _methods: MethodTable
    _predictions: Predictions

    def __repr__(self) -> str:
        return f"<{type(self).__name__} by {self.estimator}: {len(self._predictions.area):,} rows>"

    @property
    def mse_methods(self) -> tuple[str, ...]:
        """The names that `estimates` takes for `mse`."""
        return self._methods.mse_choices(self.estimator)

    def estimates(
        self,
        mse: str = "analytic",
        level: float = 0.95,
        *,
        interval: str = "normal",
        seed: int = DEFAULT_SEED,
        replicates: int = DEFAULT_REPLICATES,
        progress: Progress | None = None,
    ) -> pd.DataFrame:
        """The table of estimates, with rows in the order given.

        Parameters
        ----------
        mse : one of `mse_methods`
        level : the intervals' confidence level, between 0 and 1
        interval : "normal", from the MSE (for `bayes`, the posterior's quantiles), or "bootstrap"
        seed, replicates : for the bootstrap methods
        progress : called with the share of the work done, while resampling

        Returns
        -------
        DataFrame with the columns area, direct, direct_variance, synthetic, gamma, model_variance,
        estimate, mse_naive, mse, g1, g2, g3, lower, upper, cv (in percent) and note. `mse` is the raw
        value; where it is not positive, the interval and CV use g1 + g2 and the note says so.
        """
        z = normal_quantile(level)
        method = self._methods.mse_method(mse, self.estimator)
        kind = self._methods.interval(interval, self.estimator)
        resampling = Resampling(replicates, seed, progress)
        error = self._mse(method, resampling)
        rows = self._predictions
        usable, fell_back = usable_mse(error, rows.g1 + rows.g2)
        note = rows.note.copy()
        note[fell_back] = [f"{earlier} {_NOT_POSITIVE}".strip() for earlier in note[fell_back]]
        standard_error = np.sqrt(usable)
        ends = self._interval(kind, method, level, resampling)
        lower, upper = rows.estimate + np.outer([-z, z], standard_error) if ends is None else ends
        return pd.DataFrame(
            {
                "area": rows.area,
                "direct": rows.direct,
                "direct_variance": rows.direct_variance,
                "synthetic": rows.synthetic,
                "gamma": rows.gamma,
                "model_variance": rows.model_variance,
                "estimate": rows.estimate,
                "mse_naive": rows.mse_naive,
                "mse": error,
                "g1": rows.g1,
                "g2": rows.g2,
                "g3": rows.g3,
                "lower": lower,
                "upper": upper,
                "cv": cv_percent(standard_error, rows.estimate),
                "note": note,
            }
        )

    @abstractmethod
    def _mse(self, method: MseMethod, resampling: Resampling) -> Floats:
        """The raw MSE of every row."""

    def _interval(self, kind: MseMethod, method: MseMethod, level: float, resampling: Resampling) -> Floats | None:
        """(2, rows) ends, or None for those of a normal error."""
        return None


def normal_quantile(level: float) -> float:
    """How many standard errors an interval reaches on each side."""
    if not 0 < level < 1:
        raise InputError(f"The level must lie between 0 and 1, such as 0.95 for 95%, not {level}.")
    return -NormalDist().inv_cdf((1 - level) / 2)


def usable_mse(mse: Floats, fallback: Floats) -> tuple[Floats, np.ndarray]:
    """The MSE behind an interval, and where the fallback had to stand in."""
    fell_back = (mse <= 0) & (fallback > 0)
    return np.where(fell_back, fallback, np.where(mse < 0, np.nan, mse)), fell_back


def cv_percent(standard_error: Floats, estimate: Floats) -> Floats:
    """NaN where the estimate is zero."""
    return 100 * standard_error / np.where(estimate == 0, np.nan, np.abs(estimate))


def coefficient_table(terms: tuple[str, ...], values: Floats, standard_errors: Floats) -> pd.DataFrame:
    return pd.DataFrame({"estimate": values, "standard_error": standard_errors}, index=pd.Index(terms, name="term"))

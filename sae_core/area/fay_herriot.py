"""The Fay-Herriot model: a data frame in, a frozen fit out."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from sae_core.area.batch import Batch, Design
from sae_core.area.data import DirectEstimates, read_direct
from sae_core.area.method_table import METHODS
from sae_core.area.solution import Solution
from sae_core.area.variance_curve import VarianceCurve, variance_curve
from sae_core.arrays import Floats, Indices
from sae_core.columns import area_ids, name_rows
from sae_core.covariates import encode, require_rows
from sae_core.errors import InputError, NotApplicable
from sae_core.fit import Fit, Predictions, coefficient_table
from sae_core.methods import MseMethod
from sae_core.resampling import Resampling
from sae_core.simulation.population import Population

_ZERO_VARIANCE = (
    "The model variance is estimated as zero: the areas differ from the model's prediction by no more than "
    "sampling error explains, so their own data get no weight. An estimator that stays positive, "
    "such as Li-Lahiri, avoids this."
)
_VARIANCE_PER_AREA = "Each area has its own model variance; the coefficients shown are those at the median one."


def fay_herriot(
    frame: pd.DataFrame,
    direct: str,
    variance: str,
    covariates: Sequence[str] = (),
    area: str | None = None,
    estimator: str = "reml",
    *,
    exact: bool | str = False,
) -> Fit:
    """Fit y_i = x_i'β + v_i + e_i, with v_i ~ N(0, A) and e_i ~ N(0, D_i) (Fay and Herriot, 1979).

    Each area's estimate is γ_i y_i + (1 − γ_i) x_i'β, where γ_i = A / (A + D_i).

    Parameters
    ----------
    frame : one row an area
    direct, variance : the columns of y_i and D_i. A row that lacks either gets the synthetic estimate x_i'β.
    covariates : columns of numbers or categories; an intercept is always included
    area : a column of unique ids; by default the rows are numbered from 1
    estimator : how A is estimated, such as "reml", "ml", "li-lahiri", "hirose", "obp" or "bayes"
    exact : A variance of zero (or under 1e-12 of the median) makes a direct estimate unusable, unless this
        is True or names a column that is True in that row. Then the value is kept, with an MSE of zero.

    Raises
    ------
    InputError : with the column or areas at fault, and the remedy

    Examples
    --------
    >>> schools = pd.DataFrame({"y": [28, 8, -3, 7, -1, 1, 18, 12], "se": [15, 10, 16, 11, 9, 11, 10, 18]})
    >>> fit = fay_herriot(schools.assign(d=schools.se**2), direct="y", variance="d")
    >>> fit.model_variance
    0.0
    >>> fit.estimates().loc[0, ["estimate", "lower", "upper"]].astype(float).round(1).tolist()
    [7.7, -6.2, 21.5]
    """
    method = METHODS.estimator(estimator)
    ids = area_ids(frame, area)
    survey = read_direct(frame, direct, variance, ids, exact)
    names = [covariates] if isinstance(covariates, str) else list(() if covariates is None else covariates)
    encoded = encode(frame, names, ids, survey.in_fit)
    m, p = int(survey.in_fit.sum()), len(encoded.terms)
    require_rows(m, p + method.spare_areas, p, f"The {method.label} estimator")
    if not (survey.in_fit | survey.exact).all():
        require_rows(m, p + method.spare_areas_to_predict, p, f"To predict areas with no sample, {method.label}")

    layout = Layout.of(survey)
    with _explaining_rounding():
        solution: Solution = method.function(layout.batch(encoded.matrix))
        predictions = _predictions(solution, layout)
        coefficients, covariance = (array[0] for array in solution.coefficients())

    to_terms = encoded.to_terms
    errors = np.sqrt(np.einsum("tp,pq,tq->t", to_terms, covariance, to_terms))
    per_area = solution.variance.shape[1] > 1
    notices = survey.notices() + [_VARIANCE_PER_AREA] * per_area + [_ZERO_VARIANCE] * (not solution.variance.any())
    return FayHerriotFit(
        estimator=estimator,
        model_variance=predictions.model_variance.copy() if per_area else float(predictions.model_variance[0]),
        coefficients=coefficient_table(encoded.terms, to_terms @ coefficients * layout.unit, errors * layout.unit),
        notices=tuple(notices),
        _methods=METHODS,
        _predictions=predictions,
        _solution=solution,
        _layout=layout,
    )


@dataclass(frozen=True, eq=False)
class Layout:
    """Between the user's rows and the kernel, which wants the areas in the fit first and a typical D of 1."""

    survey: DirectEstimates
    rows: Indices  # the user's row of each of the kernel's areas
    unit: float

    @classmethod
    def of(cls, survey: DirectEstimates) -> "Layout":
        rows = np.concatenate([np.flatnonzero(survey.in_fit), np.flatnonzero(~survey.in_fit)])
        return cls(survey, rows, float(np.sqrt(np.median(survey.variances[survey.in_fit]))))

    def batch(self, x: Floats) -> Batch:
        survey = self.survey
        design = Design(x[self.rows], survey.variances[survey.in_fit] / self.unit**2)
        return Batch(design, survey.values[survey.in_fit][None] / self.unit)

    def restore(self, values: Floats, power: int, if_exact: Floats | float | None = None) -> Floats:
        """The kernel's values in the user's order and units, where they scale as unit^power."""
        restored = np.empty(len(self.rows))
        restored[self.rows] = values.ravel() * self.unit**power
        return restored if if_exact is None else np.where(self.survey.exact, if_exact, restored)

    def draw_order(self) -> Indices:
        """Each of the kernel's areas' rank by id."""
        return np.argsort(self.survey.ids.astype(str).argsort())[self.rows]


@dataclass(frozen=True, eq=False, repr=False)
class FayHerriotFit(Fit):
    _solution: Solution
    _layout: Layout

    def _mse(self, method: MseMethod, resampling: Resampling) -> Floats:
        if method.refits == "areas":
            self._require_every_area_spare()
        with _explaining_rounding():
            if method.refits:
                solve = METHODS.estimator(self.estimator).function
                mse = method.function(self._solution, solve, replace(resampling, order=self._layout.draw_order()))
            else:
                mse = method.function(self._solution)
        return self._layout.restore(mse, 2, if_exact=0.0)

    def _interval(self, kind: MseMethod, method: MseMethod, level: float, resampling: Resampling) -> Floats | None:
        solution, layout, solve = self._solution, self._layout, METHODS.estimator(self.estimator).function
        with _explaining_rounding():
            if kind.refits:
                ends = kind.function(solution, solve, replace(resampling, order=layout.draw_order()), level)
            else:
                ends = solution.own_interval(level) if method.name == "analytic" else None
        return None if ends is None else np.stack([layout.restore(end, 1, layout.survey.values) for end in ends])

    def _require_every_area_spare(self) -> None:
        batch, estimator = self._solution.batch, METHODS.estimator(self.estimator)
        x = batch.design.x[: batch.areas]
        p = x.shape[1]
        require_rows(batch.areas, p + estimator.spare_areas + 1, p, f"The jackknife with {estimator.label}")
        indispensable = np.einsum("mp,mp->m", x, x) > 1 - 1e-9
        if indispensable.any():
            survey = self._layout.survey
            raise InputError(
                f"The jackknife cannot leave out {name_rows(survey.ids[survey.in_fit], indispensable)}: a "
                "coefficient rests on that area alone, as when it is the only one in its category. "
                "Merge the category with another, or use the analytic MSE or a bootstrap."
            )


def variance_curve_of(fit: Fit) -> VarianceCurve:
    """The residual likelihood of A, which is also its posterior under flat priors."""
    plain = _plain(fit, "The curve of the model variance")
    return variance_curve(plain._solution.batch, plain._layout.unit**2)


def population_of(fit: Fit) -> Population:
    """The fitted model as a truth to simulate from, on the areas in the fit."""
    plain = _plain(fit, "A simulation from your own data")
    solution, unit = plain._solution, plain._layout.unit
    design, m = solution.batch.design, solution.batch.areas
    variance = float(np.median(solution.variance)) * unit**2
    return Population(design.x[:m], design.d * unit**2, solution.synthetic[0, :m] * unit, variance)


def _plain(fit: Fit, what: str) -> FayHerriotFit:
    if not isinstance(fit, FayHerriotFit):
        raise NotApplicable(f"{what} is made for the plain Fay-Herriot model, which has a single variance.")
    return fit


def _predictions(solution: Solution, layout: Layout) -> Predictions:
    survey = layout.survey
    return Predictions(
        area=survey.ids,
        direct=survey.values,
        direct_variance=survey.variances,
        synthetic=layout.restore(solution.synthetic, 1),
        gamma=layout.restore(solution.gamma, 0, if_exact=1.0),
        model_variance=layout.restore(solution.variance, 2),
        estimate=layout.restore(solution.estimate, 1, if_exact=survey.values),
        mse_naive=layout.restore(solution.naive_mse(), 2, if_exact=0.0),
        g1=layout.restore(solution.g1, 2, if_exact=0.0),
        g2=layout.restore(solution.g2, 2, if_exact=0.0),
        g3=layout.restore(solution.g3, 2, if_exact=0.0),
        note=survey.notes(),
    )


@contextmanager
def _explaining_rounding() -> Iterator[None]:
    try:
        yield
    except np.linalg.LinAlgError as error:
        raise InputError(
            "The sampling variances differ so enormously that the model cannot be fitted reliably. "
            "Check the smallest and the largest for codes or mixed units, or use fewer covariates."
        ) from error

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

from sae_core import InputError, benchmark, unit_level
from sae_core.errors import Caution
from tests.core.helpers import REFERENCE

X = ["x1", "x2"]
SURVEY = pd.read_csv(REFERENCE / "poverty_survey.csv")
CENSUS = pd.read_csv(REFERENCE / "poverty_census.csv").groupby("area")
AREAS = CENSUS[X].mean().assign(size=CENSUS.size()).reset_index()
EXPECTED = pd.read_csv(REFERENCE / "expected" / "poverty_pseudo_eblup.csv")


def fitted(survey=SURVEY, weight="weight", **options):
    return unit_level(survey, AREAS, "income", "area", "size", X, weight=weight, **options)


def test_it_agrees_with_the_reference():
    fit = fitted()
    table = fit.estimates()
    assert_allclose(table[EXPECTED.columns].astype(float), EXPECTED, rtol=1e-5)
    assert_allclose(table.mse_naive, EXPECTED.g1 + EXPECTED.g2, rtol=1e-5)
    assert_allclose(fit.coefficients.estimate, [18154.9836985, 3659.74702453, 3686.23021738], rtol=1e-5)


def test_the_estimates_add_up_to_the_regression_estimate_of_the_total():
    fit = fitted()
    totals = SURVEY.groupby("area").weight.sum().reindex(AREAS.area, fill_value=0).to_numpy()
    shortfall = totals @ AREAS[X] - SURVEY.weight @ SURVEY[X]
    regression = SURVEY.weight @ SURVEY.income + shortfall @ fit.coefficients.estimate[X]
    assert totals @ fit.estimates().estimate == pytest.approx(regression, rel=1e-12)


def test_even_weights_give_the_unweighted_coefficients_residuals_and_direct_estimates():
    even = fitted(SURVEY.assign(weight=7.0))
    plain = fitted(weight=None)
    columns = ["direct", "direct_variance", "gamma", "synthetic"]
    assert_allclose(even.coefficients, plain.coefficients, rtol=1e-8)
    assert_allclose(even.residuals(), plain.residuals(), rtol=1e-7)
    assert_allclose(even.estimates()[columns], plain.estimates()[columns], rtol=1e-8)


def test_residuals_and_standard_errors_agree_with_dense_matrices():
    fit = fitted()
    sampled = AREAS.area.isin(SURVEY.area).to_numpy()
    z = 1.0 * np.equal.outer(AREAS.area[sampled].to_numpy(), SURVEY.area.to_numpy())
    w = SURVEY.weight.to_numpy()
    y = SURVEY.income.to_numpy()
    x = np.column_stack([np.ones(len(w)), SURVEY[X]])
    averaging = z * w / (z @ w)[:, None]
    a = w[:, None] * (x - z.T @ (EXPECTED.gamma[sampled].to_numpy()[:, None] * averaging @ x))
    to_beta = np.linalg.solve(a.T @ x, a.T)
    to_effects = averaging - averaging @ x @ to_beta
    v = fit.model_variance * z.T @ z + fit.parameters["unit_variance"] * np.eye(len(w))
    residuals = to_effects @ y / np.sqrt(np.diag(to_effects @ v @ to_effects.T))
    assert_allclose(fit.residuals().residual[sampled], residuals, atol=1e-5)
    assert_allclose(fit.coefficients.standard_error, np.sqrt(np.diag(to_beta @ v @ to_beta.T)), rtol=1e-5)
    assert_allclose(fit.estimates().direct[sampled], averaging @ y)


def test_the_bootstrap_is_near_the_formula():
    ratio = fitted().estimates("bootstrap", replicates=500).mse / EXPECTED.mse
    assert 0.9 < ratio.mean() < 1.05


def test_benchmarking_meets_the_weighted_direct_estimates():
    areas = AREAS[AREAS.area.isin(SURVEY.area)]
    fit = unit_level(SURVEY, areas, "income", "area", "size", X, weight="weight")
    table = benchmark(fit, "ratio", weights="size").estimates(replicates=20)
    sizes = areas["size"].to_numpy()
    assert sizes @ table.estimate == pytest.approx(sizes @ table.direct)


@pytest.mark.parametrize("value", [np.nan, -1.0])
def test_a_bad_weight_is_refused_with_its_row(value):
    with pytest.raises(InputError, match="missing or negative in row 3 "):
        fitted(SURVEY.assign(weight=SURVEY.weight.mask(SURVEY.index == 2, value)))


def test_a_unit_of_weight_zero_is_left_out_with_a_notice():
    fit = fitted(SURVEY.assign(weight=SURVEY.weight.mask(SURVEY.index == 2, 0)))
    assert "'weight' is zero: 1 of the units" in fit.notices[0]
    assert_allclose(fit.estimates().mse, fitted(SURVEY.drop(2)).estimates().mse)


def test_methods_that_cannot_use_weights_are_refused():
    with pytest.raises(InputError, match="cannot use survey weights"):
        fitted(predictor="m-quantile")
    with pytest.raises(InputError, match="Choose from analytic, naive and bootstrap"):
        fitted().estimates("conditional")


def test_only_unused_uneven_weights_get_a_caution():
    def is_cautioned(fit):
        return any(isinstance(notice, Caution) for notice in fit.notices)

    assert is_cautioned(fitted(weight=None))
    assert not is_cautioned(fitted())
    assert not is_cautioned(fitted(SURVEY.assign(weight=2.0), weight=None))
    assert not is_cautioned(fitted(SURVEY.rename(columns={"weight": "birth_weight"}), weight=None))


def test_a_survey_of_large_and_like_areas_gets_no_caution():
    assert not any(isinstance(notice, Caution) for notice in fitted().notices)

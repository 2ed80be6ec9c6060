"""The allowance for a trend with size, against dense algebra, refits and simulation."""

import pickle

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy.special import expit

import sae_core
from sae_core.fitting.size_trend import size_trend_of


def areas(generator, slope, count=60):
    logs, x = generator.normal(size=(2, count))
    x += logs / 2
    truth = x + slope * logs + generator.normal(0, 0.5, count)
    d = generator.uniform(0.5, 2, count)
    n = generator.integers(10, 60, count)
    return pd.DataFrame(
        {
            "area": np.arange(count),
            "truth": truth,
            "y": generator.normal(truth, np.sqrt(d)),
            "d": d,
            "x": x,
            "logs": logs,
            "people": np.rint(5000 * np.exp(logs)),
            "n": n,
            "rate": generator.binomial(n, expit(truth / 2 - 1)) / n,
        }
    )


FRAME = areas(np.random.default_rng(0), slope=1)
MODELS = {
    "reml": lambda frame, x: sae_core.fay_herriot(frame, "y", "d", x, "area"),
    "bayes": lambda frame, x: sae_core.fay_herriot(frame, "y", "d", x, "area", "bayes"),
    "own units": lambda frame, x: sae_core.finite_population(
        sae_core.fay_herriot(frame.assign(units=80), "y", "d", x, "area"), "n", "units"
    ),
    "log": lambda frame, x: sae_core.fay_herriot(
        frame.assign(y=np.exp(frame.y / 5), d=frame.d / 25 * np.exp(2 * frame.y / 5)), "y", "d", x, transform="log"
    ),
    "binomial": lambda frame, x: sae_core.binomial(frame, "rate", covariates=x, sample_size="n", population="people"),
    "percent": lambda frame, x: sae_core.binomial(
        frame.assign(rate=100 * frame.rate), "rate", covariates=x, sample_size="n", maximum=100, estimator="ml"
    ),
    "poisson": lambda frame, x: sae_core.poisson(frame, "rate", covariates=x, exposure="n"),
}


def test_it_is_the_gap_to_the_wider_model_at_the_same_model_variance():
    frame = FRAME.assign(y=FRAME["y"].mask(FRAME.index < 3))
    fit = MODELS["reml"](frame, ["x"])
    y = frame["y"].fillna(0).to_numpy()
    w = np.where(frame["y"].notna(), 1 / (fit.model_variance + frame["d"]), 0)
    gamma = fit.model_variance * w
    x = np.column_stack([np.ones(len(frame)), frame["x"], np.log(frame["people"])])
    covariance = np.linalg.inv(x.T @ (w[:, None] * x))
    beta = covariance @ x.T @ (w * y)
    bias = gamma * y + (1 - gamma) * (x @ beta) - fit.estimates()["estimate"].to_numpy()

    allowed = sae_core.allow_for_size(fit, "people")
    assert size_trend_of(allowed).z == pytest.approx(beta[2] / np.sqrt(covariance[2, 2]), rel=1e-7)
    held_by_a = (1 - gamma) ** 2 * np.average((bias / (1 - gamma)) ** 2, weights=w)
    added = allowed.estimates()["mse"] - fit.estimates()["mse"]
    assert_allclose(added, np.maximum(bias**2 - held_by_a, 0), atol=1e-7)


@pytest.mark.parametrize("name", MODELS)
def test_the_bias_is_close_to_what_a_refit_finds(name):
    frame = areas(np.random.default_rng(1), slope=0.25, count=600)
    fit = MODELS[name](frame, ["x"])
    moved = MODELS[name](frame, ["x", "logs"]).estimates()["estimate"] - fit.estimates()["estimate"]
    bias = size_trend_of(sae_core.allow_for_size(fit, "people")).bias
    # A refit also lowers the model variance, which one step does not.
    assert bias @ moved / (bias @ bias) == pytest.approx(1, abs=0.2)
    assert np.corrcoef(bias, moved)[0, 1] > 0.85


@pytest.mark.parametrize("name", MODELS)
def test_it_only_ever_widens_the_corrected_intervals(name):
    fit = MODELS[name](FRAME, ["x"])
    allowed = pickle.loads(pickle.dumps(sae_core.allow_for_size(fit, "people")))
    before, after = fit.estimates(), allowed.estimates()
    changed = ["mse", "lower", "upper", "cv"]
    assert after.drop(columns=changed).equals(before.drop(columns=changed))
    assert (after["lower"] <= before["lower"]).all() and (after["upper"] >= before["upper"]).all()
    assert f"widened for {(after['mse'] > before['mse']).sum()} areas" in allowed.notices[-1]
    assert "rise" in allowed.notices[-1] and (after["lower"].min() >= 0 or before["lower"].min() < 0)
    assert allowed.estimates("naive").equals(fit.estimates("naive"))


def test_a_rates_interval_grows_toward_the_truth_and_stays_inside_its_range():
    frame = areas(np.random.default_rng(4), slope=3)
    frame.loc[:1, ["people", "n", "rate"]] = [[1, 0, np.nan], [10**7, 0, np.nan]]
    fit = MODELS["percent"](frame, [])
    before, after = fit.estimates(), sae_core.allow_for_size(fit, "people").estimates()
    assert 0 < after["lower"][0] < before["lower"][0] and after["upper"][0] == before["upper"][0]
    assert 100 > after["upper"][1] > before["upper"][1] and after["lower"][1] == before["lower"][1]


@pytest.mark.parametrize(("known", "tested"), [(60, "people"), (30, "people"), (3, "n"), (0, "n")])
def test_the_recommended_analysis_tests_the_population_unless_few_are_known(known, tested):
    frame = FRAME.assign(people=FRAME["people"].where(FRAME.index < known, 0), n=np.rint(FRAME["people"] / 100) + 2)
    fit = sae_core.recommended(frame, "y", "d", sample_size="n", population="people")
    assert size_trend_of(fit).column == tested


@pytest.mark.parametrize(
    ("covariates", "people"),
    [(["x", "logs"], np.exp(FRAME["logs"])), (["x"], 7), (["x"], np.nan), (["x"], [5, 9] + [0] * 58)],
    ids=["a covariate already", "all equal", "unknown", "known for too few"],
)
def test_sizes_that_can_tell_nothing_change_nothing(covariates, people):
    fit = MODELS["reml"](FRAME.assign(people=people), covariates)
    assert sae_core.allow_for_size(fit, "people") is fit


def test_an_area_of_unknown_size_and_an_exact_one_keep_their_errors():
    largest = FRAME["people"].nlargest(3).index
    frame = FRAME.copy()
    frame.loc[largest[0], "people"] = np.nan
    frame.loc[largest[1], "d"] = 0
    fit = sae_core.fay_herriot(frame, "y", "d", exact=True)
    added = sae_core.allow_for_size(fit, "people").estimates()["mse"] - fit.estimates()["mse"]
    assert (added[largest] > 0).tolist() == [False, False, True]


def test_benchmarking_keeps_the_allowance_and_comes_last():
    fit = MODELS["reml"](FRAME, ["x"])
    allowed = sae_core.allow_for_size(fit, "people")
    plain, wider = (sae_core.benchmark(each, weights="people") for each in (fit, allowed))
    assert_allclose(wider.estimates()["mse"] - plain.estimates()["mse"], size_trend_of(wider).allowance, atol=1e-12)
    for finished in (plain, allowed):
        with pytest.raises(sae_core.InputError, match="only once"):
            sae_core.allow_for_size(finished, "people")
    with pytest.raises(sae_core.InputError, match="'x' is negative"):
        sae_core.allow_for_size(fit, "x")


@pytest.mark.slow
@pytest.mark.parametrize("name", ["bayes", "binomial"])
def test_without_a_trend_it_acts_once_in_twenty_at_most(name):
    generator = np.random.default_rng(2)
    fits = [MODELS[name](areas(generator, slope=0, count=40), ["x"]) for _ in range(300)]
    alarms = sum(sae_core.allow_for_size(fit, "people") is not fit for fit in fits)
    assert 3 <= alarms <= 23  # 15 and two standard errors


@pytest.mark.slow
def test_with_a_trend_it_restores_the_coverage_of_the_largest_areas_and_of_their_group():
    generator = np.random.default_rng(3)
    covered = []
    for _ in range(150):
        frame = areas(generator, slope=1)
        largest = frame["people"].rank(method="first") > 54
        frame["group"] = np.where(largest, "large", "other")
        fit = MODELS["bayes"](frame, ["x"])
        for each in (fit, sae_core.allow_for_size(fit, "people")):
            table = each.estimates()[largest]
            truth = frame["truth"][largest]
            group = sae_core.aggregate(each, "group", "n").set_index("area").loc["large"]
            together = np.average(truth, weights=frame["n"][largest])
            covered.append(
                [truth.between(table["lower"], table["upper"]).mean(), group["lower"] <= together <= group["upper"]]
            )
    without, allowed = np.reshape(covered, (-1, 2, 2)).mean(axis=0)
    assert (without < [0.9, 0.6]).all() and (allowed >= 0.93).all()

"""The pseudo-EBLUP on the California schools: a caution where it fails, and a remedy that works."""

import numpy as np
import pandas as pd

import sae_core
from sae_core.errors import Caution
from sae_core.simulation.designs import DESIGNS
from sae_explorer.inputs.california import COVARIATES, schools
from tests.explorer.helpers import command

UNITS = schools().units
COUNTIES = UNITS.groupby("county")[list(COVARIATES)].mean().assign(size=UNITS.groupby("county").size()).reset_index()


def sample(seed):
    drawn = DESIGNS["medium"].draw(schools().frame, np.random.default_rng(seed))
    units = UNITS.iloc[drawn.units].assign(weight=drawn.weights)
    return units.assign(rescaled=units["weight"] / units.groupby("county")["weight"].transform("mean"))


def fits(outcome, weight):
    return [
        sae_core.unit_level(sample(seed), COUNTIES, outcome, "county", "size", COVARIATES, weight=weight)
        for seed in range(10)
    ]


def cautioned(fitted, words):
    return np.mean([any(words in each for each in fit.notices if isinstance(each, Caution)) for fit in fitted])


def with_truth(fitted, outcome, **options):
    truth = UNITS.groupby("county")[outcome].mean().to_numpy()
    return pd.concat(fit.estimates(**options).assign(truth=truth) for fit in fitted)


def test_weights_that_let_unusual_areas_set_the_coefficients():
    given, rescaled = fits("pupils_tested", "weight"), fits("pupils_tested", "rescaled")
    assert cautioned(given, "pulled too high") >= 0.8 and cautioned(rescaled, "pulled too") == 0
    before, after = (with_truth(each, "pupils_tested").eval("estimate - truth").mean() for each in (given, rescaled))
    assert 0 < after < 0.6 * before


def test_areas_with_few_units():
    fitted = fits("missed_target", "rescaled")
    assert cautioned(fitted, "Use the bootstrap") == 1
    tables = [with_truth(fitted, "missed_target", mse=mse, replicates=100) for mse in ("analytic", "bootstrap")]
    formula, bootstrap = (table["truth"].between(table["lower"], table["upper"]).mean() for table in tables)
    assert formula < 0.8 and bootstrap > 0.9


def test_the_bootstrap_ends_the_caution_that_asks_for_it(tmp_path, capsys):
    sample(0).to_csv(tmp_path / "sample.csv", index=False)
    COUNTIES.to_csv(tmp_path / "counties.csv", index=False)
    call = ["fit-units", tmp_path / "sample.csv", "--population", tmp_path / "counties.csv", "--area", "county"]
    call += ["--outcome", "missed_target", "--size", "size", "--weight", "rescaled"]
    assert "Use the bootstrap" in command(capsys, *call)[2]
    status, _, told = command(capsys, *call, "--mse", "bootstrap", "--replicates", 20)
    assert status == 0 and "Use the bootstrap" not in told

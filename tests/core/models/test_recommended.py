"""What the recommended analysis chooses, and that it keeps its promise under a true model."""

import pickle

import numpy as np
import pandas as pd
import pytest

import sae_core
from sae_core.errors import Caution

GENERATOR = np.random.default_rng(2)
AREA = np.repeat(np.arange(40), GENERATOR.integers(1, 9, 40))
ANSWERS = pd.DataFrame({"area": AREA, "y": GENERATOR.gamma(2, 5, len(AREA)) + AREA / 4})
ANSWERS["poor"] = (ANSWERS["y"] < 8).astype(int)
MEANS, RATES = (sae_core.direct_estimates(ANSWERS, name, "area").assign(N=60) for name in ("y", "poor"))


def cautions(fit):
    return " ".join(notice for notice in fit.notices if isinstance(notice, Caution))


def test_a_mean_without_a_trend_in_size_is_three_public_steps():
    fit = sae_core.recommended(MEANS, "direct", "corrected_variance", sample_size="sample_size", population="N")
    pooled = MEANS.assign(d=sae_core.variance_function(MEANS, "corrected_variance", "sample_size"))
    steps = sae_core.finite_population(
        sae_core.fay_herriot(pooled, "direct", "d", estimator="bayes"), "sample_size", "N"
    )
    assert fit.estimates().equals(steps.estimates()) and not cautions(fit) and not cautions(steps)
    assert fit.notices[0].count(". ") == 1 and "clusters" in fit.notices[1]
    assert pickle.loads(pickle.dumps(fit)).estimates().equals(fit.estimates())
    assert sae_core.benchmark(fit, weights="weight_sum").estimates(replicates=5)["moved"].any()


@pytest.mark.parametrize("columns", [{"sample_size": "sample_size"}, {"population": "N"}, {}])
def test_a_rate_keeps_every_area_and_stays_in_range(columns):
    fit = sae_core.recommended(RATES, "direct", "corrected_variance", maximum=1, **columns)
    table = fit.estimates()
    assert "binomial" in fit.notices[0] and (table["gamma"] > 0).all() and (table["note"] == "").all()
    assert table["lower"].min() >= 0 and table["upper"].max() <= 1
    assert ("sample sizes would help most" in fit.notices[1]) == ("sample_size" not in columns)


def test_rates_that_are_not_marked_get_a_hint():
    assert "maximum=1" in " ".join(sae_core.recommended(RATES, "direct", "variance").notices)


def test_with_too_few_areas_it_falls_back_to_reml():
    fit = sae_core.recommended(pd.DataFrame({"y": [1, 5, 9], "se": 1.0}), "y", se="se")
    assert fit.estimator == "reml" and "too few areas" in fit.notices[0]


def test_populations_in_other_units_are_not_taken_for_a_full_count():
    thousands = sae_core.recommended(
        MEANS.assign(N=0.06), "direct", "variance", sample_size="sample_size", population="N"
    )
    without = sae_core.recommended(MEANS, "direct", "variance", sample_size="sample_size")
    assert thousands.estimates().equals(without.estimates()) and "The sample exceeds 'N'" in " ".join(thousands.notices)


def test_the_textbook_analysis_names_its_harm_and_the_remedy():
    assert "taken as known" in cautions(sae_core.fay_herriot(MEANS, "direct", "variance"))
    for transform in (None, "logit"):
        told = cautions(
            sae_core.fay_herriot(
                RATES.assign(d=0.05 if transform else RATES.variance), "direct", "d", transform=transform
            )
        )
        assert "no cases" in told and "biases" in told and "--recommended" in told
    assert not cautions(sae_core.fay_herriot(MEANS.assign(clusters=500), "direct", "variance"))


@pytest.mark.slow
@pytest.mark.parametrize("known", [True, False], ids=["known variances", "estimated variances"])
@pytest.mark.parametrize("ratio", [0.1, 1, 4])
@pytest.mark.parametrize("areas", [10, 30])
def test_it_covers_94_percent_under_a_true_model(areas, ratio, known):
    generator, sizes = np.random.default_rng(areas), np.geomspace(2, 40, areas).round()
    d, x, covered = 9 / sizes, generator.normal(size=areas), []
    for _ in range(6000 // areas):
        truth = x + generator.normal(0, np.sqrt(ratio), areas)
        v = d if known else d * generator.chisquare(sizes - 1) / (sizes - 1)
        frame = pd.DataFrame({"y": generator.normal(truth, np.sqrt(d)), "v": v, "x": x, "n": sizes})
        table = sae_core.recommended(frame, "y", "v", ["x"], sample_size=None if known else "n").estimates()
        covered.append((table["lower"] <= truth) & (truth <= table["upper"]))
    assert np.mean(covered) >= 0.94

from pathlib import Path

import pandas as pd

import sae_core

REFERENCE = Path(__file__).parents[1] / "reference"
POINT_ESTIMATORS = [
    "reml",
    "ml",
    "prasad-rao",
    "fay-herriot",
    "li-lahiri",
    "li-lahiri-ml",
    "yoshimori-lahiri",
    "yoshimori-lahiri-ml",
    "hirose",
    "obp",
]


def reference(name):
    return pd.read_csv(REFERENCE / f"{name}.csv"), pd.read_csv(REFERENCE / "expected" / f"{name}.csv")


def fit(frame, estimator="reml", covariates=("x1", "x2"), **options):
    return sae_core.fay_herriot(
        frame, direct="y", variance="d", covariates=covariates, area="area", estimator=estimator, **options
    )

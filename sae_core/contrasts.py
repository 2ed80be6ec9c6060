"""Differences between areas, and their ranks, each with its doubt."""

import numpy as np

from sae_core.arrays import Floats, chunks
from sae_core.fit import Fit

_DRAWN_NUMBERS = 3_000_000


def contrast_error(fit: Fit, standard_errors: Floats, weights: Floats) -> float:
    """The standard error of Σ weight × estimate. The rows' errors are correlated as in the model's naive MSE."""
    model = fit._model
    naive = np.sqrt(model._predictions.baseline)
    scaled = np.divide(weights * standard_errors, naive, out=np.zeros_like(naive), where=naive > 0)
    if not model._is_best_linear:
        return float(np.linalg.norm(weights * standard_errors))
    return float(np.sqrt(np.maximum(scaled @ model._error_covariance(scaled[:, None])[:, 0], 0)))


def rank_intervals(estimates: Floats, standard_errors: Floats, level: float, seed: int) -> Floats:
    """The (2, n) ranks, counted from the highest, between which each true value lies.

    True values are drawn around the estimates, independently, and ranked.
    """
    count, generator = len(estimates), np.random.default_rng(seed)
    ranks = np.empty((int(np.clip(_DRAWN_NUMBERS // count, 100, 4000)), count), dtype=np.int32)
    for part in chunks(len(ranks), count):
        drawn = estimates + standard_errors * generator.standard_normal((part.stop - part.start, count))
        np.put_along_axis(ranks[part], np.argsort(-drawn, axis=1), np.arange(1, count + 1), axis=1)
    return np.quantile(ranks, [(1 - level) / 2, (1 + level) / 2], axis=0, method="nearest")

"""Two ways in which the pseudo-EBLUP's intervals fail in real populations, each told where the data show it."""

import numpy as np

from sae_core.errors import Caution, FormulaCaution
from sae_core.formatting import counted
from sae_core.models.unit.weighted import PseudoEblup

# In standard errors: of the mean area effect, and of the mean gap to the direct estimates.
_OFF_LEVEL = 3
_OFF_SURVEY = 2
# An MSE that lacks this share of itself gives a 95% interval that covers 89%.
_LACKING = 0.5
_MANY_AREAS = 0.1


def weighted_cautions(predictor: PseudoEblup) -> list[Caution]:
    return [caution for caution in (_off_level(predictor), _small_populations(predictor)) if caution]


def _off_level(predictor: PseudoEblup) -> Caution | None:
    """β follows the areas with the largest total weights. If those are unusual, the effects do not average 0."""
    fit = predictor.fit
    precision = 1 / (fit.unweighted.area_variance[0, 0] + fit.unweighted.unit_variance[0, 0] * fit.weights.delta)
    z = precision @ fit.effects[0] / np.sqrt(precision.sum())
    # It does harm only if the estimates also lie off the survey's own level, on the side that this predicts.
    gaps = (fit.y_means - predictor.estimate)[0, precision > 0]
    is_harmful = np.sign(z) * gaps.mean() > _OFF_SURVEY * gaps.std() / np.sqrt(len(gaps))
    if abs(z) < _OFF_LEVEL or not is_harmful:
        return None
    return Caution(
        "The areas with the largest total weights set the coefficients, and they are unlike the rest. So most "
        f"estimates are pulled too {'low' if z > 0 else 'high'}. Divide each weight by its area's mean weight, or make "
        "direct estimates and fit an area-level model to those."
    )


def _small_populations(predictor: PseudoEblup) -> Caution | None:
    """The formula is for an area's expected mean. That of its N_i units adds (1 − 2 γ_i) σ_e² / N_i to the MSE."""
    fit = predictor.fit
    g1, g2, g3 = predictor.parts
    lacking = (1 - 2 * fit.gamma[0]) * fit.unweighted.unit_variance[0, 0] / fit.weights.sample.sizes
    is_short = lacking > _LACKING * (g1 + g2 + 2 * g3)
    if is_short.mean() < _MANY_AREAS:
        return None
    return FormulaCaution(
        "With survey weights, the formula for the MSE takes every area's population as endless. That makes the "
        f"intervals too short for {counted(int(is_short.sum()))} with few units. Use the bootstrap MSE, which allows "
        "for it."
    )

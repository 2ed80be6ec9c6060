"""Estimators of A that maximise a likelihood, plain or adjusted to stay above zero."""

from functools import partial

import numpy as np

from sae_core.area.batch import Batch
from sae_core.area.profile import LikelihoodProfile, likelihood_reach
from sae_core.area.search import Adjustment, maximise
from sae_core.area.solution import Eblup
from sae_core.arrays import Floats


def plain(batch: Batch, *, residual: bool) -> Eblup:
    """REML, or ML if not `residual`."""
    profile = _profile(batch, 0, residual)
    variance = maximise(profile.grid, profile.likelihood(residual))
    return Eblup(profile, variance, partial(_accuracy, residual=residual))


def li_lahiri(batch: Batch, *, residual: bool) -> Eblup:
    """The likelihood times A."""
    profile = _profile(batch, 1, residual)
    variance = maximise(profile.grid, profile.likelihood(residual), Adjustment(np.log, np.ones_like))
    return Eblup(profile, variance, partial(_accuracy, residual=residual, times_a=True))


def yoshimori_lahiri(batch: Batch, *, residual: bool) -> Eblup:
    """The likelihood times arctan(Σγ)^(1/m), which only matters close to zero."""
    profile = _profile(batch, 1 / batch.areas, residual)
    variance = maximise(profile.grid, profile.likelihood(residual), _arctangent(profile))
    return Eblup(profile, variance, partial(_accuracy, residual=residual))


class _Hirose(Eblup):
    def analytic_mse(self) -> Floats:
        # The upward bias of each Â_i is exactly what the naive formula lacks.
        return self.naive_mse()


def hirose(batch: Batch) -> Eblup:
    """For each area, Yoshimori and Lahiri's criterion times (A + D_i)²; theirs alone outside the fit."""
    profile = _profile(batch, 2 + 1 / batch.areas, residual=True)
    distinct, which = np.unique(batch.design.d_all, return_inverse=True)
    variance = maximise(profile.grid, profile.likelihood(residual=True), _arctangent(profile), distinct)
    return _Hirose(profile, variance[:, which], partial(_accuracy, residual=True))


def _profile(batch: Batch, growth: float, residual: bool) -> LikelihoodProfile:
    degrees = batch.degrees_of_freedom if residual else batch.areas
    return LikelihoodProfile(batch, partial(likelihood_reach, growth=growth, degrees_of_freedom=degrees))


def _arctangent(profile: LikelihoodProfile) -> Adjustment:
    m = profile.batch.areas

    def log_factor(variance: Floats, t1: Floats, t2: Floats) -> Floats:
        return np.log(np.arctan(variance * t1)) / m

    def elasticity(variance: Floats, t1: Floats, t2: Floats) -> Floats:
        gammas = np.maximum(variance * t1, 1e-300)  # The floor gives the limit at A = 0.
        return (1 - variance * t2 / t1) * gammas / (m * (1 + gammas**2) * np.arctan(gammas))

    return Adjustment(log_factor, elasticity, (profile.t1, profile.t2))


def _accuracy(fit: Eblup, *, residual: bool, times_a: bool = False) -> tuple[Floats, Floats | float]:
    t2 = fit.read(fit.profile.t2)
    bias: Floats | float = 0.0 if residual else -fit.read(fit.profile.leverage) / t2
    if times_a:
        bias = bias + 2 / (fit.variance * t2)
    return 2 / t2, bias

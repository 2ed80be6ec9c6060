"""One area's estimate, worked step by step with its own numbers."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

import numpy as np
import pandas as pd

from sae_core.fitting.record import Ability, Model
from sae_core.formatting import decimals_for, percent, rounded, significant
from sae_core.inference.diagnostics import model_rows
from sae_explorer.analysis.result import Result


@dataclass(frozen=True)
class Step:
    words: str
    working: str = ""


@dataclass(frozen=True)
class _Scale:
    """How to write values on the scale that the model was fitted on."""

    decimals: int
    quantity: Callable[[float], str]

    def number(self, value: float) -> str:
        return rounded(value, self.decimals)


def _own_error(result: Result, row: int, used: float) -> str:
    """Or "" unless the variances were pooled or smoothed, and this one changed."""
    stated = np.sqrt(result.table.areas["variance"].iloc[row])
    is_replaced = result.settings.pools_variances or result.settings.smooth
    if not is_replaced or result.number(stated) == result.number(used):
        return ""
    own = f"; its own is {result.quantity(stated)}" if stated > 0 else ""
    return f" That error comes from areas like it{own}."


def calculation(result: Result, row: int) -> list[Step]:
    area = result.areas.iloc[row]
    transform = result.settings.transform
    record = result.settings.model_record
    steps = [Step(area["note"])] if area["note"] else []
    if area["standard_error"] == 0:
        return [*steps, Step(f"The estimate is {result.quantity(area['estimate'])}.")]
    model = model_rows(result.fit)
    names = ("direct", "direct_variance", "synthetic", "model_variance", "gamma", "estimate")
    own = pd.Series({name: getattr(model, name)[result.rows[row]] for name in names})
    decimals = decimals_for(np.sqrt(model.baseline)) if transform else result.decimals
    scale = _Scale(decimals, partial(rounded, decimals=decimals) if transform else result.quantity)
    surveyed = pd.notna(area["direct_error"])
    if surveyed and transform:
        steps.append(
            Step(f"The survey says {result.quantity(area['direct'])}. The next steps are on the {transform} scale.")
        )
    if surveyed and record.link:
        noise = scale.number(np.sqrt(own["direct_variance"]))
        steps.append(
            Step(f"The survey says {scale.quantity(own['direct'])}, give or take {noise} for a sample of its size.")
        )
    elif surveyed:
        error = np.sqrt(own["direct_variance"])
        words = f"The survey says {scale.quantity(own['direct'])}, give or take {scale.number(error)}."
        words += _own_error(result, row, area["direct_error"])
        steps.append(Step(words, f"D = (standard error)² = {significant(own['direct_variance'])}"))
    prediction = f"The model predicts {scale.quantity(own['synthetic'])}"
    if record.link:
        spread = significant(np.sqrt(own["model_variance"]), 2)
        prediction += f"; on the {record.link} scale, true values stray from it by about {spread}"
    elif not record.needs_neighbours:  # With neighbours, A is not the variance of an area's effect.
        prediction += f"; true values stray from it by about {scale.number(np.sqrt(own['model_variance']))}"
    steps.append(Step(f"{prediction}.", f"A = {significant(own['model_variance'])}"))
    if surveyed:
        if record.borrows:
            steps += _borrowing(scale, own, record)
        elif record.has(Ability.INDICATORS):
            steps += _over_the_census(scale, own)
        elif record.link:
            steps += _given_the_count(scale, own)
        elif result.settings.estimator_record.is_bayesian:
            steps += _averaged_blend(scale, own)
        else:
            steps += _blend(scale, own)
    moved = area.get("moved", 0.0)
    unmoved = result.quantity(area["estimate"] - moved)
    if result.settings.is_of_own_units:
        back = "Transformed back, and with" if transform else "With"
        steps.append(Step(f"{back} the sampled part of the area taken as known, that becomes {unmoved}."))
    elif transform:
        steps.append(Step(f"Transformed back, allowing for its uncertainty, that is {unmoved}."))
    if result.settings.benchmark:
        steps.append(Step(f"Benchmarking moves it by {significant(moved, 2)}, to {result.quantity(area['estimate'])}."))
    if result.size_trend and (allowance := result.size_trend.allowance[result.rows[row]]):
        words = "Values follow the areas' size more than the model predicts, and this area's size is unusual."
        steps.append(Step(words, f"That adds {significant(allowance)} to the MSE."))
    parts = ", ".join(f"{name} = {significant(area[name])}" for name in record.error_parts)
    interval = f"{result.number(area['lower'])} to {result.number(area['upper'])}"
    return [
        *steps,
        Step(
            f"Its standard error is {result.number(area['standard_error'])}, and its "
            f"{result.settings.level_label} interval runs from {interval}.",
            f"MSE = {significant(area['mse'])}" + (f" ({parts})" if parts else ""),
        ),
    ]


def _over_the_census(scale: _Scale, area: pd.Series) -> list[Step]:
    return [
        Step(f"Each unit's prediction is corrected by {percent(100 * area['gamma'])} of the sample's mean miss."),
        Step(f"Over all its units in the census, the estimate is {scale.quantity(area['estimate'])}."),
    ]


def _borrowing(scale: _Scale, area: pd.Series, record: Model) -> list[Step]:
    steps = []
    if record.has(Ability.WEIGHT):
        steps.append(Step(f"Its own survey gets {percent(100 * area['gamma'])} of the weight."))
    return [*steps, Step(f"Allowing also for {record.borrows}, the estimate is {scale.quantity(area['estimate'])}.")]


def _given_the_count(scale: _Scale, area: pd.Series) -> list[Step]:
    return [
        Step(f"Its own count gets about {percent(100 * area['gamma'])} of the weight."),
        Step(f"The estimate is {scale.quantity(area['estimate'])}: the mean of the values that fit both."),
    ]


def _averaged_blend(scale: _Scale, area: pd.Series) -> list[Step]:
    weight = f"Averaged over every plausible A, the survey gets {percent(100 * area['gamma'])} of the weight."
    return [
        Step(weight, f"γ = mean of A / (A + {significant(area['direct_variance'])})"),
        Step(f"The estimate is {scale.quantity(area['estimate'])}."),
    ]


def _blend(scale: _Scale, area: pd.Series) -> list[Step]:
    gamma = area["gamma"]
    a = significant(area["model_variance"])
    d = significant(area["direct_variance"])
    # A weight such as 0.9996 or 0.004 needs more digits to differ from 1 or 0.
    digits = 3 if 0.005 < gamma < 0.995 or gamma == 0 else 5
    direct = _operand(scale, area["direct"])
    synthetic = _operand(scale, area["synthetic"])
    return [
        Step(
            f"So the survey gets {rounded(100 * round(gamma, digits), digits - 2)}% of the weight.",
            f"γ = A / (A + D) = {a} / ({a} + {d}) = {rounded(gamma, digits)}",
        ),
        Step(
            f"The estimate is {scale.quantity(area['estimate'])}.",
            f"{rounded(gamma, digits)} × {direct} + {rounded(1 - gamma, digits)} × {synthetic} "
            f"= {scale.number(area['estimate'])}",
        ),
    ]


def _operand(scale: _Scale, value: float) -> str:
    return f"({scale.number(value)})" if value < 0 else scale.number(value)

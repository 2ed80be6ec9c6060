"""One area's estimate, worked step by step with its own numbers."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from sae_explorer.formatting import percent, rounded, significant
from sae_explorer.result import Result


@dataclass(frozen=True)
class Step:
    words: str
    working: str = ""


def calculation(result: Result, row: int) -> list[Step]:
    area = result.areas.iloc[row]
    steps = [Step(area["note"])] if area["note"] else []
    if area["standard_error"] == 0:
        return [*steps, Step(f"The estimate is {result.quantity(area['estimate'])}.")]
    surveyed = pd.notna(area["direct_error"])
    if surveyed:
        steps.append(
            Step(
                f"The survey says {result.quantity(area['direct'])}, give or take "
                f"{result.number(area['direct_error'])}.",
                f"D = {significant(area['direct_error'])}² = {significant(area['direct_variance'])}",
            )
        )
    steps.append(
        Step(
            f"The model predicts {result.quantity(area['synthetic'])}; true values stray from it by about "
            f"{result.number(np.sqrt(area['model_variance']))}.",
            f"A = {significant(area['model_variance'])}",
        )
    )
    if surveyed:
        steps += _blend(result, area)
    parts = ", ".join(f"{name} = {significant(area[name])}" for name in ("g1", "g2", "g3") if pd.notna(area[name]))
    interval = f"{result.number(area['lower'])} to {result.number(area['upper'])}"
    return [
        *steps,
        Step(
            f"Its standard error is {result.number(area['standard_error'])}, and its "
            f"{result.settings.level_label} interval runs from {interval}.",
            f"MSE = {significant(area['mse'])}" + (f" ({parts})" if parts else ""),
        ),
    ]


def _blend(result: Result, area: pd.Series) -> list[Step]:
    gamma, a, d = area["gamma"], significant(area["model_variance"]), significant(area["direct_variance"])
    if not np.isclose(gamma, area["model_variance"] / (area["model_variance"] + area["direct_variance"]), rtol=1e-9):
        weight = f"Averaged over every plausible A, the survey gets {percent(100 * gamma)} of the weight."
        return [
            Step(weight, f"γ = mean of A / (A + {d})"),
            Step(f"The estimate is {result.quantity(area['estimate'])}."),
        ]
    # A precise survey has a weight such as 0.9996, which needs more digits to differ from 1.
    digits = 3 if gamma < 0.995 else 5
    direct, synthetic = (_operand(result, area[name]) for name in ("direct", "synthetic"))
    return [
        Step(
            f"So the survey gets {percent(100 * gamma)} of the weight.",
            f"γ = A / (A + D) = {a} / ({a} + {d}) = {rounded(gamma, digits)}",
        ),
        Step(
            f"The estimate is {result.quantity(area['estimate'])}.",
            f"{rounded(gamma, digits)} × {direct} + {rounded(1 - gamma, digits)} × {synthetic} "
            f"= {result.number(area['estimate'])}",
        ),
    ]


def _operand(result: Result, value: float) -> str:
    return f"({result.number(value)})" if value < 0 else result.number(value)

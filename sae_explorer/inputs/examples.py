"""The built-in examples. Their names appear in URLs and are kept for good."""

from dataclasses import dataclass
from functools import cache

from sae_core.errors import InputError
from sae_explorer.dataset import Dataset, check
from sae_explorer.inputs.roles import Roles, Uncertainty
from sae_explorer.inputs.tables import read_table
from sae_explorer.locations import ASSETS


@dataclass(frozen=True)
class Example:
    title: str
    description: str
    credit: str
    roles: Roles
    shapes: str | None = None
    simulated: bool = False


EXAMPLES = {
    "new-york": Example(
        title="New York City unemployment",
        description=(
            "The unemployment rate in 177 ZIP code areas, 2019–2023. The share of households on food "
            "assistance helps to predict it."
        ),
        credit="US Census Bureau, American Community Survey; aggregated by the New York City Council.",
        roles=Roles(
            area="zip_area",
            name="name",
            direct="unemployment",
            uncertainty=Uncertainty("moe", ("unemployment_moe",), level=0.90),
            covariates=("food_assistance",),
            variable="Unemployment rate",
            unit="%",
        ),
        shapes="nyc-zip",
    ),
    "north-carolina": Example(
        title="North Carolina infant deaths",
        description=(
            "Sudden infant deaths in 100 counties, 1974–1978. Deaths are rare and 13 counties had none, "
            "so a small county's own rate says little and the model moves it a long way."
        ),
        credit="Cressie (1993), Statistics for Spatial Data; distributed by GeoDa and PySAL.",
        roles=Roles(
            area="fips",
            name="county",
            direct="deaths",
            uncertainty=Uncertainty("out-of", ("births",), per=1000.0),
            covariates=("nonwhite_births_percent",),
            variable="Sudden infant deaths",
            unit="per 1,000 births",
        ),
        shapes="nc-counties",
    ),
    "milk": Example(
        title="Spending on milk",
        description=(
            "Average household spending on fresh milk in 43 US areas within four major areas, 1989: "
            "the textbook example of the Fay-Herriot model."
        ),
        credit="US Bureau of Labor Statistics, Consumer Expenditure Survey; Arora and Lahiri (1997).",
        roles=Roles(
            area="area",
            name="name",
            direct="spending",
            uncertainty=Uncertainty("se", ("spending_se",)),
            covariates=("major_area",),
            categories=("major_area",),
            sample_size="sample_size",
            variable="Spending on milk",
        ),
    ),
    "eight-schools": Example(
        title="Eight schools",
        description=(
            "The effect of coaching on test scores in eight schools. The results are so noisy that the "
            "usual estimator finds no real difference between the schools at all."
        ),
        credit="Rubin (1981), Estimation in parallel randomized experiments.",
        roles=Roles(
            area="school",
            name="name",
            direct="effect",
            uncertainty=Uncertainty("se", ("effect_se",)),
            variable="Coaching effect",
            unit="SAT points",
        ),
    ),
    "us-counties": Example(
        title="US counties (simulated)",
        description=(
            "A made-up survey of a made-up rate in all 3,144 US counties. Only the county names and shapes "
            "are real. The column “truth” holds the rate that the survey tries to measure."
        ),
        credit="Simulated for this project. County codes and names: US Census Bureau.",
        roles=Roles(
            area="fips",
            name="county",
            direct="rate",
            uncertainty=Uncertainty("se", ("rate_se",)),
            covariates=("income_index", "education_index"),
            sample_size="sample_size",
            variable="Simulated rate",
            unit="%",
        ),
        shapes="us-counties",
        simulated=True,
    ),
}


@cache
def load_example(name: str) -> Dataset:
    """The example with its shapes. It is public data, so all visitors share one copy."""
    if name not in EXAMPLES:
        raise InputError(f"There is no example “{name}”. Choose from {', '.join(EXAMPLES)}.")
    example, path = EXAMPLES[name], ASSETS / "examples" / f"{name}.csv"
    source = read_table(path.read_bytes(), path.name)
    table = check(source, example.roles)
    shapes = None
    if example.shapes:
        from sae_explorer.inputs.shapes import builtin_shapes

        shapes = builtin_shapes(example.shapes, table)
    return Dataset(
        title=example.title,
        source=source,
        roles=example.roles,
        table=table,
        shapes=shapes,
        example=name,
        description=example.description,
        credit=example.credit,
        simulated=example.simulated,
    )

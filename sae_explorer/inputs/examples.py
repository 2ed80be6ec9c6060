"""Loading a built-in example, and drawing its survey again."""

from dataclasses import replace
from functools import cache, lru_cache

from sae_core.errors import InputError
from sae_explorer.inputs.census.table import Census, census_from_table
from sae_explorer.inputs.dataset import FIRST_DRAW, Dataset, check, source_of
from sae_explorer.inputs.example_catalogue import EXAMPLES, Example
from sae_explorer.inputs.tables import SourceTable, read_table
from sae_explorer.inputs.tables.source import Column
from sae_explorer.locations import ASSETS

LAST_DRAW = 999_999
_DRAWS_KEPT = 32


def _file(name: str) -> SourceTable:
    return read_table((ASSETS / "examples" / f"{name}.csv").read_bytes(), f"{name}.csv")


def _population(example: Example) -> SourceTable | Census | None:
    if example.census:
        name = f"{example.census}.csv.gz"
        return census_from_table(read_table((ASSETS / "examples" / name).read_bytes(), name))
    return _file(example.population) if example.population else None


def _survey(name: str, draw: int) -> SourceTable:
    example = EXAMPLES[name]
    survey = example.survey(draw) if example.survey else _file(example.file or name)
    labelled = {column: Column(label) for column, label in example.labels.items()}
    return replace(survey, about={**survey.about, **labelled})


def load_example(name: str, draw: int = FIRST_DRAW) -> Dataset:
    """The example with its shapes. It is public data, so all visitors share one copy."""
    if name not in EXAMPLES:
        raise InputError(f"There is no example “{name}”. Choose from {', '.join(EXAMPLES)}.")
    if draw == FIRST_DRAW:
        return _as_it_opens(name)
    if not EXAMPLES[name].survey:
        raise InputError(f"The example “{name}” has only one survey, so another cannot be drawn.")
    if not FIRST_DRAW <= draw <= LAST_DRAW:
        raise InputError(f"The surveys are numbered from {FIRST_DRAW} to {LAST_DRAW:,}.")
    return _drawn_again(name, draw)


@lru_cache(maxsize=_DRAWS_KEPT)
def _drawn_again(name: str, draw: int) -> Dataset:
    first = _as_it_opens(name)
    source = _survey(name, draw)
    return replace(first, source=source, table=check(source, first.roles), draw=draw)


@cache
def _as_it_opens(name: str) -> Dataset:
    example = EXAMPLES[name]
    survey = _survey(name, FIRST_DRAW)
    population = _population(example)
    sample = survey if population else None
    table = check(population or survey, example.roles, sample)
    shapes = None
    if example.shapes:
        from sae_explorer.inputs.shapes import builtin_shapes

        shapes = builtin_shapes(example.shapes, table)
    return Dataset(
        title=example.title,
        source=source_of(population or survey, table),
        roles=example.roles,
        table=table,
        shapes=shapes,
        example=name,
        description=example.description,
        credit=example.credit,
        simulated=example.simulated,
        sample=sample,
    )

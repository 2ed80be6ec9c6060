"""Benchmarking in the user's terms: likely columns, targets from a file, and what came of it."""

from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from sae_core import InputError
from sae_core.benchmarking.benchmarked import Benchmarked, gaps
from sae_core.benchmarking.constraints import KEY
from sae_explorer.dataset import Dataset
from sae_explorer.formatting import counted, percent, significant
from sae_explorer.inputs.column_names import mentions
from sae_explorer.inputs.keys import loose_form
from sae_explorer.inputs.tables import SourceTable
from sae_explorer.recipe import benchmark_call
from sae_explorer.result import Result
from sae_explorer.settings import Benchmark, Target

_POPULATION = "population|totpop|^pop$|weights?|births|households|^size$"
_TARGET, _ERROR, _TIME = "target|benchmark", "^se$|standard error|std err", "^time$|^year$|^period$"
_WHOLE = ("", "all", "overall", "total")
_ROWS_LOOKED_AT = 3000


def likely_weights(dataset: Dataset) -> str | None:
    stated = dataset.roles.uncertainty
    if dataset.roles.units:
        return dataset.roles.units.size
    if stated.kind == "out-of":
        return stated.columns[0]
    return next((name for name in dataset.source.number_columns if mentions(name, _POPULATION)), None)


def group_columns(dataset: Dataset) -> list[str]:
    """Those that gather areas, with names before numbers."""
    source = dataset.source
    cells = source.cells.iloc[:: 1 + len(source.cells) // _ROWS_LOOKED_AT]
    found = [
        name
        for name, count in cells.nunique().items()
        if count <= len(cells) / 2 and name not in (dataset.roles.direct, dataset.roles.time)
    ]
    return sorted(found, key=set(source.number_columns).__contains__)


def every_target(dataset: Dataset, wanted: Benchmark) -> pd.DataFrame:
    """A row for each group, and period if there are any, with the target given so far."""
    source, areas = dataset.source, dataset.table.areas
    rows = pd.concat(
        pd.DataFrame(
            {"margin": name, "group": source.text(name).to_numpy() if name else "", "time": areas.get("time", "")},
            areas.index,
        )
        .drop_duplicates()
        .sort_values("group", kind="stable")
        for name in wanted.groups or [""]
    )
    given = {(each.margin, each.group, each.time): (each.target, each.standard_error) for each in wanted.targets or ()}
    figures = dict.fromkeys(rows.itertuples(index=False, name=None), (np.nan, 0.0)) | given
    return pd.DataFrame([(*key, *pair) for key, pair in figures.items()], columns=[*KEY, "target", "standard_error"])


def from_rows(rows: pd.DataFrame) -> tuple[Target, ...]:
    given = rows.dropna(subset="target").fillna({"standard_error": 0.0})
    return tuple(Target(**row) for row in given.to_dict("records"))


def read_targets(file: SourceTable, dataset: Dataset, groups: tuple[str, ...]) -> tuple[Target, ...]:
    """One row a target. The column that names its group is found by the names that it holds."""
    timed = "time" in dataset.table.areas
    error, time = (next((name for name in file.columns if mentions(name, kind)), None) for kind in (_ERROR, _TIME))
    numeric = [name for name in file.number_columns if name not in (error, time, *groups, "group")]
    value = next((name for name in numeric if mentions(name, _TARGET) or name == dataset.roles.direct), None)
    value = value or (numeric[-1] if len(numeric) == 1 or (len(numeric) == len(file.columns) == 2) else None)
    if value is None:
        raise InputError(f"It is unclear which column of {file.name} holds the targets. Call it “target”.")
    known = {name: {loose_form(label): label for label in dataset.source.text(name).unique()} for name in groups}
    naming = [name for name in groups if name in file.cells] or _naming(file, known, {value, error, time})
    numbers, errors = file.numbers(value), file.numbers(error).fillna(0) if error else None
    found = []
    for row in numbers.dropna().index:
        target = Target(float(numbers[row]), standard_error=0.0 if errors is None else float(errors[row]))
        target = replace(target, time=file.text(time)[row]) if time and timed else target
        filled = [name for name in naming if file.text(name)[row]]
        if len(filled) > 1:
            raise InputError(
                f"Row {row} of {file.name} names a group in both “{filled[0]}” and “{filled[1]}”. "
                "Give each target a row of its own, and leave the other grouping empty there."
            )
        found.append(_placed(target, file, row, filled[0], known) if filled else target)
    return tuple(found)


def _naming(file: SourceTable, known: dict[str, dict[str, str]], taken: set[str | None]) -> list[str]:
    labels = {form for forms in known.values() for form in forms}
    hits = {
        name: sum(loose_form(cell) in labels for cell in file.text(name)) for name in file.columns if name not in taken
    }
    if known and not any(hits.values()) and len(file.cells) > 1:
        raise InputError(f"No column of {file.name} holds the groups of “{next(iter(known))}”. Add one that does.")
    return [max(hits, key=hits.__getitem__)] if any(hits.values()) else []


def _placed(target: Target, file: SourceTable, row: int, column: str, known: dict[str, dict[str, str]]) -> Target:
    label = file.text(column)[row]
    stated = column if column in known else file.text("margin")[row] if "margin" in file.cells else ""
    margins = [name for name, forms in known.items() if loose_form(label) in forms and stated in ("", name)]
    if len(margins) > 1:
        raise InputError(
            f"“{label}” in row {row} of {file.name} is a group of both “{margins[0]}” and “{margins[1]}”. "
            "Add a column “margin” that says which."
        )
    if margins:
        return replace(target, margin=margins[0], group=known[margins[0]][loose_form(label)])
    return target if label.lower() in _WHOLE else replace(target, margin=stated or next(iter(known)), group=label)


def gap_table(result: Result, wanted: Benchmark) -> pd.DataFrame:
    """Each target beside the model's figure, before anything is moved."""
    data = pd.DataFrame(index=result.estimates.index)
    call = benchmark_call(data, result.dataset, wanted)
    arguments: dict[str, Any] = {name: call.arguments.get(name) for name in ("weights", "groups", "targets", "totals")}
    return _titled(gaps(result.fit, data, **arguments), "Gap").sort_values("Gap", key=abs, ascending=False)


def target_table(result: Result) -> pd.DataFrame:
    assert isinstance(result.fit, Benchmarked)
    return _titled(result.fit.targets, "Model, after")


def _titled(table: pd.DataFrame, last: str) -> pd.DataFrame:
    table = table.assign(group=lambda rows: rows["group"].replace("", "All areas"))
    idle = [name for name in ("margin", "time") if table[name].nunique() == 1]
    titles = ["Grouping", "Group", "Period", "Target", "Model, before", last]
    return table.drop(columns=idle).rename(columns=dict(zip(table.columns, titles, strict=True)))


def benchmark_finding(result: Result) -> str:
    if not isinstance(result.fit, Benchmarked):
        return (
            "The model's estimates need not add up to a figure that is already published. "
            "Benchmarking moves them so that they do, and counts the move in their error."
        )
    areas = result.areas
    moves, largest = areas["moved"].abs(), areas.loc[areas["moved"].abs().idxmax()]
    share = 100 * (moves / areas["standard_error"].where(areas["standard_error"] > 0)).median()
    return (
        f"The estimates now meet {counted(len(result.fit.targets), 'target')}. The typical area moves by "
        f"{significant(moves.median(), 2)}, which is {percent(share)} of its standard error. "
        f"The largest move is {significant(largest['moved'], 2)}, for {largest['name']}."
    )

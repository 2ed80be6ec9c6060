"""A data set and its settings as calls to `sae_core`. The analysis makes them; the exported script prints them."""

from collections.abc import Callable
from dataclasses import asdict, dataclass
from typing import Any

import pandas as pd

import sae_core
from sae_core import InputError
from sae_core.fitting.record import Ability, Model
from sae_core.fitting.size_trend import best_size_column
from sae_explorer.analysis.count_data import largest_possible, outcome_unit
from sae_explorer.analysis.settings import Benchmark, Settings
from sae_explorer.analysis.value_range import no_other_scale
from sae_explorer.inputs.checked.area_table import AreaTable, CensusUnits, Units
from sae_explorer.inputs.checked.areas import filled
from sae_explorer.inputs.checked.neighbour_pairs import COLUMNS
from sae_explorer.inputs.columns.roles import Roles
from sae_explorer.inputs.dataset import Dataset

_ROLES = ("area", "direct", "variance", "exact", "time")
# What tells how large an area is, the best first.
_SIZES = ("population", "sample_size", "effective_sample_size", "clusters")
_ROWS = {
    "areas": "one row for each area",
    "periods": "a column of periods (on the command line, --time)",
    "units": "a sample of units (on the command line, sae fit-units)",
    "census": "a sample of units and a census (on the command line, sae fit-units with --census)",
}


@dataclass(frozen=True, eq=False)
class Call:
    """A public function, with every argument but the first."""

    function: Callable[..., Any]
    arguments: dict[str, Any]

    def __call__(self, first: object) -> Any:
        return self.function(first, **self.arguments)


@dataclass(frozen=True, eq=False)
class Recipe:
    data: pd.DataFrame
    smoothing: Call | None
    model: Call
    afterwards: tuple[Call, ...] = ()  # each takes a Fit, and gives another

    def fit(self) -> sae_core.Fit:
        data = self.data
        if self.smoothing:
            data = data.copy(deep=False)
            data[self.smoothing.arguments["variance"]] = self.smoothing(data)
        fit: sae_core.Fit = self.model(data)
        for call in self.afterwards:
            fit = call(fit)
        return fit


def recipe(dataset: Dataset, settings: Settings) -> Recipe:
    model = settings.model_record
    table = dataset.table
    if model.data != table.kind:
        raise InputError(f"“{model.label}” is for {_ROWS[model.data]}, and these data have {_ROWS[table.kind]}.")
    if (settings.transform or settings.smooth) and not model.has(Ability.TRANSFORMS):
        raise InputError(no_other_scale(model))
    if settings.errors_over_time and not model.has(Ability.ERRORS_OVER_TIME):
        raise InputError(
            f"A window or correlations of sampling errors need a model over time, and {_ROWS['periods']}. "
            "Give that column, or leave them out."
        )
    if table.census and table.units:
        return _census_recipe(dataset, table.units, table.census, settings)
    if table.units:
        return _unit_recipe(dataset, table.units, settings)
    words = [name for name in table.covariates if not pd.api.types.is_numeric_dtype(table.covariates[name])]
    data = table.covariates.astype(dict.fromkeys(words, "category"))
    names = {role: _added(data, role, table.areas[role]) for role in _ROLES if role in table.areas}
    smoothing = _variance_step(data, table, settings, names)
    arguments: dict[str, Any] = {
        **names,
        "covariates": list(table.covariates.columns),
        "estimator": settings.estimator,
        **model.arguments,
        **settings.errors_over_time,
        **_own_columns(data, table, model),
    }
    if model.outcome != "estimates":
        arguments = _for_counts(arguments, data, dataset, settings)
    if model.needs_neighbours:
        arguments["neighbours"] = _neighbours(dataset)
    if settings.transform:
        arguments["transform"] = _transform(dataset, settings, settings.transform)
    afterwards = []
    if settings.is_of_own_units:
        afterwards.append(_finite_population(data, table))
    if settings.allows_for_size and (size := best_size_column(table.areas, list(filter(table.has, _SIZES)))):
        name = _added(data, _column_of(dataset.roles, size), table.areas[size])
        afterwards.append(Call(sae_core.allow_for_size, {"size": name}))
    if settings.benchmark:
        afterwards.append(benchmark_call(data, dataset, settings.benchmark))
    return Recipe(data, smoothing, Call(model.function, arguments), tuple(afterwards))


def _column_of(roles: Roles, size: str) -> str:
    """The user's own name for it, which a notice will quote."""
    if size != "sample_size":
        return dict(roles.extra)[size]
    return roles.sample_size or roles.uncertainty.columns[-1]


def _for_counts(arguments: dict[str, Any], data: pd.DataFrame, dataset: Dataset, settings: Settings) -> dict[str, Any]:
    """A model of counts takes them with their totals, and not with the variances that were made up from those."""
    arguments = arguments | outcome_unit(dataset, settings)
    stated = dataset.roles.uncertainty
    if not stated.is_count:
        return arguments
    size = "exposure" if settings.model_record.outcome == "events" else "sample_size"
    arguments[size] = _added(data, "total", dataset.source.numbers(stated.columns[0]))
    return {name: value for name, value in arguments.items() if name not in ("variance", "exact")}


def _variance_step(data: pd.DataFrame, table: AreaTable, settings: Settings, names: dict[str, str]) -> Call | None:
    """The call that replaces the variances, if any. The columns that it needs are added to `data`."""
    arguments = {role: names[role] for role in ("variance", "area", "exact")}
    if settings.smooth:
        if not table.has("sample_size"):
            raise InputError("Smoothing the variances needs each area's sample size. Choose its column first.")
        arguments["sample_size"] = _added(data, "sample_size", table.areas["sample_size"])
        return Call(sae_core.smooth_variances, arguments)
    if settings.pools_variances:
        for role in ("sample_size", "clusters", "population"):
            if table.has(role):
                arguments[role] = _added(data, f"design_{role}", table.areas[role])
        if table.has("effective_sample_size") and not table.has("sample_size"):
            at_least = table.areas[list(filter(table.has, ("effective_sample_size", "clusters")))].max(axis="columns")
            arguments["sample_size"] = _added(data, "design_size", at_least)
        return Call(sae_core.variance_function, arguments | {"direct": names["direct"]})
    # Under these names they let the model warn of variances that rest on few answers.
    for name in ("sample_size", "clusters"):
        if table.has(name):
            _added(data, name, table.areas[name])
    return None


def _finite_population(data: pd.DataFrame, table: AreaTable) -> Call:
    size = next((role for role in ("effective_sample_size", "sample_size", "clusters") if table.has(role)), None)
    if size is None or not table.has("population"):
        raise InputError("Counting the sampled part of each area as known needs its sample size and its population.")
    arguments = {
        "sample_size": _added(data, f"design_{size}", table.areas[size]),
        "population": _added(data, "design_population", table.areas["population"]),
    }
    return Call(sae_core.finite_population, arguments)


def _own_columns(data: pd.DataFrame, table: AreaTable, model: Model) -> dict[str, str]:
    """The arguments that name the model's further columns, which are added to `data`."""
    arguments = {}
    for role in model.columns:
        if table.has(role.name):
            arguments[role.name] = _added(data, role.name, table.areas[role.name])
        elif role.required:
            raise InputError(
                f"“{model.label}” needs a column for “{role.label}”. Choose it on the Data page "
                f"(on the command line, with {role.flag})."
            )
    return arguments


def _unit_recipe(dataset: Dataset, units: Units, settings: Settings) -> Recipe:
    population = dataset.table.covariates.copy(deep=False)
    areas = dataset.table.areas
    sample = units.covariates[list(population)]
    area = _added(population, "area", areas["area"])
    sample[area] = units.area
    arguments = {
        "population": population,
        "outcome": _added(sample, dataset.roles.direct, units.outcome),
        "area": area,
        "size": _added(population, dataset.roles.units.size if dataset.roles.units else "size", areas["size"]),
        "covariates": list(dataset.table.covariates),
        "estimator": settings.estimator,
        **settings.model_record.arguments,
    }
    if settings.model_record.weighted != dataset.table.is_weighted:
        raise InputError("Survey weights go with the survey-weighted EBLUP alone. Choose both, or neither.")
    if units.weight is not None and dataset.roles.units:
        arguments["weight"] = _added(sample, dataset.roles.units.weight or "weight", units.weight)
    afterwards = (benchmark_call(population, dataset, settings.benchmark),) if settings.benchmark else ()
    return Recipe(sample, None, Call(settings.model_record.function, arguments), afterwards)


def _census_recipe(dataset: Dataset, units: Units, counted: CensusUnits, settings: Settings) -> Recipe:
    roles = dataset.roles
    assert roles.units is not None
    if settings.outcome_transform == "log" and settings.shift is None and (low := int((units.outcome <= 0).sum())):
        raise InputError(
            f"“{roles.direct}” is zero or negative for {low:,} of the survey's units, which have no log. Choose the "
            "shifted log (on the command line, --transform log-shift)."
        )
    covariates = list(dataset.table.covariates)
    survey = units.covariates[covariates]
    census = counted.covariates[covariates]
    arguments: dict[str, Any] = {"census": census, "covariates": covariates}
    columns = {
        "outcome": (roles.direct, units.outcome, None),
        "area": ("area", units.area, counted.area),
        "weight": (roles.units.weight, units.weight, None),
        "household_size": (roles.units.household_size, units.household_size, counted.household_size),
        "unit": (roles.units.link, units.link, counted.link),
    }
    for role, (name, surveyed, in_census) in columns.items():
        if name is None:
            continue
        while name in survey or name in census:
            name += "_"
        arguments[role] = name
        for frame, values in ((survey, surveyed), (census, in_census)):
            if values is not None:
                frame[name] = values
    arguments |= {"indicator": settings.indicator, "transform": settings.outcome_transform}
    if settings.indicator_record.needs_line:
        arguments |= {"line_share": settings.line_share} if settings.line is None else {"line": settings.line}
    if settings.shift is not None:
        arguments["shift"] = settings.shift
    arguments["estimator"] = settings.estimator
    afterwards = (_census_benchmark(census, counted, dataset, settings),) if settings.benchmark else ()
    return Recipe(survey, None, Call(settings.model_record.function, arguments), afterwards)


def _census_benchmark(census: pd.DataFrame, counted: CensusUnits, dataset: Dataset, settings: Settings) -> Call:
    """The fit keeps those columns of its census that have one value an area, so the groups are added there."""
    assert settings.benchmark is not None
    if not settings.indicator_record.is_average:
        raise InputError(
            f"The {settings.indicator_record.phrase} of several areas is no average of theirs, so it cannot be "
            "benchmarked. Choose another indicator, or no benchmarking."
        )
    taken = [*census, "population"]
    by_area = pd.DataFrame(None, dataset.table.areas.index, list(dict.fromkeys(taken)))
    call = benchmark_call(by_area, dataset, settings.benchmark)
    places = pd.Index(dataset.table.areas["area"]).get_indexer(counted.area.cat.categories)[counted.area.cat.codes]
    for name in by_area.columns.difference(taken):
        values = by_area[name] if pd.api.types.is_numeric_dtype(by_area[name]) else by_area[name].astype("category")
        census[name] = values.array.take(places)
    return call


def _neighbours(dataset: Dataset) -> pd.DataFrame:
    if dataset.pairs is not None:
        return dataset.pairs
    if dataset.neighbours is None:
        raise InputError(
            "A spatial model needs to know which areas are neighbours. Add boundaries or a file of pairs "
            "(on the command line, with --boundaries or --neighbours)."
        )
    return pd.DataFrame(dataset.table.areas["area"].to_numpy(dtype=object)[dataset.neighbours], columns=COLUMNS)


def _added(data: pd.DataFrame, name: str, values: pd.Series) -> str:
    """Put a column in, under a name of its own unless it is there already."""
    while name in data:
        if data[name].tolist() == values.tolist() and name not in _ROLES:
            return name
        name += "_"
    data[name] = values.array
    return name


def _transform(dataset: Dataset, settings: Settings, name: str) -> sae_core.Transform:
    pooled = settings.smooth or settings.pools_variances or dataset.roles.uncertainty.is_count
    maximum = settings.maximum or largest_possible(dataset)
    if maximum is None and name in ("logit", "arcsine"):
        raise InputError(
            f"The {name} transformation is for rates, and it is unclear what these are out of. Give the largest "
            "possible value, such as 100 for percentages (on the command line, with --maximum)."
        )
    return sae_core.Transform(name, maximum or 1.0, pooled)


def benchmark_call(data: pd.DataFrame, dataset: Dataset, wanted: Benchmark) -> Call:
    """The weights and the groups are added to `data`."""
    source = dataset.source
    groups = {"": ""}
    for name in wanted.groups:
        groups[name] = _added(data, name, filled(source, name, "group"))
    arguments: dict[str, Any] = {
        "method": wanted.method,
        "weights": _added(data, wanted.weights, source.numbers(wanted.weights)) if wanted.weights else None,
        "groups": list(groups.values())[1:],
        "totals": wanted.totals,
    }
    if wanted.targets is not None:
        targets = pd.DataFrame(
            map(asdict, wanted.targets), columns=["margin", "group", "time", "target", "standard_error"]
        )
        arguments["targets"] = targets.replace({"margin": groups})
    return Call(sae_core.benchmark, arguments)

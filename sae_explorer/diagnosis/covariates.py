"""Sets of covariates, compared by AIC and BIC."""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from functools import partial

import pandas as pd

from sae_core import InputError, diagnostics
from sae_core.errors import some_of
from sae_core.fit import Likelihood
from sae_core.resampling import Progress
from sae_core.selection import Names, stepwise
from sae_explorer.dataset import Dataset, check
from sae_explorer.inputs.checking import covariate_table
from sae_explorer.inputs.column_names import uncertainty_columns
from sae_explorer.inputs.guessing import with_covariates
from sae_explorer.recipe import recipe
from sae_explorer.result import Result

CRITERIA = {"bic": "BIC (prefers fewer)", "aic": "AIC"}
MOST_CANDIDATES = 30
# Areas times fits: about half a minute.
_MOST_WORK = 12_000_000


def spare_columns(dataset: Dataset) -> list[str]:
    roles = dataset.roles
    used = {*roles.columns, *uncertainty_columns(dataset.source.number_columns)}
    return [name for name in dataset.source.columns if name not in used]


def with_set(dataset: Dataset, names: Names) -> Dataset:
    roles = with_covariates(dataset.source, dataset.roles, list(names))
    return replace(dataset, roles=roles, table=check(dataset.source, roles))


def refuse_heavy(result: Result, candidates: Sequence[str]) -> None:
    count = len({*candidates, *result.dataset.roles.covariates})
    if (len(result.areas) + 2000) * count**2 / 2 > _MOST_WORK:
        raise InputError("That is too many covariates to search through here. Try fewer, or use `sae fit --stepwise`.")


def compare_sets(result: Result, candidates: Sequence[str], by: str, progress: Progress) -> pd.DataFrame:
    """No covariates, those in use, each set on the stepwise path, and all candidates; the best first."""
    dataset, start = result.dataset, result.dataset.roles.covariates
    everything = tuple(dict.fromkeys([*start, *candidates]))
    columns = covariate_table(dataset.source, with_covariates(dataset.source, dataset.roles, list(everything)))
    likelihood_of = partial(_likelihood, result, columns)
    path = dict(stepwise(likelihood_of, start, candidates, by, progress))
    found = dict(_those_that_fit(likelihood_of, {(), everything} - set(path))) | path
    notes = {everything: "All", (): "None", list(path)[-1]: "Suggested", start: "In use"}
    rows = [
        (names, notes.get(names, "On the way"), fit.parameters, fit.value, fit.aic, fit.bic)
        for names, fit in found.items()
    ]
    table = pd.DataFrame(rows, columns=["covariates", "set", "parameters", "log_likelihood", "aic", "bic"])
    return table.sort_values(by, ignore_index=True)


def _likelihood(result: Result, columns: pd.DataFrame, names: Names) -> Likelihood:
    dataset = replace(result.dataset, table=replace(result.dataset.table, covariates=columns[list(names)]))
    return diagnostics.likelihood(recipe(dataset, result.settings.for_likelihood).fit())


def _those_that_fit(likelihood_of: partial[Likelihood], sets: set[Names]) -> Iterable[tuple[Names, Likelihood]]:
    for names in sorted(sets):
        try:
            yield names, likelihood_of(names)
        except InputError:
            continue


def set_label(names: Names) -> str:
    return some_of(names, len(names)) or "no covariates"


def sets_finding(table: pd.DataFrame, by: str) -> str:
    best, used = table.iloc[0], table[table["set"] == "In use"].iloc[0]
    if best["set"] == "In use":
        return f"By {by.upper()}, no set tried is better than the one in use: {set_label(used['covariates'])}."
    gain = used[by] - best[by]
    return (
        f"{by.upper()} suggests {set_label(best['covariates'])}: {gain:,.1f} points better than the set in use"
        f"{', which is too little to matter' * bool(gain < 2)}."
    )


def printable(table: pd.DataFrame) -> pd.DataFrame:
    return table.assign(covariates=table["covariates"].map(set_label))

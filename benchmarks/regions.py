"""How often the intervals for California and its thirds hold the truth, for docs/publishing.md.

python -m benchmarks.regions [--surveys N]
"""

import argparse
from dataclasses import replace

import numpy as np
import pandas as pd

import sae_core
from sae_core.fitting.intervals import normal_quantile
from sae_core.simulation.workflows import WORKFLOWS
from sae_core.simulation.yardstick import Census
from sae_explorer.analysis.groupings import THIRDS, group_of_rows
from sae_explorer.inputs import california
from sae_explorer.inputs.examples import load_example


def regions() -> dict[str, list[str]]:
    example = load_example("california")
    counties = example.table.areas["name"]
    thirds = counties.groupby(np.asarray(group_of_rows(example, THIRDS))).agg(list)
    return {"California": counties.tolist(), **thirds}


def covered(census: Census, groups: dict[str, list[str]], seed: int) -> pd.DataFrame:
    """For each region of one survey: with its own MSE, and with its counties' errors taken as independent."""
    table = census.survey(california.DESIGN, np.random.default_rng(seed))
    fit = WORKFLOWS["recommended"](table.drop(columns="truth"), census.predictors, census.maximum)
    counties = table.assign(mse=fit.estimates()["mse"]).set_index("area")
    rows = []
    for region in sae_core.aggregate(fit, groups, "population").itertuples():
        members = counties.loc[groups[str(region.area)]]
        shares = members["population"] / members["population"].sum()
        truth = shares @ members["truth"]
        independent_reach = normal_quantile(0.95) * np.sqrt(shares**2 @ members["mse"])
        rows.append((region.lower <= truth <= region.upper, abs(region.estimate - truth) <= independent_reach))
    return pd.DataFrame(rows, columns=["stated", "independent"])


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m benchmarks.regions")
    parser.add_argument("--surveys", type=int, default=200)
    seeds = range(1, parser.parse_args().surveys + 1)
    groups = regions()
    for outcome in ("score", "score_fell", "pupils_tested"):
        census = replace(california.schools(), outcome=outcome)
        coverage = 100 * pd.concat(covered(census, groups, seed) for seed in seeds).mean()
        print(f"{outcome}: {coverage['stated']:.0f}%, and {coverage['independent']:.0f}% with independent errors")


if __name__ == "__main__":
    main()

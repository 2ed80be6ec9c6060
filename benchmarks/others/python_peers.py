"""Run by the peers' own Python: PEER TABLE.csv. Prints the time of a warm fit, and its answers, as JSON."""

import json
import statistics
import sys
import time

import numpy as np
import polars as pl

COVARIATES = ["x1", "x2", "x3"]


def svy_sae(frame: pl.DataFrame) -> tuple[list[float], list[float]]:
    from svy_sae.models import AreaLevel

    found = AreaLevel(frame).fh(y="y", x=COVARIATES, variance="d", area="area", method="reml")
    by_area = {each.area: each for each in found.prediction}
    return [float(by_area[area].pred) for area in frame["area"]], [float(by_area[area].mse) for area in frame["area"]]


def samplics(frame: pl.DataFrame) -> tuple[list[float], list[float]]:
    from samplics import EblupAreaModel, FitMethod

    x, areas, model = frame[COVARIATES].to_numpy(), np.arange(len(frame)), EblupAreaModel(method=FitMethod.reml)
    model.fit(frame["y"].to_numpy(), x, areas, np.sqrt(frame["d"].to_numpy()), re_std_start=3, tol=1e-6)
    model.predict(x, areas)
    return [float(model.area_est[area]) for area in areas], [float(model.area_mse[area]) for area in areas]


fit, table, times = {"svy-sae": svy_sae, "samplics": samplics}[sys.argv[1]], pl.read_csv(sys.argv[2]), []
# The first run compiles and imports. A peer that takes long is run only once, as that hardly counts there.
while len(times) < 6 and sum(times) < 30:
    start = time.perf_counter()
    estimate, mse = fit(table)
    times.append(time.perf_counter() - start)
print(json.dumps({"seconds": statistics.median(times[1:] or times), "estimate": estimate, "mse": mse}))

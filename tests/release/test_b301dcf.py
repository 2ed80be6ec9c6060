"""What b301dcf released keeps working. A later release may add to it; never edit this to make it pass."""

import json
from pathlib import Path

import pandas as pd
import pytest
from numpy.testing import assert_allclose
from streamlit.testing.v1 import AppTest

import sae_core
from tests.release import surface

PINNED = Path(__file__).with_name("b301dcf")
RELEASED = json.loads((PINNED / "surface.json").read_text())
APP = Path(__file__).parents[2] / "app.py"

ADDRESSES = {
    "": "explore/overview",
    "data": "explore/data",
    "shrinkage": "explore/shrinkage",
    "intervals": "explore/intervals",
    "map": "explore/map",
    "trends": "explore/trends",
    "diagnostics": "publish/diagnostics",
    "benchmarking": "publish/benchmarking",
    "compare": "publish/compare",
    "export": "publish/export",
    "classroom": "learn/classroom",
    "simulation": "learn/simulation",
    "methods": "learn/methods",
}
ROLES = {"direct": "spending", "uncertainty": {"kind": "se", "columns": ["spending_se"]}, "area": "area"}
BENCHMARK = json.dumps({"method": "difference", "weights": "population", "groups": ["borough"]})
LINKS = [
    ("", {"example": "milk", "estimator": "ml", "mse": "jackknife", "level": "0.9", "area": "12", "smooth": "true"}),
    ("", {"estimator": "li-lahiri", "interval": "bootstrap", "replicates": "50", "resampling_seed": "7"}),
    ("", {"model": "car", "transform": "logit", "maximum": "100.0", "cv_limits": "[10.0,25.0]"}),
    ("", {"example": "milk", "roles": json.dumps(ROLES)}),
    ("data", {}),
    ("shrinkage", {"shrinkage_view": "weights"}),
    ("intervals", {"sort": "name", "search": "1", "page": "2"}),
    ("intervals", {"intervals_view": "threshold", "threshold": "9.5", "verdict_change": "Naive"}),
    ("map", {"map_view": "shrinkage", "classes": "equal"}),
    ("trends", {"example": "new-york-years", "trends_view": "change", "to": "2016", "period": "2016"}),
    ("trends", {"example": "new-york-years", "trends_view": "map", "from": "2016"}),
    ("diagnostics", {"check": "variance"}),
    ("diagnostics", {"diagnostics_view": "scale"}),
    ("benchmarking", {"benchmark": BENCHMARK, "benchmarking_view": "targets"}),
    ("compare", {"other": "10004"}),
    ("compare", {"weights": "uninsured"}),
    ("compare", {"compare_view": "ranking"}),
    ("export", {}),
    ("simulation", {"simulation_view": "published", "hirose statistic": "mse_times_100"}),
    ("simulation", {"statistic": "true_mse"}),
    ("methods", {"methods_view": "glossary"}),
]
CLASSROOM_LINKS = [
    {"step": 1, "truth_shown": True, "large": True, "seed": 5},
    {"step": 2, "d": 6, "a": 4},
    {"step": 4, "reveal": True},
    {"step": 6, "corrected": True, "areas": 25},
]


def test_the_names_are_still_public():
    assert set(RELEASED["names"]) <= set(sae_core.__all__)
    assert issubclass(sae_core.InputError, ValueError)


def test_a_fit_keeps_its_attributes():
    fit = sae_core.fay_herriot(pd.DataFrame({"y": [1, 5, 9], "d": 1.0}), "y", "d")
    assert isinstance(fit, sae_core.Fit)
    assert (fit.estimator, fit.notices, dict(fit.parameters)) == ("reml", (), {})
    assert fit.model_variance == pytest.approx(15)
    assert fit.coefficients.loc["intercept", ["estimate", "standard_error"]].tolist() == pytest.approx([5, 4 / 3**0.5])
    assert fit.mse_methods[:5] == ("analytic", "naive", "jackknife", "bootstrap", "bootstrap-corrected")


@pytest.mark.parametrize("name", RELEASED["signatures"])
def test_every_call_keeps_its_arguments_and_defaults(name):
    now = surface.signatures()[name]
    released = {argument["name"]: argument for argument in RELEASED["signatures"][name]}
    in_order = [name for name, argument in released.items() if argument["positional"]]
    assert [argument["name"] for argument in now if argument["positional"]][: len(in_order)] == in_order
    assert set(released) <= {argument["name"] for argument in now}
    for argument in now:
        if argument["name"] not in released:
            assert argument["default"] is not None, f"{argument['name']} is new, so it must be optional"
        elif (default := released[argument["name"]]["default"]) is not None:
            assert argument["default"] == default, argument["name"]


@pytest.mark.parametrize("command", RELEASED["commands"])
def test_every_command_keeps_its_flags(command):
    now = surface.commands()[command]
    released = RELEASED["commands"][command]
    for flag, was in released.items():
        for quality in ("values", "repeatable", "default"):
            assert now[flag][quality] == was[quality], flag
        assert set(was["choices"]) <= set(now[flag]["choices"]), flag
    needed = [flag for flag in now if now[flag]["required"]]
    assert all(flag in released and released[flag]["required"] for flag in needed)


@pytest.mark.parametrize("example", RELEASED["columns"])
def test_every_example_keeps_its_estimates(example):
    found = surface.example_estimates(example)
    # Rounding decides a tie in one of the forest's trees, so the release itself gave two answers, by processor.
    paths = [PINNED / f"{example}.csv", *PINNED.glob(f"{example}-without-avx512.csv")]
    answers = [pd.read_csv(path, index_col="row", dtype={"area": str}) for path in paths]
    expected = min(answers, key=lambda answer: (answer.mse - found.mse).abs().sum())
    assert list(found) == RELEASED["columns"][example]
    assert found["area"][expected.index].tolist() == expected["area"].tolist()
    # The spatial search stops within 1e-6 of its peak, so another processor's rounding shows in the sixth digit.
    tolerance = 1e-4 if example == "new-york-spatial" else 1e-7
    assert_allclose(found.loc[expected.index, surface.NUMBERS], expected[surface.NUMBERS], rtol=tolerance)


def opened(address, query):
    """The page, and the address that it writes back, which holds only what it has understood."""
    app = AppTest.from_file(str(APP), default_timeout=120)
    app.query_params.update({"example": "new-york", **query})
    app.run().switch_page(f"pages/{ADDRESSES[address]}.py").run()
    assert not app.exception and not app.error
    sent = (json.loads(element.proto.json or "{}") for element in app.get("bidi_component"))
    (written,) = (data for data in sent if "query" in data)
    assert written["page"] == address
    return app, written["query"]


def holds(found, given):
    """Whether `found` has all that was given, as it may spell out defaults too."""
    if isinstance(given, str) and given.startswith("{"):
        return holds(json.loads(found), json.loads(given))
    if isinstance(given, dict):
        return all(name in found and holds(found[name], value) for name, value in given.items())
    return found == given


@pytest.mark.parametrize(("address", "query"), LINKS, ids=[f"/{address}?{'&'.join(query)}" for address, query in LINKS])
def test_every_address_and_query_name_is_understood(address, query):
    written = opened(address, query)[1]
    assert holds(written, query), written


@pytest.mark.parametrize("query", CLASSROOM_LINKS, ids="&".join)
def test_the_classroom_keeps_its_query_names(query):
    app = AppTest.from_file(str(APP), default_timeout=120).run().switch_page("pages/learn/classroom.py")
    app.query_params.update({name: str(value).lower() for name, value in query.items()})
    app.run()
    assert {name: app.session_state[name] for name in query} == query

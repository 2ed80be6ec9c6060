"""The example that the dashboard opens on, and its further surveys."""

import pytest
from streamlit.testing.v1 import AppTest

from sae_explorer.analysis.model_choice import usual_settings
from sae_explorer.analysis.recommendation import recommended_analysis, settings_for
from sae_explorer.analysis.settings import Settings
from sae_explorer.inputs.example_catalogue import EXAMPLES, MENU
from sae_explorer.inputs.examples import load_example
from sae_explorer.locations import DASHBOARD
from sae_explorer.serving import link_query
from sae_explorer.serving.example_cache import shared_analysis


def opened(**query):
    app = AppTest.from_file(str(DASHBOARD / "app.py"), default_timeout=120)
    app.query_params.update(query)
    assert not app.run().exception and not app.error
    return app


@pytest.mark.parametrize(
    ("query", "name"),
    [({}, "california"), ({"draw": "2"}, "california"), ({"estimator": "ml"}, "new-york"), ({"area": "1"}, "new-york")],
)
def test_a_link_without_an_example(query, name):
    assert link_query.example_of(query) == name


def test_the_menu_has_every_example():
    assert MENU.keys() == EXAMPLES.keys()


@pytest.mark.parametrize("name", ["california", "batters"])
def test_its_recommended_settings_come_and_go_with_an_example(name):
    example = load_example(name)
    milk = load_example("milk")
    usual = usual_settings(example)
    assert usual == recommended_analysis(example, Settings()).settings == settings_for(example, milk, Settings())
    assert settings_for(milk, example, usual) == Settings()


def test_another_survey_is_linked_and_shared():
    app = opened()
    first = app.session_state["visit"].result
    next(button for button in app.button if button.label == "Draw another survey").click().run()
    second = app.session_state["visit"].result
    assert second.areas["truth"].equals(first.areas["truth"])
    assert not second.areas["direct"].equals(first.areas["direct"])
    assert second is shared_analysis(load_example("california", 2), first.settings)
    query = link_query.to_query(second.dataset, second.settings, first.settings)
    assert query == {"example": "california", "draw": "2"}
    app = opened(**query).switch_page("pages/explore/data.py").run()
    assert app.session_state["visit"].result is second
    assert "truth" not in app.multiselect(key="data_covariates").options


@pytest.mark.parametrize("query", [{"draw": "0"}, {"draw": "x"}, {"draw": "2", "example": "milk"}])
def test_a_draw_that_does_not_exist_gets_a_message(query):
    assert "as it opens" in opened(**query).warning[0].value

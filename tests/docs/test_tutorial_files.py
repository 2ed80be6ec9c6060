"""The tutorial's table, pictures and notebook. tests/browser/test_tutorial.py follows its steps."""

import re

import nbformat
import pandas as pd
import pytest
from nbclient import NotebookClient
from numpy.testing import assert_allclose

from scripts.build_tutorial_table import TABLE, published_table
from tests.docs import manual
from tests.docs.running import check

NOTEBOOK = manual.ROOT / "docs/tutorial.ipynb"


def test_the_table_holds_the_new_york_example():
    assert TABLE.read_text(encoding="utf-8") == published_table()


def test_every_picture_is_there_and_shown():
    shown = {
        (page.parent / name).resolve()
        for page in manual.PAGES
        for name in re.findall(r"!\[.*?\]\((.+?)\)", page.read_text(encoding="utf-8"))
    }
    assert shown == set(manual.ROOT.glob("docs/pictures/*"))


def test_the_notebook_is_stored_without_outputs():
    assert not any(cell.get("outputs") for cell in nbformat.read(NOTEBOOK, as_version=4).cells)


@pytest.mark.slow
def test_the_notebook_ends_with_a_map_of_the_tutorials_estimates(checkout, monkeypatch):
    monkeypatch.delenv("MPLBACKEND", raising=False)  # Importing Streamlit sets one that shows nothing.
    notebook = nbformat.read(NOTEBOOK, as_version=4)
    NotebookClient(notebook, timeout=120, resources={"metadata": {"path": checkout / "docs"}}).execute()
    outputs = [output for cell in notebook.cells for output in cell.get("outputs", ())]
    assert "image/png" in outputs[-1]["data"]
    assert any("177 of 177 areas" in output.get("text", "") for output in outputs)

    [passage] = [each for each in manual.all_passages() if each.page == "docs/tutorial.md" and "sae fit" in each.text]
    [command] = passage.commands()
    check(manual.Command([*command.words, "--output", "command.csv"], {}))
    columns = ["area", "estimate", "lower", "upper"]
    assert_allclose(pd.read_csv("docs/unemployment-estimates.csv")[columns], pd.read_csv("command.csv")[columns])

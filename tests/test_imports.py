"""Data flows one way, and these rules keep it so."""

import ast
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]


def imports(path):
    nodes = list(ast.walk(ast.parse(path.read_text(encoding="utf-8"))))
    plain = {alias.name for node in nodes if isinstance(node, ast.Import) for alias in node.names}
    named = {
        f"{node.module}.{alias.name}" for node in nodes if isinstance(node, ast.ImportFrom) for alias in node.names
    }
    return plain | named


@pytest.mark.parametrize(
    ("folder", "exempt", "forbidden"),
    [
        ("sae_core", None, ["streamlit", "plotly", "geopandas", "shapely", "sae_explorer"]),
        ("tests/core", None, ["streamlit", "sae_explorer"]),
        ("sae_explorer", "ui", ["streamlit", "sae_explorer.ui"]),
        ("sae_explorer/inputs", None, ["sae_explorer.analysis", "sae_explorer.figures", "sae_explorer.outputs"]),
        ("pages", None, ["numpy", "scipy", "pandas", "plotly"]),
    ],
)
def test_import_rules(folder, exempt, forbidden):
    files = [path for path in (ROOT / folder).rglob("*.py") if exempt not in path.relative_to(ROOT).parts]
    prefixes = tuple(f"{name}." for name in forbidden)
    assert files
    assert [(path.name, name) for path in files for name in imports(path) if f"{name}.".startswith(prefixes)] == []


def test_no_script_lies_directly_in_pages():
    """Streamlit would serve it without app.py."""
    assert list((ROOT / "pages").glob("*.py")) == []

"""The reference lists all that is public, and the manual's links lead somewhere."""

import re

import pytest

import sae_core
from sae_explorer.commands.main import main
from sae_explorer.inputs.example_catalogue import EXAMPLES
from tests.docs.manual import PAGES, ROOT
from tests.docs.running import _parser_of

REFERENCE = (ROOT / "docs/reference.md").read_text(encoding="utf-8")
CREDITS = ROOT / "assets/examples/README.md"


def test_it_lists_every_public_name_and_example():
    of_a_fit = [name for name in dir(sae_core.Fit) if not name.startswith("_")]
    names = [*sae_core.__all__, *of_a_fit, *EXAMPLES]
    assert [name for name in names if not re.search(rf"`{name}(\(\))?`", REFERENCE)] == []


@pytest.mark.parametrize("command", ["fit", "fit-units", "direct", "run", "simulate"])
def test_it_lists_just_the_flags_of_each_command(command):
    parser = _parser_of(main)._subparsers._group_actions[0].choices[command]
    rows = re.findall(r"^\| .+ \| (.+) \| (`--.+) \|$", REFERENCE, re.MULTILINE)
    listed = " ".join(flags for commands, flags in rows if f"`{command}`" in commands or commands == "every command")
    assert set(re.findall(r"`(--[a-z-]+)`", listed)) == set(parser._option_string_actions) - {"-h", "--help"}


def test_every_example_file_is_credited():
    text = CREDITS.read_text(encoding="utf-8")
    assert [path.name for path in CREDITS.parent.glob("*.csv*") if f"`{path.name}`" not in text] == []


def anchors(page):
    headings = re.findall(r"^#+ (.+)", page.read_text(encoding="utf-8"), re.MULTILINE)
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


@pytest.mark.parametrize("page", [*PAGES, CREDITS], ids=lambda page: page.relative_to(ROOT).as_posix())
def test_links_lead_to_a_file_and_a_heading(page):
    for link in re.findall(r"\]\((?!http)(.+?)\)", page.read_text(encoding="utf-8")):
        name, _, anchor = link.partition("#")
        target = page.parent / name if name else page
        assert target.exists(), link
        assert not anchor or anchor in anchors(target), link

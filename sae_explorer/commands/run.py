"""`sae run`: repeat a saved analysis."""

import argparse
from pathlib import Path

from sae_explorer.analysis import analyse
from sae_explorer.commands.printing import read_file, terminal_progress
from sae_explorer.commands.result_flags import add_result_flags, hand_over
from sae_explorer.outputs.saved import reopen


def add_to(commands: argparse._SubParsersAction) -> None:
    parser = commands.add_parser(
        "run",
        help="repeat a saved analysis",
        description="Repeat an analysis saved in the dashboard or with --save, and print the estimates as CSV.",
        allow_abbrev=False,
    )
    parser.add_argument("saved", metavar="SAVED", type=Path)
    add_result_flags(parser)
    parser.set_defaults(run=run)


def run(chosen: argparse.Namespace) -> None:
    dataset, settings = reopen(read_file(chosen.saved), chosen.saved.name)
    hand_over(analyse(dataset, settings, terminal_progress), chosen)

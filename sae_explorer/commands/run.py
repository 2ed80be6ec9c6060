"""`sae run`: repeat a saved analysis."""

import argparse
from pathlib import Path

from sae_core import InputError
from sae_explorer.analysis.model_choice import usual_settings
from sae_explorer.analysis.run import analyse
from sae_explorer.commands.flags.regions import add_weight_flags
from sae_explorer.commands.flags.result import add_result_flags, write_outputs
from sae_explorer.commands.printing import read_file, terminal_progress
from sae_explorer.inputs.example_catalogue import EXAMPLES
from sae_explorer.inputs.examples import load_example
from sae_explorer.outputs.saved import reopen


def add_to(commands: argparse._SubParsersAction) -> None:
    parser = commands.add_parser(
        "run",
        help="repeat a saved analysis",
        description="Repeat an analysis saved in the dashboard or with --save, and print the estimates as CSV.",
        allow_abbrev=False,
    )
    source = parser.add_mutually_exclusive_group(required=True)
    source.add_argument("saved", metavar="SAVED", type=Path, nargs="?")
    source.add_argument("--example", choices=list(EXAMPLES), help="a built-in example instead")
    add_result_flags(parser)
    add_weight_flags(parser.add_argument_group("for --aggregate"))
    parser.set_defaults(run=run)


def run(chosen: argparse.Namespace) -> None:
    if (chosen.weights or chosen.totals) and not chosen.aggregate:
        raise InputError("--weights and --totals need --aggregate.")
    if chosen.example:
        settings = usual_settings(dataset := load_example(chosen.example))
    else:
        dataset, settings = reopen(read_file(chosen.saved), chosen.saved.name)
    write_outputs(analyse(dataset, settings, terminal_progress), chosen)

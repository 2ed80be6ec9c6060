"""`sae fit`: a table of areas in, estimates out."""

import argparse

from sae_explorer.analysis import Settings, analyse
from sae_explorer.commands.printing import add_output_flag, notify, terminal_progress, write_table
from sae_explorer.commands.table_flags import add_table_flags, dataset_from_flags


def add_to(commands: argparse._SubParsersAction) -> None:
    parser = commands.add_parser(
        "fit",
        help="fit a model to a table of areas",
        description="Fit a model to a table with one row an area, and print the estimates as CSV.",
        allow_abbrev=False,
    )
    add_table_flags(parser)
    usual = Settings()
    methods = parser.add_argument_group("methods")
    methods.add_argument(
        "--estimator", default=usual.estimator, metavar="NAME", help=_listed(list(usual.methods.estimators))
    )
    methods.add_argument("--mse", default=usual.mse, metavar="NAME", help=_listed(list(usual.methods.mse_methods)))
    methods.add_argument(
        "--interval", default=usual.interval, metavar="NAME", help=_listed(list(usual.methods.intervals))
    )
    methods.add_argument("--level", type=float, default=usual.level, help="of the intervals (default: %(default)s)")
    methods.add_argument(
        "--seed", type=int, default=usual.seed, metavar="N", help="of the bootstrap (default: %(default)s)"
    )
    methods.add_argument(
        "--replicates",
        type=int,
        default=usual.replicates,
        metavar="N",
        help="of the bootstrap (default: %(default)s)",
    )
    add_output_flag(parser)
    parser.set_defaults(run=run)


def _listed(names: list[str]) -> str:
    return f"{', '.join(names)} (default: %(default)s)"


def run(chosen: argparse.Namespace) -> None:
    settings = Settings(chosen.estimator, chosen.mse, chosen.level, chosen.interval, chosen.seed, chosen.replicates)
    dataset = dataset_from_flags(chosen)
    result = analyse(dataset.table, settings, terminal_progress)
    notify(result.notices + (dataset.shapes.notices if dataset.shapes else ()))
    write_table(result.estimates, chosen.output)

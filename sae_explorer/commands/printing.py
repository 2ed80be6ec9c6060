"""A command's files and streams: CSV on standard output, notices on standard error."""

import argparse
import sys
from collections.abc import Iterable
from pathlib import Path

import pandas as pd

from sae_core import InputError
from sae_explorer.outputs.tables import csv_text

# Each reader has its own, lower limit; this one keeps a huge file out of memory altogether.
_LARGEST_FILE = 2**29


def add_output_flag(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--output", type=Path, metavar="FILE", help="write the CSV here instead of printing it")


def notify(notices: Iterable[str]) -> None:
    for notice in notices:
        print(f"Notice: {notice}", file=sys.stderr)


def terminal_progress(share: float) -> None:
    if sys.stderr.isatty():
        print(f"\r{share:4.0%}" if share < 1 else "\r    \r", end="", file=sys.stderr, flush=True)


def write_table(frame: pd.DataFrame, path: Path | None) -> None:
    content = csv_text(frame).encode()
    if path is None:
        # As bytes, so that names arrive in UTF-8 whatever the terminal's code page.
        sys.stdout.buffer.write(content)
        sys.stdout.buffer.flush()
    else:
        write_file(path, content)


def write_file(path: Path, content: bytes) -> None:
    try:
        path.write_bytes(content)
    except OSError as error:
        raise InputError(f"Cannot write {path}: {error.strerror}. Choose another place.") from error


def read_file(path: Path) -> bytes:
    try:
        if path.stat().st_size > _LARGEST_FILE:
            raise InputError(f"{path} is far larger than can be read. Save only the rows and columns that you need.")
        return path.read_bytes()
    except OSError as error:
        raise InputError(f"Cannot read {path}: {error.strerror}. Check the path.") from error

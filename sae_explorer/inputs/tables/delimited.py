"""CSV and its relatives."""

import codecs
import csv
import io
import re
from itertools import islice

import pandas as pd

from sae_core.errors import InputError
from sae_explorer.inputs.tables.source import SEPARATORS, Reading

FALLBACK_ENCODING = "Windows-1252"


def read_delimited(content: bytes, name: str) -> tuple[pd.DataFrame, Reading]:
    """The cells as text, indexed by row number."""
    text, encoding = _decode(content, name)
    text = text.replace("\r\n", "\n").replace("\r", "\n")
    body = text.lstrip()
    if not body:
        raise InputError(f"{name} is empty. It needs one row of column names, then one row for each area.")
    rows_above = text.count("\n", 0, len(text) - len(body))
    body = text.split("\n", rows_above)[-1]
    separator = max(SEPARATORS, key=lambda candidate: _fit_of(candidate, body[:100_000]))
    try:
        grid = pd.read_csv(
            io.StringIO(body), sep=separator, header=None, dtype=str, na_filter=False, skip_blank_lines=False
        )
    except (pd.errors.ParserError, pd.errors.EmptyDataError) as error:
        raise InputError(_explain(str(error), name, rows_above)) from error
    grid.index += rows_above + 1
    return grid, Reading(encoding=encoding, separator=separator)


def _decode(content: bytes, name: str) -> tuple[str, str]:
    has_utf16_mark = content.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))
    for encoding in ["UTF-16"] if has_utf16_mark else ["UTF-8", FALLBACK_ENCODING]:
        try:
            text = content.decode(encoding)
        except UnicodeDecodeError:
            continue
        if "\0" not in text:
            return text.lstrip("\ufeff"), encoding
    raise InputError(f"{name} could not be read as a table. Save it as CSV (UTF-8) or as an Excel workbook.")


def _fit_of(separator: str, start: str) -> tuple[int, int]:
    """How many of the first rows split as the header does, and into how many cells."""
    widths = [len(row) for row in islice(csv.reader(io.StringIO(start), delimiter=separator), 50)]
    return (widths.count(widths[0]), widths[0]) if widths[0] > 1 else (0, 0)


def _explain(parser_message: str, name: str, rows_above: int) -> str:
    if found := re.search(r"Expected (\d+) fields in line (\d+), saw (\d+)", parser_message):
        expected, row, seen = map(int, found.groups())
        return (
            f"Row {row + rows_above} of {name} has {seen} cells, but the first row has {expected}. "
            "The first row must name every column, and text that holds the separator needs quotation marks."
        )
    if found := re.search(r"EOF inside string starting at row (\d+)", parser_message):
        row = int(found[1]) + 1 + rows_above
        return f"A quotation mark in row {row} of {name} is never closed. Close it or remove it."
    return f"{name} could not be read as a table. Save it as CSV (UTF-8) or as an Excel workbook."

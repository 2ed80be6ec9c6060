"""From the bytes of a file to its cells as text."""

from sae_explorer.inputs.tables.delimited import ENCODINGS
from sae_explorer.inputs.tables.reading import TABLE_SUFFIXES, read_table, table_from_frame
from sae_explorer.inputs.tables.source import SEPARATORS, AmbiguousNumbers, Column, Reading, ReadOptions, SourceTable

__all__ = [
    "ENCODINGS",
    "SEPARATORS",
    "TABLE_SUFFIXES",
    "AmbiguousNumbers",
    "Column",
    "ReadOptions",
    "Reading",
    "SourceTable",
    "read_table",
    "table_from_frame",
]

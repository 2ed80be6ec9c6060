"""From the bytes of a file to its cells as text."""

from sae_explorer.inputs.tables.reading import TABLE_SUFFIXES, read_table
from sae_explorer.inputs.tables.source import Reading, SourceTable

__all__ = ["TABLE_SUFFIXES", "Reading", "SourceTable", "read_table"]

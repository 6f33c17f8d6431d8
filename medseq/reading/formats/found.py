"""Moved to table.py."""

from medseq.reading.table import MinorTable, Unsettled

__all__ = ["MinorTable", "Unsettled"]

"""Moved to table.py."""

from medseq.reading.table import MAX_STATES

__all__ = ["MAX_STATES"]

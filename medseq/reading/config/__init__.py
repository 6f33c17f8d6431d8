"""The `data:` section of a config. The Snakefile imports this, so it stays free of pandas."""

from medseq.reading.config.data import EXAMPLES, ONLY_FOR, DataConfig
from medseq.reading.config.parts import Coding, Span, Text, Texts, listed

__all__ = ["EXAMPLES", "ONLY_FOR", "Coding", "DataConfig", "Span", "Text", "Texts", "listed"]

"""Sequence analysis of life courses, by MEDseq models and by optimal matching."""

import lazy_loader

__version__ = "1.3.0"

# The names of __init__.pyi load on first use: a job that fits one model must not pay for pandas.
__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)

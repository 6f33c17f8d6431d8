"""Plots of data and of typologies. Each returns a Matplotlib figure, and none touches pyplot.

Those that take a `source` show SequenceData as a whole, and a Typology by cluster. With several
channels, each cluster has a row of panels and each channel a column.
"""

from medseq.report.plots.components import central, precision
from medseq.report.plots.diagnostics import silhouettes, similarity, trace, uncertainty
from medseq.report.plots.dissimilarities import dendrogram, relative_frequency
from medseq.report.plots.effects import gating, odds_ratios
from medseq.report.plots.selection import criterion
from medseq.report.plots.sequences import frequent, index
from medseq.report.plots.states import distribution, entropy, mean_time, modal

__all__ = [
    "central",
    "criterion",
    "dendrogram",
    "distribution",
    "entropy",
    "frequent",
    "gating",
    "index",
    "mean_time",
    "modal",
    "odds_ratios",
    "precision",
    "relative_frequency",
    "silhouettes",
    "similarity",
    "trace",
    "uncertainty",
]

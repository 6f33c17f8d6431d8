"""Plots of data and of fits. Each returns a Matplotlib figure, and none touches pyplot.

Those that take a `source` show SequenceData as a whole, and a Fit by cluster. They share:

clusters   the clusters to show, by number or label; by default all
weighted   whether people count by their sampling weights
soft       whether people count in every cluster by probability, or only in their most probable
colours    a colour for some or all states, such as {"work": "#0072b2"}
"""

from medseq.report.plots.components import central, precision
from medseq.report.plots.diagnostics import silhouettes, similarity, trace, uncertainty
from medseq.report.plots.effects import gating, odds_ratios
from medseq.report.plots.selection import criterion
from medseq.report.plots.sequences import frequent, index
from medseq.report.plots.states import distribution, entropy, mean_time, modal

__all__ = [
    "central",
    "criterion",
    "distribution",
    "entropy",
    "frequent",
    "gating",
    "index",
    "mean_time",
    "modal",
    "odds_ratios",
    "precision",
    "silhouettes",
    "similarity",
    "trace",
    "uncertainty",
]

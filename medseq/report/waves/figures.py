"""The figures on change over waves, under their earlier import path."""

from medseq.report.plots.waves import draw_trend, wave_figures

__all__ = ["draw_trend", "wave_figures"]

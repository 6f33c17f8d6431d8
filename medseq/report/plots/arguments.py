"""The arguments that the public plots share: their types, their documentation and their checks."""

import re
from collections.abc import Callable, Iterable
from inspect import cleandoc, signature
from typing import ParamSpec, TypeAlias

import pandas as pd
from matplotlib.figure import Figure

from medseq.errors import MedseqError
from medseq.reading.sequence_data import SequenceData
from medseq.report.plots.parts.style import styled
from medseq.typology.fit import Fit
from medseq.typology.typology import Typology

Source = Typology | SequenceData
Clusters = int | str | Iterable[int | str] | None
By: TypeAlias = str | pd.Series | None
Arguments = ParamSpec("Arguments")

_SHARED = """
source : Typology or SequenceData
    A typology, such as a Fit, is shown by cluster, and data as a whole.
clusters : int, str or list, optional
    The clusters to show, by number, label or name. By default all.
by : str or Series, optional
    A covariate's name, or a Series that is matched by id. Each of its groups gets a panel, and
    with a typology each group within each cluster. People without a value are left out.
weighted : bool
    Whether people count by their sampling weights.
soft : bool
    Whether people count in every cluster by probability, or only in their most probable.
colours : dict, optional
    A colour for any state, such as {"EM": "black"}, or {"home: single": "red"} in one channel.
time : dict, optional
    The time axis, such as {"name": "Age", "start": 18, "per_unit": 12} for months from age 18,
    or one such dict for each channel by its name.
"""


def public_plot(plot: Callable[Arguments, Figure]) -> Callable[Arguments, Figure]:
    """Make a plot draw in medseq's style, and fill {shared} in its docstring from _SHARED."""
    entries = re.split(r"\n(?=\w)", _SHARED.strip())
    own = [entry for entry in entries if entry.split()[0] in signature(plot).parameters]
    plot.__doc__ = cleandoc(plot.__doc__ or "").replace("{shared}", "\n".join(own))
    return styled()(plot)


def check_fit(fit: object) -> Fit:
    """Return the argument if it is a Fit, and otherwise raise an error that says what it is."""
    if not isinstance(fit, Fit):
        raise MedseqError(f"This plot takes a Fit, from medseq.fit, not {kind_of(fit)}.")
    return fit


def kind_of(value: object) -> str:
    """A value's type in words, for an error message."""
    return f"an object of type {type(value).__name__}"

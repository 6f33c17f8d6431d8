"""Example data. README.md in this folder gives the source and the licence."""

import pandas as pd

from medseq.reading.config.data import EXAMPLE_STATE_NAMES, EXAMPLES
from medseq.reading.sequence_data import SequenceData

__all__ = ["mvad"]


def mvad() -> SequenceData:
    """The paper's data: 712 people, 70 months, survey weights and six covariates.

    They are young people in Northern Ireland, from McVicar and Anyadike-Danes (2002).

    Returns
    -------
    SequenceData

    Examples
    --------
    >>> medseq.datasets.mvad()
    <SequenceData: 712 people, 70 time points, 6 states, 6 covariates>
    """
    frame = pd.read_csv(EXAMPLES["example:mvad"])
    return SequenceData.from_wide(
        frame.replace(EXAMPLE_STATE_NAMES),
        sequence=list(frame.loc[:, "Sep.93":"Jun.99"]),
        id="id",
        weights="weight",
        covariates=["catholic", "fmpr", "funemp", "gcse5eq", "male", "livboth"],
        states={
            "employment": "EM",
            "further education": "FE",
            "higher education": "HE",
            "joblessness": "JL",
            "school": "SC",
            "training": "TR",
        },
    )

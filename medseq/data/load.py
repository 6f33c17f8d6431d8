"""From a config to sequences."""

import pandas as pd

from medseq.data.config import DataConfig, Span
from medseq.data.sequences import SequenceData


def load_data(config: DataConfig) -> SequenceData:
    """Read the wide CSV file that the config describes."""
    frame = pd.read_csv(config.waves()[0])
    span = config.sequence
    names = list(frame.loc[:, span.first : span.last]) if isinstance(span, Span) else span or []
    states = config.states
    return SequenceData.from_wide(
        frame,
        names[config.drop_first :: config.every],
        id=config.id,
        weights=config.weights,
        covariates=config.covariates,
        states={state: state for state in states} if isinstance(states, list) else states,
    )

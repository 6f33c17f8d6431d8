"""A model that was saved without its people. It predicts, and says what it cannot do."""

from collections.abc import Mapping
from dataclasses import replace
from typing import NoReturn

import numpy as np
import pandas as pd

from medseq.data.arrays import MISSING, Bools, Floats
from medseq.data.expressions import Centres
from medseq.data.sequences import Sequences
from medseq.data.terms import Terms
from medseq.errors import MedseqError
from medseq.mixture.model.classify import PREDICTION_SMOOTHING
from medseq.mixture.model.components import Components
from medseq.mixture.model.optimum import Optimum
from medseq.typology.clustering import Clustering
from medseq.typology.methods.fitted import FittedModel


class ModelWithoutData(FittedModel):
    """A fitted mixture that was saved without its people, and can still classify new ones.

    Its `data` has no rows. It says only which channels and covariates new people need.
    """

    has_people = False

    def __init__(
        self,
        data: Sequences,
        optimum: Optimum,
        reference: int,
        names: Mapping[int | str, str],
        centres: Centres,
        separated: Bools,
    ):
        """Restore the model. `centres` are the means by which its covariates were centred, and
        `separated` marks the gating coefficients that are infinite."""
        self.terms = Terms(optimum.spec.gating, data, centres)
        self.separated = separated
        super().__init__(data, optimum, reference, names)

    def need_people(self) -> NoReturn:
        """Raise the error for anything that needs the people who were left out of the file."""
        raise MedseqError(
            "This model was saved with data=False, so it holds no people. It has the central "
            "sequences, precisions and coefficients, and can predict, score and simulate. For "
            "anything else, load the model that was saved with its data."
        )

    def added_smoothing(self, wanted: float) -> float:
        """Return 0, since the saved precisions are smoothed already. Refuse any other smoothing."""
        own = self.optimum.estimation.smoothing
        if max(wanted, own) != (kept := max(PREDICTION_SMOOTHING, own)):
            raise MedseqError(
                f"This model was saved with data=False, and holds its precisions for smoothing "
                f"{kept:g} only. Leave `smoothing` out, or load the model that has its data."
            )
        return 0.0


def data_without_people(model: Clustering) -> Sequences:
    """Data without any person, which have a model's channels and its covariates' levels."""
    covariates = {}
    for name in model.terms.covariates:
        levels = model.terms.levels(name)
        covariates[name] = np.zeros(0) if levels is None else pd.Categorical([], levels)
    codes = np.zeros((0, model.channels.n_times), np.int16)
    return Sequences(codes, channels=model.channels, covariates=pd.DataFrame(covariates))


def with_precision(components: Components, precision: Floats) -> Components:
    """The same components with these precisions, of shape (clusters, times).

    In place of counts of people, which were not saved, they hold each state's probability.
    """
    channels, central = components.channels, components.central[:, None]
    states = np.arange(channels.n_states)[:, None]
    odds = np.where(states == central, 1, np.exp(-precision)[:, None])
    odds *= states < channels.states_at
    counts = np.zeros((components.spec.groups, channels.n_states, channels.n_times))
    counts[: len(odds)] = odds / odds.sum(axis=1, keepdims=True) * (central != MISSING)
    return replace(components, counts=counts, smoothing=0.0)

"""Small waves whose clusters are known: everybody stays in one state, which is their cluster."""

import numpy as np
import pandas as pd

import medseq
from medseq.typology.typology import clustering_of

TIMES = [f"t{n}" for n in range(1, 7)]


def wave_of(states, ids=None, times=TIMES, columns=None, **keys):
    """Data in which each person has one of `states`: a letter for always, or a whole sequence."""
    rows = [list(each * len(times) if len(each) == 1 else each) for each in states]
    frame = pd.DataFrame(rows, columns=times).replace("*", None).assign(**(columns or {}))
    frame["id"] = np.arange(1, len(frame) + 1) if ids is None else list(ids)
    return medseq.SequenceData.from_wide(frame, times, id="id", **keys)


def typology_of(states, labels=None, names=None, **keys):
    """The typology with these labels, by default a cluster for each person's first state."""
    if labels is None:
        labels = pd.factorize(pd.Series([each[0] for each in states]), sort=True)[0] + 1
    typology = medseq.Typology.from_labels(wave_of(states, **keys), np.array(list(labels), int))
    return typology.with_names(names or {})


def model_of(*arguments, **keys):
    return clustering_of(typology_of(*arguments, **keys))

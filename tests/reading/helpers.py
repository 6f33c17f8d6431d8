from dataclasses import replace

import pandas as pd


def spelt(data):
    """Each person's states as one string, with . where none was observed."""
    names = [*data.states, "."]
    return [" ".join(names[code] for code in row) for row in data.codes]


def each_channel(data):
    """Unlike `data.channel`, with the people who have no state in it."""
    return [replace(data, codes=data.codes[:, at], channels=[c]) for c, at in data.channels.placed]


def said(data):
    return " ".join(data.notes)


def to_long(wide, times):
    """A row per person and time; `time` counts from 1."""
    numbered = wide.rename(columns={name: number for number, name in enumerate(times, 1)})
    others = [name for name in wide if name not in times]
    long = numbered.melt(others, var_name="time", value_name="state").astype({"time": int})
    return long.iloc[pd.Series(pd.factorize(long["id"])[0]).argsort(kind="stable")]


def to_spells(wide, times):
    """A row per run of one state, with an inclusive end."""
    long = to_long(wide, times)
    keys = long[["id", "state"]].map(str)
    runs = long.groupby((keys != keys.shift()).any(axis=1).cumsum())
    spells = runs.first().rename(columns={"time": "start"})
    return spells.assign(end=runs["time"].last())

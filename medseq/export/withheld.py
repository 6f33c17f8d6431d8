"""What an export leaves out, and why."""

import pandas as pd

_ALWAYS = {
    "The saved model, the working files, the logs, and tables with a row for each person": (
        "They hold the people's records."
    ),
    "Central sequences, medoids, representatives, the clusters' labels and the precisions": (
        "Each of these sequences can be one person's, and a precision counts the people who differ."
    ),
    "The run's report, figures, workbook and LaTeX tables": (
        "They show every cell, and real sequences. The figures here use only the exported tables."
    ),
    "Warnings, file names, the config, and the numbers of states and of people left out": (
        "They can quote ids and rare values, or count a few people."
    ),
    "States and levels that fewer than {least} people in a cluster have": (
        "They are pooled, with enough larger cells that the totals do not reveal a small count."
    ),
    "The exact states of all people together, and exact mean times and transition rates": (
        "They are rounded or left out, because subtracting the exact cells would reveal a small "
        "count. A change of state is given only if at least {least} people made it."
    ),
    "Time points at which fewer than {least} people were observed": (
        "The first and the last of them would be a minimum and a maximum."
    ),
    "The clusters of other typologies, and their overlap with these clusters": (
        "Two typologies can differ by a few people."
    ),
    "Intercepts, interactions, and probabilities or effects at a covariate's percentiles": (
        "Few people may have such a combination, and a percentile is one person's value."
    ),
    "Every other table, row and column": "They are not known to be safe.",
}
JOINED = "At least one of them has too few people, so they are described together."
REVEALING = "They could reveal a pooled cell, a small cluster, or the values of a few people."
ADJUSTED = "Subtracting the adjusted outcomes from it could reveal a few people's values."
NAMED_FOR_PEOPLE = (
    "They hold a sequence, or a number that could be a person's id or row number, as the labels of "
    "medoids do. Rename them, with any number in words."
)
IDS = "They were in names or levels, and were replaced by [id 1] and so on."
LATER_WAVE = (
    "An earlier wave's export could be subtracted from them. They are rounded at random, and the "
    "cells that round to less than twice the minimum count are left out."
)
FEW_DIFFER = (
    "Some clusters differ from those of an earlier wave by only a few people, or the people could "
    "not be matched by id. Subtracting the earlier export could reveal those people's values."
)
OVERLAPPING = "Subtracting it from the results for {} could describe a few people."


def table(of_this_run: dict[str, str], least: int) -> pd.DataFrame:
    """Tabulate what was withheld and why: first in this run, and then in every export."""
    always = [tuple(text.format(least=least) for text in line) for line in _ALWAYS.items()]
    return pd.DataFrame([*of_this_run.items(), *always], columns=["what", "why"])

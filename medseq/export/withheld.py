"""What an export leaves out, and why."""

from pathlib import Path

import pandas as pd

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


def list_reasons(of_this_run: dict[str, str], least: int) -> pd.DataFrame:
    """Tabulate what was withheld and why: first in this run, and then in every export."""
    always = pd.read_csv(Path(__file__).with_name("always_withheld.csv"), encoding="utf-8")
    always = always.map(lambda text: text.format(least=least))
    return pd.DataFrame([*of_this_run.items(), *always.to_numpy()], columns=always.columns)

"""Find people's ids and sequences in the user's own words, which an export would otherwise copy.

Other programs name a cluster after its medoid: by its id, its row number or its sequence. Such
labels come back as the clusters' names, or as the levels of a column.
"""

import re
from collections.abc import Iterator

import numpy as np
import pandas as pd

from medseq.data.by_id import id_text
from medseq.typology.clustering import Clustering

# Smaller numbers are so often years, ages or codes that they may equal an id by chance.
LEAST_TELLING_ID = 10_000
YEARS = range(1900, 2100)
LARGEST_CODE = 30  # levels up to this are taken as codes, and never as medoids
MOST_RUNS = 12  # of digits, letters or signs in an id that is found inside a longer text
_RUNS = re.compile(r"\d+|[^\W\d_]+|.", re.DOTALL)


class TextCheck:
    """Knows the ids and the row numbers of a run's people, including those who were left out."""

    def __init__(self, model: Clustering):
        self._model, data = model, model.data
        self._rows = len(data) + len(data.dropped)
        ids = [*data.ids, *data.dropped["id"]]
        own_ids = pd.Series([_spelling(each) for each in data.ids])
        # What a medoid may be called: its id, or its row among the people or in the file.
        rows = np.arange(len(data)), np.setdiff1d(np.arange(self._rows), data.dropped.index)
        self._aliases = [own_ids, *(pd.Series(each + 1).astype(str) for each in rows)]
        parts = (part for each in ids if isinstance(each, tuple) for part in each)
        self._ids = {*own_ids, *map(_spelling, [*data.dropped["id"], *parts])}
        self._ids -= {_spelling(time) for channel in data.channels for time in channel.times}
        self.stand_ins: dict[str, str] = {}  # for the ids that `without_ids` has replaced

    def shows_person(self, name: str) -> bool:
        """Whether a cluster's name holds a sequence, an id, or a number that could be one.

        The medoid may be in another file, or in an earlier wave. So the only numbers allowed are
        those of the clusters, as in "Type 2", and years that are nobody's id or row number.
        """
        model = self._model
        pieces = {each for each in _pieces(name) if not _is_up_to(each, model.groups)}
        numbers = {int(each) for each in pieces if each.isdecimal()}
        return (
            not pieces.isdisjoint(self._ids)
            or any(number not in YEARS or number <= self._rows for number in numbers)
            or any(label in name for label in model.typical_labels[: model.clusters])
            or self._is_sequence(name)
        )

    def levels_show_people(self, column: pd.Series) -> bool:
        """Whether a level is a sequence, or all are named after somebody who has that level.

        `column` is a categorical with a value for each person of the data.
        """
        levels = list(column.cat.categories)
        for alias in self._aliases:
            found = [set(alias[alias.isin(_pieces(v)) & (column == v).to_numpy()]) for v in levels]
            if all(found) and not all(_is_up_to(p, LARGEST_CODE) for p in set().union(*found)):
                return True
        return any(map(self._is_sequence, levels))

    def without_ids(self, text: str) -> str:
        """Return the text with "[id 1]" and so on for each id that is no chance match."""
        for start, end in _spans(text):
            piece = _spelling(text[start:end])
            is_common = _is_up_to(piece, max(self._rows, LEAST_TELLING_ID - 1))
            if piece in self._ids and not is_common and len(piece) > 2:
                stand_in = self.stand_ins.setdefault(piece, f"[id {len(self.stand_ins) + 1}]")
                return self.without_ids(text[:start]) + stand_in + self.without_ids(text[end:])
        return text

    def _is_sequence(self, text: str) -> bool:
        """Whether the text spells out a channel's sequence: A-A-B, or (A,2)-(B,1), or A/2-B/1."""
        for channel in self._model.channels:
            words = {"*", *channel.states, *channel.state_names.values()}
            state = "|".join(map(re.escape, sorted(words, key=len, reverse=True)))
            durations = re.findall(rf"(?:{state})[,/] ?(\d+)", text)
            rest, count = re.subn(state, "", text)
            length = sum(map(int, durations)) or (0 if re.search(r"\w", rest) else count)
            if length == len(channel.times) > 2:
                return True
        return False


def _spans(text: str) -> Iterator[tuple[int, int]]:
    """Yield the start and end of each part of a text that splits no number and no word."""
    bounds = [0, *(run.end() for run in _RUNS.finditer(text))]
    for at, start in enumerate(bounds):
        ends = reversed(bounds[at + 1 : at + 1 + MOST_RUNS])
        yield from ((start, end) for end in ends if text[start:end] == text[start:end].strip())


def _pieces(text: str) -> set[str]:
    """Return all the parts of a text that could be an id."""
    return {_spelling(text[start:end]) for start, end in _spans(text)}


def _is_up_to(piece: str, limit: int) -> bool:
    """Whether a piece of text is a whole number no larger than `limit`."""
    return piece.isdecimal() and int(piece) <= limit


def _spelling(value: object) -> str:
    """Return one spelling for an id or a piece of text: 007 and 7.0 are both 7."""
    text = id_text(value)
    return text.lstrip("0") or "0" if text.isdecimal() else text

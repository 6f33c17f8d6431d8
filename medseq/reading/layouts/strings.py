"""Read a whole sequence from one cell: A-A-B, (A,2)-(B,1), or a character for each time point."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from medseq.data.arrays import Bools, Ints
from medseq.errors import MedseqError
from medseq.reading.config import DataConfig
from medseq.reading.layouts.grid import ChannelInput
from medseq.reading.spelling import NOT_AVAILABLE, means_not_available
from medseq.reading.table import MAX_STATES, Cells, Column, Factor, Place
from medseq.reading.values.categories import Categories
from medseq.reading.values.numbers import is_numeric, matches, trim_texts

# A state with its length, as TraMineR writes it: (A,2) or A/2.
_RUNS = (
    r"\(\s*(?P<state>.*?)\s*,\s*(?P<length>\d{1,9})\s*\)",
    r"(?P<state>.*)/(?P<length>\d{1,9})",
)
_SPELLS = r"\(.+,\s*\d+\).*"
_SEPARATED = r"[^-]+(-[^-]+){2,}"
_CALENDAR = r"[0-9A-Z ]{6,}"


@dataclass(frozen=True)
class _Items:
    """The states in one column's cells, one after the other."""

    states: Factor
    person: Ints
    lengths: Ints | None  # how many time points each lasts, if the cells say so


def read_strings(reading: ChannelInput, columns: Sequence[Column]) -> tuple[Ints, Categories]:
    """Split cells that hold whole sequences into a matrix of people by times, with its alphabet.

    Several columns follow one another, each as wide as its longest cell. If each cell is one spell,
    as in TraMineR's SPS format, a person's spells follow one another directly.
    """
    people, config = reading.people, reading.config
    parts = [_split_cells(column, config, people.person[column.place.table]) for column in columns]
    states = reading.alphabet([part.states for part in parts])
    filled = [part for part in parts if len(part.person)]
    are_spells = all(part.lengths is not None and np.diff(part.person).all() for part in filled)
    totals = np.array([np.bincount(part.person, part.lengths, len(people)) for part in parts], int)
    widths = totals if are_spells else np.broadcast_to(totals.max(axis=1)[:, None], totals.shape)
    if not widths.any():
        raise MedseqError(f"{columns[0].place} is empty. Check `sequence`.")
    codes = reading.empty_codes(widths.sum(axis=0).max(), states)
    offsets = widths.cumsum(axis=0) - widths
    if config.latest_first and are_spells:
        offsets = widths.sum(axis=0) - widths - offsets
    for part, offset in zip(parts, offsets, strict=True):
        lengths = 1 if part.lengths is None else part.lengths
        person = np.repeat(part.person, lengths)
        time = pd.Series(person).groupby(person).cumcount(ascending=not config.latest_first)
        codes[person, offset[person] + time] = np.repeat(states.encode(part.states), lengths)
    return codes, states


def refuse_unsplit(column: Column, is_alone: bool) -> None:
    """Stop if a column of states seems to hold whole sequences or spells, which need `split`."""
    texts = column.distinct()[1].cast(pa.string())
    signs = {_SPELLS: '"-"'} | ({_SEPARATED: '"-"', _CALENDAR: "characters"} if is_alone else {})
    for pattern, split in signs.items():
        if 2 * (found := matches(texts, pattern)).sum() > len(texts) > 1:
            raise MedseqError(
                f"{column.place} seems to hold a spell or a sequence in each cell, such as "
                f"'{texts[int(found.argmax())].as_py()[:40]}'. Set `split: {split}`, and "
                "`latest_first: true` if the latest state comes first."
            )


def _split_cells(column: Column, config: DataConfig, person: Ints) -> _Items:
    """Split one column's cells into their states, each with its person and perhaps its length."""
    split = config.split or ""
    values = column.plain()
    texts = values.cast(pa.string())
    if split == "characters":
        if is_numeric(values):
            raise MedseqError(
                f"{column.place} is stored as numbers, which lose leading zeros and long "
                "sequences' last digits. Save it as text."
            )
        (items, rows), lengths = _split_letters(texts, column.place, config.latest_first), None
    else:
        items, rows, lengths = _split_items(texts, split, column.place)
    if split == "-" and len(rows):
        items, kept = _with_minus_signs(items, rows, config, column.place)
        rows, lengths = rows[kept], None if lengths is None else lengths[kept]
    # Messages about an item name the row that it came from.
    table = column.place.table
    place = Place(replace(table, row_numbers=table.row_number(rows)), column.place.name)
    return _Items(Column(place, Cells(items)).factor(MAX_STATES, "states"), person[rows], lengths)


def _with_minus_signs(
    items: pa.Array, rows: Ints, config: DataConfig, place: Place
) -> tuple[pa.Array, Bools]:
    """Restore negative codes that splitting at dashes broke up: 1--9-2 has -9 if that is a known
    code.

    Returns the items, and a mask of the original ones that remain.
    """
    follows_blank = np.append(False, matches(items, "")[:-1] & (np.diff(rows) == 0))
    follows_blank &= matches(items, r"\d+")
    if not follows_blank.any():
        return items, ~follows_blank
    negated = pc.binary_join_element_wise("", items, "-")
    known = pa.array([*config.missing, *(config.states or ())], pa.string())
    is_negative = follows_blank & np.array(pc.is_in(negated, known))
    occurs_alone = np.array(pc.is_in(items, items.filter(pa.array(~follows_blank))))
    if not config.states and (odd := follows_blank & ~is_negative & ~occurs_alone).any():
        first = int(odd.argmax())
        raise MedseqError(
            f"{place.at(rows[first])}: '{negated[first]}' could be a negative code, or a gap and "
            f"then the state {items[first]}. List it in `missing`, or list all states in `states`."
        )
    kept = ~np.append(is_negative[1:], False)
    return pc.if_else(pa.array(is_negative), negated, items).filter(pa.array(kept)), kept


def _split_letters(texts: pa.Array, place: Place, is_latest_first: bool) -> tuple[pa.Array, Ints]:
    """Split each cell into characters. Returns all of them in turn, and the row of each."""
    cells = [text or "" for text in texts.to_pylist()]
    letters = set("".join(cell for cell in cells if not means_not_available(cell)))
    # NA is a missing calendar, unless N and A are states.
    cells = ["" if means_not_available(c) and not set(c) <= letters else c for c in cells]
    # Blanks at the end are the earliest times then. Without them, the others would move up.
    may_be_stripped = place.table.strips_blanks or any(cell.startswith(" ") for cell in cells)
    if is_latest_first and may_be_stripped and not any(cell.endswith(" ") for cell in cells):
        width = max(map(len, cells))
        if n_short := sum(0 < len(cell) < width for cell in cells):
            cells = [cell.ljust(width) for cell in cells]
            place.table.notes.append(
                f"{n_short:,} cells of '{place.name}' have fewer than {width} characters. They "
                "were taken to have lost blanks at their end, which are the earliest time points."
            )
    lengths = np.array([len(cell) for cell in cells])
    usual = np.bincount(lengths).argmax()
    if usual and 2 * (lengths == usual).sum() > len(cells):
        for row in np.flatnonzero(lengths > usual).tolist():
            if len(cells[row].strip()) <= usual:
                raise MedseqError(
                    f"{place.at(row)}: '{cells[row]}' has {lengths[row]} characters, where most "
                    f"cells have {usual}. Blanks are time points too, so remove any stray ones."
                )
    points = np.frombuffer("".join(cells).encode("utf-32-le"), np.uint32)
    encoded = pc.dictionary_encode(pa.array(points))
    names = pa.array([chr(point) for point in encoded.dictionary.to_pylist()], pa.string())
    rows = np.repeat(np.arange(len(cells)), lengths)
    return pa.DictionaryArray.from_arrays(encoded.indices, names), rows


def _split_items(texts: pa.Array, split: str, place: Place) -> tuple[pa.Array, Ints, Ints | None]:
    """Split each cell at a separator. Returns the states, the row of each, and any lengths.

    Lengths are given by cells such as (A,2)-(B,1), and are otherwise None.
    """
    texts = trim_texts(texts)
    texts = pc.if_else(pa.array(matches(texts, NOT_AVAILABLE)), None, texts)
    is_blank = split.isspace()
    if matches(texts, r"\(.*,\s*\d+\s*\)").any():  # the separator may also stand inside brackets
        texts = pc.replace_substring_regex(texts, r"\)[^()]*\(", ")\x1f(")
        split, is_blank = "\x1f", False
    lists = pc.utf8_split_whitespace(texts) if is_blank else pc.split_pattern(texts, split)
    items, rows = trim_texts(lists.flatten()), pc.list_parent_indices(lists).to_numpy()
    for pattern in _RUNS:
        is_run = matches(items, pattern)
        if len(items) and is_run.all():
            runs = pc.extract_regex(items, f"^{pattern}$")
            return runs.field("state"), rows, runs.field("length").cast(pa.int64()).to_numpy()
        if 2 * is_run.sum() > len(items):
            odd = int(is_run.argmin())
            raise MedseqError(
                f"{place.at(rows[odd])}: '{items[odd]}' is not a state with its length, as "
                f"'{items[int(is_run.argmax())]}' is. Correct it."
            )
    if len(items) > 1 and np.bincount(rows).max() == 1:
        raise MedseqError(
            f"{place}: no cell has '{split}' between its states, as in '{items[0].as_py()[:40]}'. "
            "Check `split`."
        )
    return items, rows, None

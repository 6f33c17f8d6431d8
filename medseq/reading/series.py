"""Which columns a list or a `{from: , to: }` in the config stands for."""

from collections import Counter
from collections.abc import Sequence

from medseq.errors import MedseqError
from medseq.reading.config import Span
from medseq.reading.spelling import quoted
from medseq.reading.table import Table, locate
from medseq.reading.values.times import pattern_of, read_times


def column_names(tables: Sequence[Table]) -> list[str]:
    """All the tables' column names in order, as `file.name` where several files have one."""
    files = Counter(name for table in tables for name in set(table.names))
    return [
        f"{table.prefix}.{name}" if files[name] > 1 else name
        for table in tables
        for name in table.names
    ]


def columns_like(tables: Sequence[Table], examples: Sequence[str]) -> list[str]:
    """The names of the columns that differ from one of the examples only in numbers and months."""
    patterns = set(map(pattern_of, examples))
    return [name for name in column_names(tables) if pattern_of(name) in patterns]


def in_time_order(names: Sequence[str], day_first: bool | None = None) -> list[str] | None:
    """The column names sorted by the times that they spell (t2 before t10), or None if they spell
    none."""
    try:
        timeline = read_times(names, day_first=day_first)
    except MedseqError:
        return None
    return None if timeline is None else sorted(names, key=timeline.positions.__getitem__)


def select_columns(
    tables: Sequence[Table],
    selection: Span | list[str],
    key: str,
    notes: list[str],
    day_first: bool | None = None,
) -> list[str]:
    """The column names that a list or a `{from: , to: }` range stands for.

    A range follows the order of time if the names show one, and otherwise that of the file.
    """
    if not isinstance(selection, Span):
        return selection
    names = column_names(tables)
    first, last = (_full_name(tables, names, end, key) for end in (selection.first, selection.last))
    low, high = sorted((names.index(first), names.index(last)))
    between = names[low : high + 1]
    pattern = pattern_of(first)
    odd = [name for name in between if pattern_of(name) != pattern]
    if not odd or (len(tables) > 1 and pattern_of(last) == pattern):
        between = [name for name in between if name not in odd]  # each file has its id, and more
        # A file sorted by name holds t1, t10, t11, t2: neither its order nor its range is meant.
        series = in_time_order(columns_like(tables, [first]), day_first)
        if series and (by_time := series[series.index(first) : series.index(last) + 1]):
            if by_time != between:
                notes.append(f"The columns '{first}' to '{last}' were put in order of time.")
            return by_time
    elif pattern_of(last) == pattern:
        notes.append(f"`{key}` includes {quoted(odd)}, named unlike '{first}' and '{last}'.")
    if between[0] != first:
        raise MedseqError(
            f"`{key}` runs from '{first}' to '{last}', but in {tables[0].source} '{last}' comes "
            "first. Swap them, or list the columns in order."
        )
    return between


def locate_once(tables: Sequence[Table], name: str, key: str) -> tuple[Table, int]:
    """The table and position of a column that must be in exactly one of the tables."""
    found = locate(tables, name, key)
    if len(found) > 1:
        raise MedseqError(
            f"`{key}` names the column '{name}', which is in {len(found)} files. Say which: "
            f"{quoted(f'{table.prefix}.{name}' for table in found)}."
        )
    return found.popitem()


def _full_name(tables: Sequence[Table], names: list[str], name: str, key: str) -> str:
    """The name that a column has in `names`: in the file's case, as `file.name` if need be."""
    table, position = locate_once(tables, name, key)
    own = table.names[position]
    return own if own in names else f"{table.prefix}.{own}"

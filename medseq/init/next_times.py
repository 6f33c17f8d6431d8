"""Find the time points that the next wave's files offer, alone or joined to the earlier files."""

from collections.abc import Sequence
from contextlib import suppress

from medseq.errors import MedseqError
from medseq.init.candidate import Settings
from medseq.init.columns import TimeColumns
from medseq.init.details import as_span, with_settings
from medseq.init.sources import profile_columns
from medseq.init.stacked import span_of_open_spells
from medseq.init.wide import find_series, sort_by_time
from medseq.reading.config import DataConfig, listed
from medseq.reading.load import Files, load_data
from medseq.reading.series import select_columns
from medseq.reading.table import Table


def keys_for_new_files(old: DataConfig, files: Sequence[str]) -> Settings:
    """The keys that read every time point of those `files` which hold one channel's states.

    `old` is that channel's config in the last wave.
    """
    tables = dict(zip(files, open_tables(old, files), strict=True))
    found = {file: t for file, t in tables.items() if old.state and t.has(old.state)}
    keys: Settings = {}
    if old.layout == "wide":
        keys["sequence"], found = _new_columns(old, tables)
    elif found and not old.align and old.time_unit != "event":  # own clocks stay as they are
        columns = profile_columns([*found.values()][-1])
        ends = [TimeColumns(p) for n in (old.start, old.end) for p in columns if p.own_name == n]
        keys["sequence"] = span_of_open_spells(*ends) if len(ends) == 2 else None
    if not found:
        raise MedseqError(
            f"{tables[files[0]].source} has no columns like those of the last wave's states. Write "
            "its config without --previous, and add `previous` and `wave` to that."
        )
    return keys | {"path": [*found]}


def time_options(old: DataConfig, new: Settings, are_same_people: bool) -> dict[str, Settings]:
    """The keys for each choice of time points: all, the earlier ones, or a window that moves on.

    `new` has the keys that read all of the new files. These are also joined to the earlier files,
    if they follow the same people and do not repeat all the earlier time points.
    """
    both = new | {"path": [*listed(old.path), *new["path"]]}
    if old.split or "sequence" not in new:
        return {"joined": both} | {"new": new} if are_same_people and old.state else {"new": new}
    before, after = _time_points(old), _time_points(with_settings(old, new))
    sources = {"new": (new, before, after)}
    with suppress(MedseqError):  # such as spells of the old file that have no end
        if are_same_people and not {*before} < {*after} and old.state:
            every = _time_points(with_settings(old, both | {"sequence": None}))
            sources = {"joined": (both, before, every)} | sources
        elif are_same_people and not {*before} < {*after}:
            tables, n_old = open_tables(old, both["path"]), len(listed(old.path))
            earlier = [unambiguous_name(name, tables[:n_old], tables) for name in before]
            added = [name for name in after if name not in before] or after
            later = [unambiguous_name(name, tables[n_old:], tables) for name in added]
            sources = {"joined": (both, earlier, earlier + later)} | sources
    options = {}
    for source, (keys, earlier, times) in sources.items():
        spans = {"all": times[times.index(earlier[0]) if earlier[0] in times else 0 :]}
        spans |= {"earlier": earlier} if source == "new" and {*earlier} <= {*times} else {}
        for kind, span in (spans | {"window": times[-len(earlier) :]}).items():
            ends = {"from": span[0], "to": span[-1]}
            sequence = ends if old.state else as_span(open_tables(old, keys["path"]), span)
            options[f"{source}, {kind}"] = keys | {"sequence": sequence}
    return options


def unambiguous_name(name: str, own: Sequence[Table], every: Sequence[Table]) -> str:
    """Call a column of the last of the `own` tables `file.name`, if others have the name too."""
    having = [table for table in own if table.has(name)]
    is_shared = sum(table.has(name) for table in every) > 1
    return f"{having[-1].prefix}.{name}" if having and is_shared else name


def open_tables(config: DataConfig, paths: Sequence[str]) -> list[Table]:
    """Open these files with the config's sheet, encoding and header."""
    return Files().waves(config.model_copy(update={"path": [*paths]}))


def _time_points(config: DataConfig) -> list[str]:
    """The names of the config's time points, before `every` and `drop_first` thin them out."""
    if config.layout == "wide":
        return select_columns(Files().waves(config), config.sequence or [], "sequence", [])
    return list(load_data(with_settings(config, {"every": 1, "drop_first": 0})).times)


def _new_columns(old: DataConfig, tables: dict[str, Table]) -> tuple[list[str], dict[str, Table]]:
    """The new files' columns of states, in order of time, and the files that have any.

    They are named as the last wave's were. Failing that, they are the series that has most of the
    last wave's values.
    """
    names = _time_points(old)
    columns = [p for table in Files().waves(old) for p in profile_columns(table)]
    earlier = [p for p in columns if {p.name, f"{p.table.prefix}.{p.name}"} & {*names}]
    new = [p for table in tables.values() for p in profile_columns(table)]
    own_names, values = {p.name for p in earlier}, {v for p in earlier for v in p.values}
    series = [p for p in new if p.name in own_names]
    families = [] if old.split else find_series([*earlier, *(p for p in new if p not in series)])[0]
    series += [p for family in families if earlier[-1] in family for p in family if p in new]
    if not series:
        families = [family for family in families if family[0] in new]
        shared = {len(values & {v for p in f for v in p.values}): f for f in families}
        series = shared[max(shared)] if 2 * max(shared, default=0) > len(values) else []
    found = {file: t for file, t in tables.items() if any(p.table is t for p in series)}
    ordered = sort_by_time(sorted(series, key=new.index)) if series else []
    return [unambiguous_name(p.name, [p.table], [*found.values()]) for p in ordered], found

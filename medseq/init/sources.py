"""The files that `init` was given: their tables, and how a config names them."""

import os
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from pathlib import Path

from medseq.errors import MedseqError
from medseq.init.candidate import Settings
from medseq.init.columns import Profile
from medseq.reading.config import EXAMPLES
from medseq.reading.formats.files import name_waves, read_tables
from medseq.reading.series import column_names
from medseq.reading.table import MinorTable, Table, Unsettled
from medseq.reading.values.times import pattern_of

_MOST_TABLES = 12  # of one file; the largest are looked at


@dataclass(frozen=True)
class Sources:
    """The opened files: their tables, a profile of each column, and their paths in the config."""

    files: list[list[Table]]  # each file's tables, the largest first
    paths: dict[Table, str]  # as the config writes them
    profiles: dict[Table, list[Profile]]
    needed: Settings  # without which the files cannot be opened
    reasons: list[str]  # for those

    @classmethod
    def open(cls, files: Sequence[Path], folder: Path) -> "Sources":
        """Open and profile the files. Their paths are written relative to the config's `folder`."""
        needed: Settings = {}
        reasons = []
        while True:
            try:
                contents = [_read_largest_tables(file, needed) for file in files]
                name_waves([tables[0] for tables in contents], files)
                profiles = {t: profile_columns(t) for tables in contents for t in tables}
                break
            except Unsettled as error:
                if error.likely.keys() <= needed.keys():
                    raise
                needed |= error.likely
                reasons.append(f"Check `{'` and `'.join(error.likely)}`. {error.why}")
        located = zip(files, contents, strict=True)
        paths = {table: relative_path(file, folder) for file, tables in located for table in tables}
        return cls(contents, paths, profiles, needed, reasons)

    def groups(self) -> Iterator[list[Table]]:
        """Yield each set of tables that may hold the sequences.

        These are all files as waves, all but one that may hold covariates, and each table by
        itself.
        """
        largest = [tables[0] for tables in self.files]
        if len(largest) > 1:
            yield largest
        if len(largest) > 2:
            likeness = {t: sum(_share_of_common_names(t, o) for o in largest) for t in largest}
            odd = min(largest, key=likeness.__getitem__)
            yield [table for table in largest if table is not odd]
        yield from ([table] for table in self.profiles)

    def columns(self, tables: Sequence[Table]) -> list[Profile]:
        """The profiles of these tables' columns, named as in a config that reads them all."""
        places = ((table, position) for table in tables for position in range(len(table.names)))
        names = dict(zip(places, column_names(tables), strict=True))
        found = [(p, names[t, p.position]) for t in tables for p in self.profiles[t]]
        return [p if p.name == name else replace(p, name=name) for p, name in found]

    def path_settings(self, tables: Sequence[Table], prefix: str = "") -> Settings:
        """The keys that lead to these tables: `path`, `table` and so on, each with the `prefix`."""
        paths = [self.paths[table] for table in tables]
        titles = [t.title for t in tables if not any(alone == [t] for alone in self.files)]
        settings = {f"{prefix}path": paths if len(paths) > 1 else paths[0]}
        return settings | ({f"{prefix}table": titles[0]} if titles else {}) | self.needed


def profile_columns(table: Table) -> list[Profile]:
    """Profile each column of the table, but for those that cannot be read, such as lists."""
    profiles: list[Profile] = []
    remaining = list(range(len(table.names)))
    while remaining:
        try:
            for column in table.columns(list(remaining)):
                with suppress(MedseqError):
                    profiles.append(Profile.of(remaining[0], column))
                del remaining[0]
        except Unsettled as error:
            if error.likely:
                raise
            del remaining[0]
    return profiles


def _share_of_common_names(*tables: Table) -> float:
    """The share of column names that two tables have in common, if the waves' marks are ignored."""
    one, other = ({pattern_of(name).split("_", 1)[-1] for name in t.names} for t in tables)
    return len(one & other) / max(1, len(one | other))


def _read_largest_tables(file: Path, settings: Settings) -> list[Table]:
    """Read a file's tables with these options, and return at most twelve, the largest first."""
    tables = read_tables(EXAMPLES.get(str(file), file), **settings)
    tables.sort(key=lambda t: (isinstance(t, MinorTable), -t.n_rows * len(t.names)))
    return tables[:_MOST_TABLES]


def relative_path(file: Path, folder: Path) -> str:
    """Write a file's path from this folder with forward slashes, or whole on another drive."""
    if str(file) in EXAMPLES:
        return str(file)
    absolute = file.absolute().parent.resolve() / file.name
    try:
        return Path(os.path.relpath(absolute, folder)).as_posix()
    except ValueError:  # on another Windows drive
        return absolute.as_posix()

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
    files: list[list[Table]]  # each file's tables, the largest first
    paths: dict[Table, str]  # as the config writes them
    profiles: dict[Table, list[Profile]]
    needed: Settings  # without which the files cannot be opened
    reasons: list[str]  # for those

    @classmethod
    def open(cls, files: Sequence[Path], folder: Path) -> "Sources":
        """`folder` is where the config will be; paths are written relative to it."""
        needed: Settings = {}
        reasons = []
        while True:
            try:
                contents = [_largest(file, needed) for file in files]
                name_waves([tables[0] for tables in contents], files)
                profiles = {t: _profiles(t) for tables in contents for t in tables}
                break
            except Unsettled as error:
                if error.likely.keys() <= needed.keys():
                    raise
                needed |= error.likely
                reasons.append(f"Check `{'` and `'.join(error.likely)}`. {error.why}")
        located = zip(files, contents, strict=True)
        paths = {table: _relative(file, folder) for file, tables in located for table in tables}
        return cls(contents, paths, profiles, needed, reasons)

    def groups(self) -> Iterator[list[Table]]:
        """The files as waves, perhaps but for one of covariates; and each table by itself."""
        largest = [tables[0] for tables in self.files]
        if len(largest) > 1:
            yield largest
        if len(largest) > 2:
            odd = min(largest, key=lambda table: sum(_likeness(table, other) for other in largest))
            yield [table for table in largest if table is not odd]
        yield from ([table] for table in self.profiles)

    def columns(self, tables: Sequence[Table]) -> list[Profile]:
        """Their columns, as a config names them when these tables are read together."""
        places = ((table, position) for table in tables for position in range(len(table.names)))
        names = dict(zip(places, column_names(tables), strict=True))
        found = [(p, names[t, p.position]) for t in tables for p in self.profiles[t]]
        return [p if p.name == name else replace(p, name=name) for p, name in found]

    def location(self, tables: Sequence[Table], prefix: str = "") -> Settings:
        """The settings that lead to these tables."""
        paths = [self.paths[table] for table in tables]
        titles = [t.title for t in tables if not any(alone == [t] for alone in self.files)]
        settings = {f"{prefix}path": paths if len(paths) > 1 else paths[0]}
        return settings | ({f"{prefix}table": titles[0]} if titles else {}) | self.needed


def _profiles(table: Table) -> list[Profile]:
    """Leaves out what cannot be read, such as a column of lists: the analysis need not use it."""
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


def _likeness(*tables: Table) -> float:
    one, other = ({pattern_of(name).split("_", 1)[-1] for name in t.names} for t in tables)
    return len(one & other) / max(1, len(one | other))


def _largest(file: Path, settings: Settings) -> list[Table]:
    tables = read_tables(EXAMPLES.get(str(file), file), **settings)
    tables.sort(key=lambda t: (isinstance(t, MinorTable), -t.n_rows * len(t.names)))
    return tables[:_MOST_TABLES]


def _relative(file: Path, folder: Path) -> str:
    if str(file) in EXAMPLES:
        return str(file)
    absolute = file.absolute().parent.resolve() / file.name
    try:
        return Path(os.path.relpath(absolute, folder)).as_posix()
    except ValueError:  # on another Windows drive
        return absolute.as_posix()

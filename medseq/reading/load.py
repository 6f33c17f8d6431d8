"""Open the files that a config names, and read them as sequences or as further columns."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import pandas as pd

from medseq.errors import MedseqError
from medseq.reading.assemble import ChannelTables, assemble_channels
from medseq.reading.checks.estimable import check_covariates
from medseq.reading.checks.plausibility import doubts
from medseq.reading.config import DataConfig, Span
from medseq.reading.covariates import find_missing_code_problems, read_covariates
from medseq.reading.formats.files import choose_table, name_waves, read_tables
from medseq.reading.from_frame import config_from_keywords, warn_of_reading
from medseq.reading.linking import Source
from medseq.reading.people import People
from medseq.reading.sequence_data import SequenceData, as_sequence_data
from medseq.reading.survey import repeat_by_frequency
from medseq.reading.table import Table


class Files:
    """A cache of opened files, so that each is read once however many channels it serves."""

    def __init__(self) -> None:
        self._opened: dict[tuple[object, ...], list[Table]] = {}

    def tables(self, path: Path, config: DataConfig) -> list[Table]:
        """All the tables in a file, such as a workbook's sheets, read with the config's options."""
        # A table's rows belong to people in one way only, so another `id` or `where` gets a copy.
        options = config.model_dump(include={"encoding", "header", "time_zone"})
        key = (path, *options.values(), str(config.id), str(config.where))
        if key not in self._opened:
            self._opened[key] = read_tables(path, **options)
        return self._opened[key]

    def waves(self, config: DataConfig) -> list[Table]:
        """The table that holds the sequences, from each file in the config's `path`."""
        paths, sequence = config.waves(), config.sequence
        first = sequence.first if isinstance(sequence, Span) else next(iter(sequence or ()), None)
        column = config.state or first
        waves = [choose_table(self.tables(path, config), config.table, column) for path in paths]
        if all(table.prefix == path.stem for table, path in zip(waves, paths, strict=True)):
            name_waves(waves, paths)
        return waves

    def covariates(self, config: DataConfig) -> Source | None:
        """The table that `covariate_path` names, or None if that key is not set."""
        if config.covariate_path is None:
            return None
        tables, id_names = self.tables(Path(config.covariate_path), config), config.id_names()
        column = next(iter([*config.covariates, None] if config.join != "id" else id_names))
        table = choose_table(tables, config.covariate_table, column, "covariate_table")
        return Source(table, id_names, True, config)


def load_data(config: DataConfig) -> SequenceData:
    """Read the files that the config describes, and check that they can be analysed."""
    people, channels = _open_and_link(config)
    data = assemble_channels(people, channels, config)
    check_covariates(data, config, people.source)
    return as_sequence_data(data)


def read_file(path: Any, **keys: Any) -> SequenceData:
    """Read a data file, or a list of them, with the keys of `data:` as keywords.

    Relative paths start from the working folder.
    """
    if isinstance(path, pd.DataFrame):
        raise MedseqError(
            "read takes a file. For a data frame, use SequenceData.from_wide, from_long or "
            "from_spells."
        )
    return load_and_warn(config_from_keywords("read", {"path": path, **keys}).resolved(Path.cwd()))


def load_and_warn(config: DataConfig) -> SequenceData:
    """Read the config's data, and give as Python warnings the doubts that a run prints."""
    data = load_data(config)
    warn_of_reading(data, doubts(data, config))
    return data


def load_columns(config: DataConfig, names: Sequence[str], key: str = "covariates") -> pd.DataFrame:
    """Read further columns with one value a person, such as outcomes, into a frame indexed by id.

    They are read and checked as covariates are. Everybody in the files has a row, dropped or not.
    `key` is the setting that named the columns.
    """
    people, channels = _open_and_link(config)
    people = repeat_by_frequency(people, config)
    if any(config.coding(name).at for name in names):
        people = replace(people, row_times=[each.read(people).row_times for each in channels])
    wanted = config.model_copy(update={"covariates": list(dict.fromkeys(names))})
    columns = read_covariates(people, wanted, None, [], key).set_axis(people.ids)
    for problem in find_missing_code_problems(columns, config):
        raise MedseqError(f"{people.source}: the column {problem}")
    return columns


def link_channels(channels: Sequence[ChannelTables], extras: Sequence[Source]) -> People:
    """Find the people who are in any channel, and their rows in its tables and in `extras`."""
    waves = {table: Source.of(table, each.config) for each in channels for table in each.waves}
    others = {extra.table: extra for extra in extras if extra.table not in waves}
    return People.of(list(waves.values()), list(others.values()))


def _open_and_link(config: DataConfig) -> tuple[People, list[ChannelTables]]:
    """Open the config's files, and return the people in them and each channel's tables."""
    files = Files()
    channels = [
        ChannelTables(name, own, files.waves(own)) for name, own in config.by_channel().items()
    ]
    names, extras = config.id_names(), []
    if config.path and all(each.config.path != config.path for each in channels):
        # No channel reads the main file, so it is there for the covariates and weights.
        extras += [Source(table, names, False, config) for table in files.waves(config)]
    if covariates := files.covariates(config):
        extras.append(covariates)
    return link_channels(channels, extras), channels

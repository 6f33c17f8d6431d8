"""New people, read as a fitted model's own data were."""

from itertools import combinations
from pathlib import Path

from medseq.data.channels import Channel, Channels
from medseq.errors import MedseqError
from medseq.reading.assemble import ChannelTables, assemble_channels
from medseq.reading.config import DataConfig, listed
from medseq.reading.covariates import FittedLevels
from medseq.reading.layouts.wide import new_wave_columns
from medseq.reading.load import Files, link_channels
from medseq.reading.sequence_data import SequenceData, as_sequence_data
from medseq.reading.series import columns_like
from medseq.reading.spelling import quoted
from medseq.reading.table import Table

_DESIGN = ("weights", "strata", "psu", "replicate_weights")


def for_new_wave(config: DataConfig, path: Path) -> DataConfig:
    """The fitted data's config, with `path` in place of all their files of sequences."""
    channels = {
        name: type(keys)(**{key: getattr(keys, key) for key in keys.model_fields_set - {"path"}})
        for name, keys in config.channels.items()
    }
    coding = {name: config.coding(name) for name in config.covariates}
    changes: dict[str, object] = {"channels": channels, "covariate_coding": coding}
    if config.join == "row_order":  # those rows are the fitted people's, in their order
        changes |= {"covariate_path": None, "covariate_table": None}
    return config.model_copy(update={**changes, "path": str(path)})


def load_new_wave(
    config: DataConfig,
    path: Path,
    fitted: Channels,
    covariates: FittedLevels,
    weighted: bool = False,
) -> SequenceData:
    """Read `path`, and any file that a channel names itself, with a fitted model's names.

    The config's covariate file is consulted only for covariates and origins that these lack.
    Of the design, only the weights are read, and only if `weighted`. An empty weight is then 0.
    """
    design = {"weights": config.weights, "missing_weights": "zero"} if weighted else {}
    config = config.model_copy(update={**dict.fromkeys(_DESIGN), **design, "path": str(path)})
    files = Files()
    channels = _find_channels(files, config, path, fitted)
    tables = [table for channel in channels for table in channel.waves]
    origins = [c.config.align.origin or [] for c in channels if c.config.align]
    needed = [*covariates, *config.where, *(name for origin in origins for name in listed(origin))]
    lacking = [name for name in needed if not any(table.has(name) for table in tables)]
    extra = files.covariates(config) if lacking else None
    if extra:
        extra.table.notes.append(f"Gave {quoted(lacking)}, which {tables[0].source} lacks.")
    if unread := [name for name in fitted.names if all(c.name != name for c in channels)]:
        tables[0].notes.append(f"People are classified without the channel {quoted(unread)}.")
    for channel in channels:
        channel.notes.extend(_ignored_times(channel))
    people = link_channels(channels, [extra] if extra else [])
    return as_sequence_data(assemble_channels(people, channels, config, covariates))


def _ignored_times(channel: ChannelTables) -> list[str]:
    """A note if the file has, or may have, states outside the time points that the model has."""
    config, fitted = channel.config, channel.fitted
    assert fitted is not None
    span = f"The model has the time points {fitted.times[0]} to {fitted.times[-1]}"
    if config.layout != "wide" or config.split or config.align:
        return [f"{span}. Any earlier or later states are ignored."]
    used = new_wave_columns(channel.waves, config, fitted)
    alike = columns_like(channel.waves, used)
    inside = [at for at, name in enumerate(alike) if name in used]
    outside = alike[: inside[0]] + alike[inside[-1] + 1 :] if inside else []
    return [f"{span}, so it ignores the columns {quoted(outside)}."] if outside else []


def _find_channels(
    files: Files, config: DataConfig, path: Path, fitted: Channels
) -> list[ChannelTables]:
    """The tables of each channel that names a file of its own, or has its columns in `path`."""
    configs = config.by_channel()
    for name in configs:
        fitted.position(name)
    named = [name for name, keys in config.channels.items() if keys.model_dump().get("path")]
    is_spoken_for = any(f.resolve() == path.resolve() for n in named for f in configs[n].waves())

    def is_in_path(channel: Channel) -> bool:
        tables = [] if is_spoken_for else files.tables(path, configs[channel.name])
        return any(_state_columns(table, configs[channel.name], channel) for table in tables)

    found = [each for each in fitted if each.name in named or len(fitted) == 1 or is_in_path(each)]
    if not is_spoken_for and all(channel.name in named for channel in found):
        raise MedseqError(
            f"{path.name} has the columns of none of the model's channels, {quoted(fitted.names)}. "
            "Columns are matched by name."
        )
    channels = [
        ChannelTables(
            each.name, configs[each.name], _channel_waves(files, configs[each.name]), each
        )
        for each in found
    ]
    _refuse_ambiguity([channel for channel in channels if channel.name not in named], path)
    return channels


def _channel_waves(files: Files, config: DataConfig) -> list[Table]:
    """Read a channel's tables. A file's only table is taken, whatever the fitted one was called."""
    tables = files.tables(config.waves()[0], config)
    return tables if len(tables) == len(config.waves()) == 1 else files.waves(config)


def _state_columns(table: Table, config: DataConfig, fitted: Channel) -> set[str]:
    """The columns of this table from which a channel's states would be read."""
    if config.layout == "wide":
        return {name for name in new_wave_columns([table], config, fitted) if table.has(name)}
    names = [config.state or "", *listed(config.time or config.start or config.duration)]
    return {names[0]} if all(table.has(name) for name in names) else set()


def _refuse_ambiguity(channels: list[ChannelTables], path: Path) -> None:
    """Raise an error if two channels would read their states from the same column."""
    for one, other in combinations(channels, 2):
        columns = [_state_columns(c.waves[0], c.config, c.fitted) for c in (one, other) if c.fitted]
        if one.waves[0].title == other.waves[0].title and (shared := columns[0] & columns[1]):
            raise MedseqError(
                f"{path.name}: the column {quoted(sorted(shared), 1)} could belong to the channel "
                f"'{one.name}' or to '{other.name}'. Say which, in a file for --config: "
                f"`data: {{channels: {{CHANNEL: {{path: {path.name}}}}}}}`."
            )

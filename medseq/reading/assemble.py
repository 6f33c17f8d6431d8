"""Turn opened tables into sequences. Files, data frames and new waves all pass through here."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace

import numpy as np
import pandas as pd

from medseq.data.arrays import MISSING, Bools, Ints, code_dtype
from medseq.data.channels import Channel, Channels
from medseq.data.sequences import Provenance, Sequences
from medseq.errors import MedseqError
from medseq.reading import survey
from medseq.reading.checks.account import Account, by_reason, in_channel
from medseq.reading.config import DataConfig
from medseq.reading.config.data import EXAMPLE_STATE_NAMES, EXAMPLES
from medseq.reading.covariates import FittedLevels, read_covariates, settle_missing, with_references
from medseq.reading.layouts.grid import ChannelInput, Grid, final_states
from medseq.reading.layouts.long import read_long
from medseq.reading.layouts.spells import read_spells
from medseq.reading.layouts.wide import read_wide
from medseq.reading.people import People
from medseq.reading.spelling import quoted
from medseq.reading.table import Table
from medseq.reading.values.categories import Categories

_LAYOUTS = {"wide": read_wide, "long": read_long, "spells": read_spells}


@dataclass(frozen=True)
class ChannelTables:
    """The tables that hold one channel's states, with the keys that say how to read them."""

    name: str
    config: DataConfig
    waves: list[Table]
    fitted: Channel | None = None  # for a new wave: the states and times that the model knows
    notes: list[str] = field(default_factory=list)
    already_read: Sequences | None = None  # then the one table only describes these people

    def read(self, people: People) -> Grid:
        """Read this channel's states for all the people, with the reader of its layout."""
        reading = ChannelInput(people.in_channel(self.waves), self.config, self.fitted, self.notes)
        if data := self.already_read:
            states = Categories(data.states, dict(data.state_names), {}, {})
            codes = reading.empty_codes(len(data.times), states)
            codes[people.person[self.waves[0]]] = data.codes
            return Grid(codes, data.times, states)
        try:
            return _LAYOUTS[self.config.layout](reading)
        except MedseqError as error:
            if self.name:
                error.args = (f"In the channel '{self.name}': {error}",)
            raise


def assemble(waves: list[Table], extra: Table | None, config: DataConfig) -> Sequences:
    """Read sequences of one channel from opened tables, with covariates from `extra` if given."""
    people = People.link(waves, extra, config)
    return assemble_channels(people, [ChannelTables("", config, waves)], config)


def assemble_channels(
    people: People,
    channels: Sequence[ChannelTables],
    config: DataConfig,
    levels: FittedLevels | None = None,
) -> Sequences:
    """Read all channels, covariates, weights and the design, and drop the people who cannot be
    used.

    For a new wave, `levels` has the covariates that the fitted model needs, with their levels.
    """
    is_new_wave = levels is not None
    people = survey.repeat_by_frequency(people, config, is_new_wave)
    grids = [channel.read(people) for channel in channels]
    notes = [f"{table.source}: {note}" for table in people.tables for note in table.notes]
    people = replace(people, row_times=[grid.row_times for grid in grids])
    notes += [in_channel(c.name, note) for c in channels for note in c.notes]
    reasons = _reasons_to_drop(people, channels, grids)
    weights = survey.read_weights(people, config)
    if config.missing_weights == "drop":
        reasons["weight missing"] = np.isnan(weights)
    covariates = read_covariates(people, config, levels, notes)
    covariates, more = settle_missing(
        covariates, _who_stays(reasons), config, is_new_wave, people.source
    )
    reasons |= more
    kept = _who_stays(reasons)
    dropped = _dropped_table(people, reasons)

    account = Account()
    for channel, grid in zip(channels, grids, strict=True):
        if not channel.already_read:
            account.add_rows(
                channel.name, people.in_channel(channel.waves), grid, kept, channel.config
            )
    account.add_people(people, dropped)
    finished = [_finish(c, grid, kept, account) for c, grid in zip(channels, grids, strict=True)]
    described = Channels(channel for channel, _ in finished)
    parts = [codes.astype(code_dtype(described.n_states), copy=False) for _, codes in finished]
    covariates = covariates[kept].reset_index(drop=True)
    if not is_new_wave:
        covariates = with_references(covariates, config, people.source)
    strata, psu, empty_units, units = survey.read_design(people, kept, config)
    codes = {name: config.missing_codes(name) for name in ("", *config.covariate_coding)}
    labels = {n: c.levels for n, c in config.covariate_coding.items() if isinstance(c.levels, dict)}
    named = config.weights, config.frequency if people.is_copy is not None else None
    return Sequences(
        codes=parts[0] if len(parts) == 1 else np.hstack(parts),
        channels=described,
        ids=people.ids[kept],
        weights=survey.checked_weights(people, weights, kept, config, notes),
        covariates=covariates,
        strata=strata,
        psu=psu,
        replicate_weights=survey.read_replicate_weights(people, kept, config, weights, notes),
        dropped=dropped,
        notes=tuple(dict.fromkeys(account.notes + notes)),
        losses=account.losses,
        empty_units=empty_units,
        provenance=Provenance(people.id_columns, codes, units, *named, labels),
    )


def _reasons_to_drop(
    people: People, channels: Sequence[ChannelTables], grids: Sequence[Grid]
) -> dict[str, Bools]:
    """For each reason to drop people because of their states, a mask of those to whom it applies.

    Somebody who was observed in one channel is not dropped for lacking the others.
    """
    is_empty = [grid.codes.max(axis=1) == MISSING for grid in grids]
    _refuse_unusable_channels(people, channels, is_empty)
    unobserved = np.all(is_empty, axis=0)
    no_origin = [np.isnan(grid.origins) for grid in grids if grid.origins is not None]
    reasons = {"no origin": unobserved & np.any(no_origin, axis=0), "no state observed": unobserved}
    for channel, grid in zip(channels, grids, strict=True):
        if channel.config.missing_states == "drop" and not channel.fitted:
            where = f" in '{channel.name}'" if channel.name else ""
            reasons[f"incomplete sequence{where}"] = grid.codes.min(axis=1) == MISSING
    return reasons


def _refuse_unusable_channels(
    people: People, channels: Sequence[ChannelTables], is_empty: Sequence[Bools]
) -> None:
    """Stop if nobody has a state in a channel, or if it shares no person with the others."""
    n_channels = np.sum([~empty for empty in is_empty], axis=0)
    for channel, empty in zip(channels, is_empty, strict=True):
        source = people.in_channel(channel.waves).source
        if channel.fitted:
            if not n_channels.any():
                raise MedseqError(
                    f"{source} has no state at any of the model's time points "
                    f"({quoted(channel.fitted.times, 3)}). Write its times as the fitted data had "
                    "them."
                )
        elif len(channels) > 1 and empty.all():
            raise MedseqError(
                f"{source}: nobody has a state in the channel '{channel.name}'. Check its columns "
                "and `missing`."
            )
        elif len(channels) > 1 and not (n_channels[~empty] > 1).any():
            raise MedseqError(
                f"{source}: nobody in the channel '{channel.name}' is in another channel too. "
                "Check that `id` names the same people in each."
            )


def _finish(
    source: ChannelTables, grid: Grid, kept: Bools, account: Account
) -> tuple[Channel, Ints]:
    """A channel's final description, and the kept people's codes. Adds its notes to `account`."""
    codes = grid.codes if kept.all() else grid.codes[kept]
    fixed = source.already_read.channels[0] if source.already_read else source.fitted
    codes, counts = final_states(codes, grid, source.config, fixed)
    account.add_states(source.name, grid, codes, counts)
    states = tuple(state for state in counts if state is not None)
    names = {state: grid.states.long_names.get(state, state) for state in states}
    if source.config.path in list(EXAMPLES):
        names = {state: EXAMPLE_STATE_NAMES.get(name, name) for state, name in names.items()}
    return Channel(source.name, states, tuple(grid.times), names), codes


def _who_stays(reasons: dict[str, Bools]) -> Bools:
    """A mask of the people to whom no reason for dropping applies."""
    return ~np.logical_or.reduce(list(reasons.values()))


def _dropped_table(people: People, reasons: dict[str, Bools]) -> pd.DataFrame:
    """A table of the dropped people, each with the first reason that applies. Stops if all are."""
    gone = ~_who_stays(reasons)
    first = np.argmax([applies[gone] for applies in reasons.values()], axis=0)
    columns = {"id": people.ids[gone], "reason": np.array(list(reasons))[first]}
    dropped = pd.DataFrame(columns, index=np.flatnonzero(gone))
    if gone.all():
        counts = by_reason(dropped["reason"].value_counts())
        raise MedseqError(
            f"{people.source}: nobody is left to analyse ({counts}). Check the columns and "
            "`missing`, `missing_states` and `missing_covariates`."
        )
    return dropped

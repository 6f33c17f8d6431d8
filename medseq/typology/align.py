"""New people, expressed in the states, times and levels that a model was fitted to."""

import numpy as np
import pandas as pd

from medseq.data.arrays import MISSING, Ints, code_dtype
from medseq.data.by_id import warn_user
from medseq.data.channels import Channel, Channels
from medseq.data.sequences import Sequences
from medseq.data.terms import Terms, known_levels
from medseq.errors import MedseqError, did_you_mean
from medseq.reading.spelling import as_code
from medseq.reading.values.numbers import likely_missing_codes

UNKNOWN = MISSING - 1  # the code of a state that the model's alphabet lacks


def translated_codes(new: Sequences, fitted: Channels) -> Ints:
    """The new people's states in a model's codes, of shape (people, the model's time points).

    Channels, time points and states are matched by name. What `new` lacks is MISSING, and a state
    that the model lacks is UNKNOWN.
    """
    codes = np.full((len(new), fitted.n_times), MISSING, code_dtype(fitted.n_states))
    for known, place in fitted.placed:
        if channel := partner_of(known, new.channels, fitted):
            start = new.channels.columns[new.channels.index(channel)].start
            columns = {time: at for at, time in enumerate(channel.times, start)}
            recode = np.array([*translated_states(channel, known), MISSING], codes.dtype)
            for at, time in enumerate(known.times, place.start):
                if time in columns:
                    codes[:, at] = recode[new.codes[:, columns[time]]]
    return codes


def translated_states(new: Channel, fitted: Channel) -> list[int]:
    """The model's code for each state of `new`, by its short or its long name; or UNKNOWN."""
    known = {name: fitted.states.index(state) for state, name in fitted.state_names.items()}
    known |= {state: code for code, state in enumerate(fitted.states)}
    return [known.get(s, known.get(new.state_names.get(s, s), UNKNOWN)) for s in new.states]


def partner_of(channel: Channel, others: Channels, own: Channels) -> Channel | None:
    """The channel among `others` that has this one's name. Two lone channels need no names."""
    if len(others) == len(own) == 1 and not (channel.name and others[0].name):
        return others[0]
    return next((other for other in others if other.name == channel.name), None)


def aligned_codes(new: Sequences, fitted: Channels) -> Ints:
    """As `translated_codes`, but a channel or a state that the model lacks is refused."""
    codes = translated_codes(new, fitted)
    for channel in new.channels:
        known, place = fitted.placed[_channel_position(channel, new.channels, fitted)]
        _check_times(channel, known)
        if (is_unknown := codes[:, place] == UNKNOWN).any():
            time, row = np.argwhere(is_unknown.T)[0]
            start = new.channels.columns[new.channels.index(channel)].start
            state = channel.states[new.codes[row, start + channel.times.index(known.times[time])]]
            hint = did_you_mean(state, [*known.state_names.values(), *known.states])
            raise MedseqError(
                f"Column '{known.times[time]}', row {row + 1} (id {new.ids[row]}): the model has "
                f"not seen the state '{state}'.{hint} Recode it as one of "
                f"{', '.join(known.states)}, or declare it missing."
            )
    return codes


def _channel_position(channel: Channel, new: Channels, fitted: Channels) -> int:
    """Where a channel of the new data stands among the model's."""
    if partner := partner_of(channel, fitted, new):
        return fitted.index(partner)
    if not channel.name:
        raise MedseqError(
            f"The model has the channels {', '.join(fitted.names)}. Say which one these data are: "
            f"SequenceData.from_channels({{{fitted[0].name!r}: data}})."
        )
    if not fitted[0].name:
        raise MedseqError(
            f"The model has one channel. Choose it from the data: data.channel({channel.name!r})."
        )
    return fitted.position(channel.name)


def _check_times(new: Channel, fitted: Channel) -> None:
    """Refuse data with none of the model's time points, and warn if each side lacks some."""
    shared = set(new.times) & set(fitted.times)
    if not shared:
        raise MedseqError(
            f"The new data's time points ({new.times[0]} to {new.times[-1]}) include none of the "
            f"model's ({fitted.times[0]} to {fitted.times[-1]}). Name the columns alike."
        )
    if len(shared) < min(len(new.times), len(fitted.times)):
        unknown = next(time for time in new.times if time not in shared)
        absent = next(time for time in fitted.times if time not in shared)
        warn_user(
            f"The model's time point '{absent}' counts as not observed, and the new data's "
            f"'{unknown}' is ignored. If they are the same, name them alike."
        )


def aligned_covariates(new: pd.DataFrame, fitted: pd.DataFrame, terms: Terms) -> pd.DataFrame:
    """The covariates that the terms use, with the kinds and levels that they had in the fit."""
    aligned = pd.DataFrame(index=pd.RangeIndex(len(new)))
    for name in terms.covariates:
        if name not in new:
            raise MedseqError(
                f"The model needs the covariate '{name}', which the new data lack. "
                f"Add it to their covariates.{did_you_mean(name, new)}"
            )
        given = new[name].reset_index(drop=True)
        if (levels := known_levels(fitted[name])) is None:
            numbers = pd.to_numeric(given.astype(object), errors="coerce").astype(float)
            aligned[name] = numbers.where(np.isfinite(numbers))
            remedy = "Give a number."
            _warn_of_missing_codes(aligned[name], fitted[name])
        else:
            codes, values = pd.factorize(given)
            positions = np.append(
                pd.Index(levels).get_indexer([_as_level(v, levels) for v in values]), -1
            )
            aligned[name] = pd.Categorical.from_codes(positions[codes], levels)
            remedy = f"Recode it as one of {', '.join(levels)}."
        if (unusable := aligned[name].isna()).any():
            row = int(unusable.argmax())
            raise MedseqError(
                f"Covariate '{name}', row {row + 1}: the model has not seen the value "
                f"'{given[row]}'. {remedy}"
            )
    return aligned


def _warn_of_missing_codes(new: pd.Series, fitted: pd.Series) -> None:
    """Warn of numbers such as -9 that lie outside a covariate's fitted range."""
    if fitted.empty:
        return
    outside = new[(new < fitted.min()) | (new > fitted.max())]
    for code in likely_missing_codes(np.append(outside, fitted.max())):
        if len(rows := outside.index[outside == code]):
            warn_user(
                f"Covariate '{new.name}', row {rows[0] + 1}: {code} is far from the fitted values, "
                "and was taken as a number. If it means 'no answer', leave those people out."
            )


def _as_level(value: object, levels: tuple[str, ...]) -> str:
    """Spell a covariate's value as its levels were spelt when read, so that 1.0 finds "1"."""
    plain = value.item() if isinstance(value, np.generic) else value
    return value if isinstance(value, str) and value in levels else as_code(plain)

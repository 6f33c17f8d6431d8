"""New people, expressed in the states, times and levels that a model was fitted to."""

import warnings

import numpy as np
import pandas as pd

from medseq.data.arrays import MISSING, Ints, code_dtype
from medseq.data.channels import Channel, Channels
from medseq.data.sequences import Sequences
from medseq.data.terms import Terms, known_levels
from medseq.errors import MedseqError, MedseqWarning, did_you_mean
from medseq.reading.spelling import as_code
from medseq.reading.values.numbers import likely_missing_codes


def aligned_codes(new: Sequences, fitted: Channels) -> Ints:
    """Channels, times and states are matched by name; what `new` lacks is not observed."""
    codes = np.full((len(new), fitted.n_times), MISSING, code_dtype(fitted.n_states))
    for channel, columns in new.channels.placed:
        known, place = fitted.placed[_position(channel, new.channels, fitted)]
        _recode(new.codes[:, columns], channel, known, new.ids, codes[:, place])
    return codes


def _position(channel: Channel, new: Channels, fitted: Channels) -> int:
    if len(new) == len(fitted) == 1 and not (channel.name and fitted[0].name):
        return 0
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


def _recode(new_codes: Ints, new: Channel, fitted: Channel, ids: pd.Index, codes: Ints) -> None:
    """Fill `codes`, one channel's part of the model's time axis."""
    shared = set(new.times) & set(fitted.times)
    if not shared:
        raise MedseqError(
            f"The new data's time points ({new.times[0]} to {new.times[-1]}) include none of the "
            f"model's ({fitted.times[0]} to {fitted.times[-1]}). Name the columns alike."
        )
    if len(shared) < min(len(new.times), len(fitted.times)):
        unknown = next(time for time in new.times if time not in shared)
        absent = next(time for time in fitted.times if time not in shared)
        warnings.warn(
            f"The model's time point '{absent}' counts as not observed, and the new data's "
            f"'{unknown}' is ignored. If they are the same, name them alike.",
            MedseqWarning,
            stacklevel=6,
        )
    known = {name: fitted.states.index(state) for state, name in fitted.state_names.items()}
    known |= {state: code for code, state in enumerate(fitted.states)}
    unseen = MISSING - 1
    recoded = [known.get(s, known.get(new.state_names.get(s, s), unseen)) for s in new.states]
    recode = np.array([*recoded, MISSING], codes.dtype)
    for time in filter(shared.__contains__, new.times):
        given = new_codes[:, new.times.index(time)]
        codes[:, fitted.times.index(time)] = column = recode[given]
        if (column == unseen).any():
            row = int(column.argmin())
            state = new.states[given[row]]
            raise MedseqError(
                f"Column '{time}', row {row + 1} (id {ids[row]}): the model has not seen the "
                f"state '{state}'.{did_you_mean(state, known)} Recode it as one of "
                f"{', '.join(fitted.states)}, or declare it missing."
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
                pd.Index(levels).get_indexer([_level(v, levels) for v in values]), -1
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
    if fitted.empty:
        return
    outside = new[(new < fitted.min()) | (new > fitted.max())]
    for code in likely_missing_codes(np.append(outside, fitted.max())):
        if len(rows := outside.index[outside == code]):
            warnings.warn(
                f"Covariate '{new.name}', row {rows[0] + 1}: {code} is far from the fitted values, "
                "and was taken as a number. If it means 'no answer', leave those people out.",
                MedseqWarning,
                stacklevel=7,
            )


def _level(value: object, levels: tuple[str, ...]) -> str:
    """A value as reading spelt it: True, 1.0 and a date have one spelling, text has no padding."""
    plain = value.item() if isinstance(value, np.generic) else value
    return value if isinstance(value, str) and value in levels else as_code(plain)

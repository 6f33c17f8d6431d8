"""A distance whose costs are settled, so that it can be saved and applied to other people."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any, Self

import numpy as np
from numpy.typing import DTypeLike, NDArray

from medseq.data.arrays import MISSING, Bools, Floats, Ints
from medseq.data.channels import Channel, Channels
from medseq.data.rows import number_distinct
from medseq.data.sequences import Sequences
from medseq.dissimilarity.measures.config import KEYS_OF_MEASURES, DistanceConfig
from medseq.dissimilarity.measures.costs import (
    after_end,
    checked_cost,
    costs_from_pairs,
    index_of_name,
    transition_costs,
    triangle_warnings,
)
from medseq.dissimilarity.measures.distributions import DistributionComparison, distribution_scales
from medseq.dissimilarity.measures.tiles import EditComparison
from medseq.errors import MedseqError
from medseq.progress import tracked
from medseq.threads import in_parallel
from medseq.wording import counted

MUCH_MISSING = 0.1  # of all states; above it, who was observed when starts to shape the clusters
_NAMES = {
    "om": "optimal matching",
    "om_spell": "optimal matching of spells",
    "hamming": "the Hamming distance",
    "dynamic_hamming": "the dynamic Hamming distance",
    "euclid": "the Euclidean distance between state distributions",
    "chi2": "the chi-square distance between state distributions",
}


@dataclass(frozen=True, eq=False)
class Measure:
    """A dissimilarity measure with the costs that were worked out for one data set."""

    config: DistanceConfig
    channels: Channels
    # Per channel: times (or 1) x states x states. The last state is the missing one, so that
    # the code MISSING finds it. For euclid and chi2, the `distribution_scales`.
    costs: tuple[Floats, ...]
    indels: tuple[float, ...]
    has_missing: bool
    warnings: tuple[str, ...]

    @classmethod
    def of(cls, data: Sequences, config: DistanceConfig) -> Self:
        """Build the measure that `config` describes, with costs from these weighted people."""
        has_own_costs = config.substitution not in (None, "transition_rates")
        if config.measure == "dynamic_hamming" and has_own_costs:
            raise MedseqError(
                "The dynamic Hamming distance takes its costs from the transition rates. Leave "
                "out `substitution`, or choose the measure hamming."
            )
        costs, indels, warnings = zip(
            *(_channel_costs(data, *each, config) for each in data.channels.placed), strict=True
        )
        found = [warning for each in warnings for warning in each]
        if (share := np.mean(data.codes == MISSING)) > MUCH_MISSING:
            found.append(
                f"{share:.0%} of the states were not observed. The dissimilarities count gaps and "
                "attrition as differences, so people may share a cluster because the same part "
                "of their sequences is missing. Check this in the plots of the clusters."
            )
        config = _with_attrition_rule(data, config)
        return cls(config, data.channels, costs, indels, bool(share), tuple(found))

    def pairwise(self, codes: Ints, threads: int = 1, dtype: DTypeLike = np.float64) -> Any:
        """The square matrix of distances among these sequences, of shape (rows, rows).

        Equal rows are compared only once, and there is never a second matrix in memory.
        """
        numbers, firsts = number_distinct(codes)
        distinct, matrix = codes[firsts], np.empty((len(codes), len(codes)), dtype)
        tiles = [
            (rows, others)
            for rows in _slices(len(distinct), 64)
            for others in _slices(rows.stop, 2048)
        ]
        for (rows, others), tile in self._compute_tiles(distinct, distinct, tiles, threads):
            matrix[rows, others], matrix[others, rows] = tile, tile.T
        if len(distinct) < len(codes):
            for row in reversed(range(len(codes))):  # no row's number is above its position
                matrix[row] = matrix[numbers[row], numbers]
        return matrix

    def between(self, codes: Ints, others: Ints, threads: int = 1) -> Floats:
        """The distance from each sequence to each of the others, of shape (rows, others)."""
        matrix = np.empty((len(codes), len(others)))
        height = 64 * max(1, min(64, 2048 // max(len(others), 1)))
        tiles = [(a, b) for a in _slices(len(codes), height) for b in _slices(len(others), 2048)]
        for place, tile in self._compute_tiles(codes, others, tiles, threads):
            matrix[place] = tile
        return matrix

    def between_observed(self, codes: Ints, others: Ints, is_ignored: Bools) -> Floats:
        """The distances of shape (rows, others), without the states that `is_ignored` marks.

        Those must be missing in `codes`. They are made missing in the others too, so that a gap or
        an early end is no difference.
        """
        numbers, firsts = number_distinct(is_ignored.astype(np.int8))
        by_pattern = np.split(np.argsort(numbers), np.cumsum(np.bincount(numbers))[:-1])
        matrix = np.empty((len(codes), len(others)))
        for first, rows in zip(firsts, by_pattern, strict=True):
            matrix[rows] = self.between(codes[rows], np.where(is_ignored[first], MISSING, others))
        return matrix

    def seconds_per_pair(self, codes: Ints) -> float:
        """A rough CPU time for one pair of such sequences, which is the same on every machine."""
        some = codes[:: 1 + len(codes) // 200]
        return sum(each.seconds_per_pair(some) for each in self._comparisons)

    def in_words(self) -> str:
        """Describe the measure, as in "optimal matching, with a substitution cost of 2 and ..."."""
        config, words = self.config, _NAMES[self.config.measure]
        if _compares_distributions(config):
            words += f", in intervals of {counted(config.step, 'time point')}"
            adding, scaling = "squared distances", "to lie between 0 and 1"
        else:
            words += f", with {', and '.join(map(self._costs_in_words, range(len(self.channels))))}"
            adding, scaling = "costs", "by the sequences' lengths"
        if config.measure == "om_spell":
            words += f"; a change in a spell's duration costs {config.duration_cost:g} a time point"
        if len(self.channels) > 1:
            words += f"; the channels' {adding} are added"
        if self.has_missing and config.attrition == "shorter":
            words += "; a sequence ends with its last observed state"
        return words + f"; distances are normalised {scaling}" * config.normalise

    def _costs_in_words(self, number: int) -> str:
        """Describe the substitution and indel costs of the channel with this position."""
        channel, table = self.channels[number], self.costs[number]
        observed = table[0, :-1, :-1][~np.eye(len(channel.states), dtype=bool)]
        if _substitution_for(self.config, self.channels, channel) == "transition_rates":
            words = "substitution costs from the weighted transition rates"
        elif len(set(observed)) > 1:
            words = f"substitution costs set between {observed.min():g} and {observed.max():g}"
        else:
            words = f"a substitution cost of {observed.max(initial=0):g}"
        if self.config.measure.startswith("om"):
            words += f" and an indel cost of {self.indels[number]:g}"
        words += f" (replacing a missing state costs {table[0, 0, -1]:g})" * self.has_missing
        return words + f" for {channel.name}" * (len(self.channels) > 1)

    def to_json(self) -> dict[str, Any]:
        """The measure as plain values, for a saved file."""
        return {
            "config": self.config.model_dump(mode="json"),
            "channels": self.channels.to_json(),
            "costs": [table.tolist() for table in self.costs],
            "indels": list(self.indels),
            "has_missing": self.has_missing,
            "warnings": list(self.warnings),
        }

    @classmethod
    def from_json(cls, saved: Mapping[str, Any]) -> Self:
        """Rebuild a measure from what `to_json` gave."""
        return cls(
            DistanceConfig.model_validate(saved["config"]),
            Channels.from_json(saved["channels"]),
            tuple(np.array(table, float) for table in saved["costs"]),
            tuple(saved["indels"]),
            saved["has_missing"],
            tuple(saved["warnings"]),
        )

    @cached_property
    def _comparisons(self) -> list[EditComparison] | list[DistributionComparison]:
        """The parts whose distances add up to the whole: channels of one length are one part."""
        if _compares_distributions(self.config):
            return [DistributionComparison(self.config, self.channels.columns, self.costs)]
        by_length: dict[int, list[int]] = {}
        for number, channel in enumerate(self.channels):
            by_length.setdefault(len(channel.times), []).append(number)
        return [
            EditComparison(
                self.config,
                [self.channels.columns[number] for number in numbers],
                [self.costs[number] for number in numbers],
                sum(self.indels[number] for number in numbers),
            )
            for numbers in by_length.values()
        ]

    def _compute_tiles(
        self, codes: Ints, others: Ints, tiles: list[tuple[slice, slice]], threads: int
    ) -> Iterator[tuple[tuple[slice, slice], NDArray[Any]]]:
        """Each tile, a pair of slices of `codes` and `others`, with its block of distances."""

        def fill(tile: tuple[slice, slice]) -> Any:
            """The distances between one slice of `codes` and one of `others`."""
            return sum(each.between(codes[tile[0]], others[tile[1]]) for each in self._comparisons)

        filled = tracked(in_parallel(fill, tiles, threads), "Comparing sequences", len(tiles))
        return zip(tiles, filled, strict=True)


def _slices(size: int, step: int) -> list[slice]:
    """Consecutive slices of length `step` that cover range(size)."""
    return [slice(start, min(start + step, size)) for start in range(0, size, step)]


def _compares_distributions(config: DistanceConfig) -> bool:
    """Whether the measure is euclid or chi2, which need no costs of editing."""
    return "step" in KEYS_OF_MEASURES[config.measure]


def _with_attrition_rule(data: Sequences, config: DistanceConfig) -> DistanceConfig:
    """The config with `attrition` settled: as it was given, or else TraMineR's default."""
    rule = config.attrition if "attrition" in KEYS_OF_MEASURES[config.measure] else "missing"
    if rule is None and len(data.channels) > 1:
        missing = (data.codes[:, columns] == MISSING for columns in data.channels.columns)
        rule = "missing" if any((each[:, :-1] > each[:, 1:]).any() for each in missing) else None
    return config.model_copy(update={"attrition": rule or "shorter"})


def _substitution_for(config: DistanceConfig, channels: Channels, channel: Channel) -> Any:
    """The config's `substitution` setting for one channel, or else the measure's default."""
    given: Any = config.substitution
    if isinstance(given, Mapping) and len(channels) > 1:
        for name in given:
            index_of_name(name, channels.names, "channel", "substitution")
        given = given.get(channel.name)
    defaults = {"hamming": 1.0, "dynamic_hamming": "transition_rates"}
    return defaults.get(config.measure, 2.0) if given is None else given


def _channel_costs(
    data: Sequences, channel: Channel, columns: slice, config: DistanceConfig
) -> tuple[Floats, float, list[str]]:
    """One channel's entry of `Measure.costs`, its indel cost, and any warnings about them."""
    states, codes = channel.states, data.codes[:, columns]
    if _compares_distributions(config):
        config = _with_attrition_rule(data, config)
        return distribution_scales(codes, data.weights, len(states), config), 0.0, []
    key = f"substitution.{channel.name}" if len(data.channels) > 1 else "substitution"
    given, warnings = _substitution_for(config, data.channels, channel), list[str]()
    by_time = config.measure == "dynamic_hamming"
    is_missing = codes == MISSING
    is_cut = after_end(is_missing) & (
        config.measure.startswith("om") and config.attrition != "missing"
    )
    if given == "transition_rates":
        costs = transition_costs(codes, data.weights, len(states), is_cut, by_time)
        largest = 4.0 if by_time else 2.0
    elif isinstance(given, Mapping):
        table, warnings = costs_from_pairs(
            given, states, 1.0 if config.measure == "hamming" else 2.0, key
        )
        costs, largest = table[None], float(table.max())
    else:
        largest = checked_cost(given, key)
        costs = largest * (1 - np.eye(len(states)))[None]
    if not largest and len(states) > 1:
        raise MedseqError(f"{key} makes every substitution free. Give a cost above 0.")
    missing = largest if config.missing_cost is None else config.missing_cost
    costs = np.pad(costs, [(0, 0), (0, 1), (0, 1)], constant_values=missing)
    costs[:, -1, -1] = 0
    in_use = [*states, "missing"] if (is_missing > is_cut).any() else states
    used = costs[0, : len(in_use), : len(in_use)]
    warnings += [] if by_time else triangle_warnings(used, in_use)
    return costs, config.indel or float(used.max()) / 2 or 1.0, warnings

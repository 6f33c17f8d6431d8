"""Central sequences and precisions, estimated from weighted counts of states.

With v states and a precision lambda, a member is in the central state with probability p = 1 / (1 +
(v - 1) exp(-lambda)), and in each other state with (1 - p) / (v - 1). The estimate of p is the
weighted share of matches, among all that share the precision (Murphy et al. 2021).
"""

from dataclasses import dataclass
from functools import cached_property
from math import log

import numpy as np

from medseq.data.arrays import MISSING, TIE, Floats, Ints
from medseq.data.channels import Channels
from medseq.mixture.model.spec import Spec

# Stands in for log 0. Its exponential is exactly 0, as that of -inf is, but 0 times it is 0.
IMPOSSIBLE = -1e200


def safe_log(mass: Floats) -> Floats:
    """The logarithm, with IMPOSSIBLE for a mass of 0."""
    is_zero = mass == 0
    logs = np.log(mass + is_zero)
    logs[is_zero] = IMPOSSIBLE
    return logs


def modal_states(counts: Floats) -> Ints:
    """The commonest state, of shape (clusters, times), from counts (clusters, states, times).

    It is MISSING where nobody was observed. A tie goes to the state that is earlier in the
    alphabet.
    """
    most = counts.max(axis=1)
    # The highest of these countdown numbers is the first mode's. `argmax` is slow on a middle axis.
    countdown = np.arange(counts.shape[1], 0, -1, dtype=np.int16)[:, None]
    is_mode = counts >= most[:, None] * (1 - TIE)
    modes = counts.shape[1] - (is_mode * countdown).max(axis=1).astype(np.int64)
    modes[most == 0] = MISSING
    return modes


@dataclass(frozen=True, eq=False)
class Components:
    """A mixture's central sequences and precisions, held as the counts from which they follow."""

    spec: Spec
    channels: Channels
    counts: Floats  # components (noise last) x states x times
    sizes: Floats  # each component's weight of people, whether or not they were observed
    central: Ints  # clusters x times
    smoothing: float

    @cached_property
    def _central_cells(self) -> Ints:
        """Each central state's position in a flattened table. State 0 stands for a missing one."""
        (clusters, n_times), n_states = self.central.shape, self.counts.shape[1]
        states = np.maximum(self.central, 0) + n_states * np.arange(clusters)[:, None]
        return states * n_times + np.arange(n_times)

    @cached_property
    def _log_shares(self) -> list[tuple[Floats, Floats]]:
        """For each channel, log P(the central state) and log P(one particular other state).

        Each has shape (clusters, times), with length 1 on an axis along which precisions are
        pooled.
        """
        others = self.counts[: self.spec.clusters].copy()
        match = others.take(self._central_cells)
        others.ravel()[self._central_cells] = 0
        mismatch = others.sum(axis=1)  # the total less the match would lose tiny masses
        return [
            self._pooled_shares(match[:, times], mismatch[:, times], len(channel.states))
            for channel, times in self.channels.placed
        ]

    def _pooled_shares(
        self, match: Floats, mismatch: Floats, n_states: int
    ) -> tuple[Floats, Floats]:
        """One channel's entry of `_log_shares`, from its matching and mismatching weight, each of
        shape (clusters, times). The weights are pooled as the precision model says, then smoothed.
        """
        if pooled := self.spec.pooled_axes:
            match = match.sum(axis=pooled, keepdims=True)
            mismatch = mismatch.sum(axis=pooled, keepdims=True)
        if n_states == 1:
            return np.zeros(match.shape), np.full(match.shape, IMPOSSIBLE)
        match, mismatch = match + self.smoothing, mismatch + self.smoothing
        is_uniform = match * (n_states - 1) <= mismatch  # a precision cannot go below 0
        if is_uniform.any():
            match[is_uniform], mismatch[is_uniform] = 1, n_states - 1
        log_total = np.log(match + mismatch)
        return np.log(match) - log_total, safe_log(mismatch) - log_total - log(n_states - 1)

    def _by_cluster_and_time(self) -> tuple[Floats, Floats]:
        """The two arrays of `_log_shares` for all channels together, of shape (clusters, times)."""
        log_match, log_other = np.empty((2, *self.central.shape))
        for times, shares in zip(self.channels.columns, self._log_shares, strict=True):
            log_match[:, times], log_other[:, times] = shares
        return log_match, log_other

    @property
    def precision(self) -> Floats:
        """The precisions, of shape (clusters, times); infinite where a whole cluster agrees."""
        log_match, log_other = self._by_cluster_and_time()
        precision = np.where(log_other > IMPOSSIBLE / 2, log_match - log_other, np.inf)
        return np.where(self.central == MISSING, 0.0, np.maximum(precision, 0))

    @property
    def log_table(self) -> Floats:
        """The log probability of each state, of shape (components, states, times).

        Entries beyond a channel's own alphabet mean nothing: no sequence has such a code.
        """
        log_match, log_other = self._by_cluster_and_time()
        table = np.empty(self.counts.shape)
        uniform, clusters = -np.log(self.channels.states_at), self.spec.clusters
        table[:clusters] = np.where(self.central == MISSING, uniform, log_other)[:, None]
        table.ravel()[self._central_cells] = np.where(self.central == MISSING, uniform, log_match)
        table[clusters:] = uniform
        return table

    @property
    def log_prior(self) -> float:
        """The log density of the Beta prior for which `smoothing` stands, without its constant."""
        if not self.smoothing or not self.spec.clusters:
            return 0.0
        by_channel = zip(self.channels, self._log_shares, strict=True)
        varying = (shares for channel, shares in by_channel if len(channel.states) > 1)
        return self.smoothing * float(sum(np.sum(shares) for shares in varying))

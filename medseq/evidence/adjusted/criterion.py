"""BIC and ICL adjusted for persistence: the yardstick that counts distinct types.

MEDseq takes a person's time points as independent within a cluster, so its BIC buys clusters to
explain that people stay where they are. Here a Markov chain that all clusters share explains that,
with its seams and its two paces, and a cluster must earn its place beyond it. The central sequences
are given, not estimated.
"""

from dataclasses import dataclass
from itertools import pairwise
from math import log

import numpy as np
from scipy.optimize import minimize

from medseq.data.arrays import MISSING, Floats, Ints
from medseq.data.rows import Rows
from medseq.evidence.adjusted.blocks import blocks_of
from medseq.evidence.adjusted.chain import Chain
from medseq.evidence.adjusted.misreporting import find_seams
from medseq.evidence.adjusted.rates import PACES, RIDGE, Rates
from medseq.evidence.adjusted.walks import TINY

MOST_ITERATIONS = 300
TOLERANCE = 1e-7  # the relative gain at which the optimiser stops
BOUND = 30.0  # on every log parameter, so that no trial step overflows
START_NOISE = 0.01


@dataclass(frozen=True, eq=False)
class Adjusted:
    """The adjusted BIC and ICL of one set of central sequences. Higher is better."""

    bic: float
    icl: float
    by_row: Floats  # what a person of each row adds to the ICL
    central: Ints  # clusters x times
    shares: Floats  # of the clusters


class Yardstick:
    """Computes the adjusted BIC and ICL of any central sequences, on one set of rows."""

    def __init__(self, rows: Rows, people: float):
        """Set up the chains. `people` is the effective sample size, to which weights are scaled."""
        self.people, self.channels = people, rows.channels
        self.weights = rows.weights * (people / rows.weights.sum())
        self.blocks = blocks_of(rows.codes, rows.channels)
        self.chains = [
            Chain(b.codes, b.states, find_seams(b.codes, self.weights)) for b in self.blocks
        ]
        self.rates = [Rates(chain, self.weights) for chain in self.chains]
        # Those who left early are hard to place, which does not mean that the clusters overlap.
        seen = np.count_nonzero(rows.codes != MISSING, axis=1) ** 2
        self._doubt_weights = seen * people / (self.weights @ seen)
        self.log_noise = np.zeros(len(rows))
        for block in self.blocks:
            per_time = sum(log(len(channel.states)) for channel in block.channels)
            self.log_noise -= per_time * (block.codes != MISSING).sum(axis=1)

    def measure(self, central: Ints) -> Adjusted:
        """Fit the mixture of tilted chains around these central sequences, of shape (clusters,
        times), by L-BFGS-B, and return its BIC and ICL."""
        likelihood = Likelihood(self, central)
        start, units = likelihood.start()

        def objective(scaled: Floats) -> tuple[float, Floats]:
            """Minus the penalised log-likelihood and its gradient, for parameters in `units`."""
            value, slopes = likelihood.penalised(scaled * units)
            return -value, -slopes * units

        found = minimize(
            objective,
            start / units,
            jac=True,
            method="L-BFGS-B",
            bounds=np.column_stack([likelihood.lowest / units, BOUND / units]),
            options={"maxiter": MOST_ITERATIONS, "ftol": TOLERANCE, "maxcor": 30},
        )
        densities, memberships, _ = likelihood.evaluate(found.x * units)
        # Doubt between a cluster and noise says nothing about how distinct the clusters are.
        in_clusters = memberships.sum(axis=0) + TINY
        doubt = in_clusters * np.log(in_clusters / (memberships.max(axis=0) + TINY))
        doubt *= self._doubt_weights
        bic = 2 * self.weights @ densities - self._count_parameters(central) * log(self.people)
        icl = bic - 2 * self.weights @ doubt
        shares = memberships @ self.weights / self.people
        return Adjusted(float(bic), float(icl), 2 * (densities - doubt), central, shares)

    def standard_error(self, one: Adjusted, other: Adjusted) -> float:
        """The standard error of the difference between two ICLs, over samples of people."""
        differences = one.by_row - other.by_row
        differences -= self.weights @ differences / self.people
        return float(np.sqrt(self.weights @ differences**2))

    def _count_parameters(self, central: Ints) -> int:
        """The number of parameters in the adjusted BIC: the shares, the chains' rates, and for each
        cluster and channel a precision, a first state, and two for each change of state."""
        count = len(central) + len(PACES) - 1 + sum(rates.n_parameters for rates in self.rates)
        for channel, times in self.channels.placed:
            changes = sum(np.count_nonzero(np.diff(s[s != MISSING])) for s in central[:, times])
            if len(channel.states) > 1:
                count += 2 * len(central) + 2 * int(changes)
        return count


class Likelihood:
    """The likelihood of the mixture of tilted chains and uniform noise, in one parameter vector.

    The vector holds the log shares of the clusters and of noise, those of the paces, and then for
    each chain the precisions and the rates. A person has the same pace in all chains.
    """

    def __init__(self, yardstick: Yardstick, central: Ints):
        self._chains, self._rates = yardstick.chains, yardstick.rates
        self._weights, self._log_noise = yardstick.weights, yardstick.log_noise
        by_block = [np.stack([central[:, times] for times in b.columns]) for b in yardstick.blocks]
        self._is_off = list(map(Chain.mismatches, self._chains, by_block))
        self._distances = list(map(Chain.distances, self._chains, self._is_off))
        ridges = [np.full(len(central) + 1, RIDGE), np.full(len(PACES), RIDGE)]
        for rates, channels in zip(self._rates, by_block, strict=True):
            ridges += [np.full(len(channels) * len(central), RIDGE), rates.ridge]
        self._ridge = np.concatenate(ridges)
        self._parts = [slice(*ends) for ends in pairwise(np.cumsum([0, *map(len, ridges)]))]
        self.lowest = np.full(len(self._ridge), -BOUND)
        for precisions in self._parts[2::2]:
            self.lowest[precisions] = 0

    def evaluate(self, vector: Floats) -> tuple[Floats, Floats, Floats]:
        """At these parameters: each row's log density, the memberships of shape (clusters, rows),
        and the gradient of the weighted log-likelihood."""
        odds, pace_odds, *rest = (vector[part] for part in self._parts)
        log_shares, log_paces = (each - np.logaddexp.reduce(each) for each in (odds, pace_odds))
        joint, pulls = np.add.outer(log_paces, log_shares[:-1])[:, :, None], []
        for n, chain in enumerate(self._chains):
            precisions = rest[2 * n].reshape(-1, len(odds) - 1)
            steps, off = self._rates[n].log_steps(rest[2 * n + 1]), self._is_off[n]
            densities, pull = chain.log_densities(steps, precisions, off, self._distances[n])
            joint = joint + densities
            pulls.append(pull)
        noise = self._log_noise + log_shares[-1]
        top = np.maximum(joint.max(axis=(0, 1)), noise)
        # The floor spares the processor its slow arithmetic on the very smallest numbers.
        joint, noise = np.exp(np.maximum(joint - top, -100)), np.exp(noise - top)
        memberships = joint.sum(axis=0)
        total = memberships.sum(axis=0) + noise
        mass = joint * (self._weights / total)
        sizes, people = mass.sum(axis=2), self._weights.sum()
        gradient = [
            np.append(sizes.sum(axis=0), people - sizes.sum()) - people * np.exp(log_shares),
            sizes.sum(axis=1) - sizes.sum() * np.exp(log_paces),
        ]
        for pull, rates in zip(pulls, self._rates, strict=True):
            by_steps, by_precision = pull(mass)
            gradient += [by_precision, rates.slopes(by_steps)]
        return top + np.log(total), memberships / total, np.concatenate(gradient, axis=None)

    def penalised(self, vector: Floats) -> tuple[float, Floats]:
        """The weighted log-likelihood less a small ridge penalty, and its gradient."""
        densities, _, gradient = self.evaluate(vector)
        value = self._weights @ densities - self._ridge @ vector**2
        return float(value), gradient - 2 * self._ridge * vector

    def start(self) -> tuple[Floats, Floats]:
        """Starting parameters, from the plain chain and the nearest central sequences, and a rough
        standard error of each. In units of those errors the optimiser needs far fewer steps."""
        weights, people = self._weights, self._weights.sum()
        distances = np.concatenate(self._distances).sum(axis=0)
        is_nearest = distances == distances.min(axis=0)
        mass = is_nearest * (weights / is_nearest.sum(axis=0))
        sizes = mass.sum(axis=1) + 1
        with_noise = np.append(sizes, START_NOISE * people)
        values = [np.log(with_noise / with_noise.mean()), np.zeros(len(PACES))]
        information = [with_noise, np.full(len(PACES), people / 8)]
        for rates, distances in zip(self._rates, self._distances, strict=True):
            mean = (mass * distances).sum(axis=2) / sizes
            values += [1 / (mean + 1), rates.start]
            squares = (mass * (distances - mean[..., None]) ** 2).sum(axis=2)
            information += [squares, rates.information]
        return np.concatenate(values, None), 1 / np.sqrt(np.concatenate(information, None) + 1)

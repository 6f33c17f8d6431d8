"""The compiled exchanges against the likelihood as ECM computes it."""

from dataclasses import replace

import numpy as np
import pytest

from medseq.data.terms import Terms
from medseq.mixture.model.components import Components, modal_states
from medseq.mixture.model.kernel import Kernel
from medseq.mixture.model.spec import Estimation, Spec
from medseq.mixture.search.exchange.partition import Exchanger, MovableLabels
from medseq.mixture.search.thorough import ANNEALING, GREEDY, REHEATING
from tests.helpers import MODELS, agreement, two_channels

DATA, TRUTH = two_channels(256)  # 256 people make whole units
GAPS = np.random.default_rng(0).random(DATA.codes.shape) < 0.1
DATA = replace(DATA, codes=np.where(GAPS, -1, DATA.codes), weights=np.ones(256))
ROWS = Terms(None, DATA).sample().rows()
KERNEL = Kernel(ROWS.codes, ROWS.n_states)


def exact(labels, spec, smoothing):
    mass = (labels == np.arange(spec.groups)[:, None]) * ROWS.weights
    counts, sizes = KERNEL.counts(mass), mass.sum(axis=1)
    central = modal_states(counts[: spec.clusters])
    components = Components(spec, ROWS.channels, counts, sizes, central, smoothing)
    shares = sizes[sizes > 0] @ np.log(sizes[sizes > 0] / 256)
    return np.vdot(counts, components.log_table) + components.log_prior + shares


@pytest.mark.parametrize("model", MODELS)
@pytest.mark.parametrize("smoothing", [0, 0.5])
def test_exchanges_climb_the_classification_likelihood_of_two_channels(model, smoothing):
    spec, rng = Spec.with_clusters(3, model), np.random.default_rng(0)
    exchanger = Exchanger(ROWS, Estimation(smoothing=smoothing), 256)
    start = rng.integers(spec.groups, size=len(ROWS))
    partition = MovableLabels(exchanger, spec, start, rng)
    assert partition.loglik == pytest.approx(exact(start, spec, smoothing))
    partition.anneal(ANNEALING).relocate(3, REHEATING).anneal(GREEDY)
    labels, value = partition.labels, partition.loglik
    assert value == pytest.approx(exact(labels, spec, smoothing))
    for row in range(0, len(ROWS), 10):  # and the screen has hidden no move that would gain
        for cluster in range(spec.groups):
            moved = np.where(np.arange(len(ROWS)) == row, cluster, labels)
            assert exact(moved, spec, smoothing) <= value + 1e-6


def test_every_second_time_point_of_each_channel_still_finds_the_clusters():
    exchanger, rng = Exchanger(ROWS, Estimation(), 256, step=2), np.random.default_rng(0)
    assert exchanger.problem.bounds.tolist() == [0, 4, 10]  # home, then work
    partition = MovableLabels(exchanger, Spec(3, "UU"), rng.integers(3, size=len(ROWS)), rng)
    labels = partition.anneal(ANNEALING).relocate(6, REHEATING).labels
    assert agreement(labels[ROWS.of_person], TRUTH) > 0.95

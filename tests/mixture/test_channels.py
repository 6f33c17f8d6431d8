"""Several channels, against the definition of the model."""

from dataclasses import replace
from itertools import product

import numpy as np
import pandas as pd
import pytest
from scipy.special import logsumexp

import medseq
from medseq.data.channels import Channel
from medseq.mixture.model.classify import classify
from medseq.mixture.model.kernel import Kernel
from medseq.typology.fit import internals
from tests.helpers import MODELS, agreement, quiet_fit, two_channels

DATA, TRUTH = two_channels()
FIT = quiet_fit(DATA, 3, "UU")


def joined(parts, weights=None):
    """From a name for each channel's (codes, number of states)."""
    channels = [
        Channel(name, tuple("abcdef"[:n_states]), tuple(map(str, range(codes.shape[1]))))
        for name, (codes, n_states) in parts.items()
    ]
    codes = np.hstack([codes for codes, _ in parts.values()]).astype(np.int16)
    return medseq.SequenceData(codes, channels=channels, weights=weights)


def tiny(missing):
    rng = np.random.default_rng(1)
    parts = {"work": (rng.integers(4, size=(80, 3)), 4), "home": (rng.integers(2, size=(80, 2)), 2)}
    start = np.arange(80) % 2
    for codes, _ in parts.values():
        np.copyto(codes, start[:, None], where=rng.random(codes.shape) < 0.4)
        codes[rng.random(codes.shape) < missing] = -1
    parts["home"][0][: int(40 * missing)] = -1  # some lack a whole channel
    return parts, rng.uniform(0.2, 3, 80), start


def plain_em(parts, weights, start, model, steps):
    """The log-likelihood after each step, with a loop for everything."""
    weights, clusters = weights / weights.mean(), start.max() + 1
    z = np.eye(clusters)[start]
    if has_noise := model.endswith("N"):
        z = np.column_stack([z * clusters / (clusters + 1), np.full(len(z), 1 / (clusters + 1))])
    for _ in range(steps):
        mass = z * weights[:, None]
        joint = np.tile(np.log(mass.sum(axis=0) / len(z)), (len(z), 1))
        for codes, v in parts.values():
            cells = list(product(range(clusters), range(codes.shape[1])))
            centre, wrong, seen = np.zeros((3, clusters, codes.shape[1]))
            for g, t in cells:
                counts = [mass[codes[:, t] == state, g].sum() for state in range(v)]
                centre[g, t], seen[g, t] = np.argmax(counts), sum(counts)
                wrong[g, t] = sum(counts) - max(counts)
            for g, t in cells:
                pool = slice(None) if model[0] == "C" else g, slice(None) if model[1] == "C" else t
                rate = wrong[pool].sum() / seen[pool].sum()
                precision = max(0, np.log((v - 1) * (1 / rate - 1)))
                normaliser = np.log(1 + (v - 1) * np.exp(-precision))
                log_density = -precision * (codes[:, t] != centre[g, t]) - normaliser
                joint[:, g] += np.where(codes[:, t] >= 0, log_density, 0)
            if has_noise:
                joint[:, -1] -= (codes >= 0).sum(axis=1) * np.log(v)
        totals = logsumexp(joint, axis=1)
        z = np.exp(joint - totals[:, None])
        yield totals @ weights


@pytest.mark.parametrize("model", MODELS)
def test_the_likelihood_is_that_of_a_plain_em(model):
    parts, weights, start = tiny(missing=0.2)
    groups = 2 + model.endswith("N")
    fit = quiet_fit(joined(parts, weights), groups, model, start=start, max_iterations=6)
    assert fit.iterations == 6
    assert list(fit.trace) == pytest.approx(list(plain_em(parts, weights, start, model, 6)), 1e-11)


@pytest.mark.parametrize("model", MODELS)
def test_the_density_sums_to_one_and_the_parameters_add_up(model):
    parts, weights, start = tiny(missing=0)
    data, groups = joined(parts, weights), 2 + model.endswith("N")
    fit = quiet_fit(data, groups, model, start=start, max_iterations=4)
    everything = np.array(list(product(*[range(4)] * 3, *[range(2)] * 2)))
    posterior = classify(internals(fit).solution, Kernel(everything, 4), np.ones((1, 1)))
    assert np.exp(posterior.log_density).sum() == pytest.approx(1, abs=1e-12)
    alone = [quiet_fit(data.channel(name), groups, model, start=start) for name in parts]
    assert fit.n_parameters == sum(each.n_parameters for each in alone) - (groups - 1)


@pytest.mark.parametrize("strategy", ["published", "quick", "thorough"])
def test_the_order_of_channels_changes_nothing(strategy):
    turned = medseq.SequenceData.from_channels({n: DATA.channel(n) for n in ("home", "work")})
    one, other = (quiet_fit(d, 5, "UUN", ["x"], strategy=strategy) for d in (DATA, turned))
    assert other.bic == pytest.approx(one.bic, abs=1e-6)
    assert other.labels.equals(one.labels)
    assert other.central["home"].equals(one.central["home"])


@pytest.mark.parametrize("strategy", ["published", "quick", "thorough"])
def test_types_that_neither_channel_shows_alone_are_found(strategy):
    central = {
        "work": pd.DataFrame(map(list, ["aaaabbbb", "aaaabbbb", "ccccaaaa", "ccccaaaa"])),
        "home": pd.DataFrame(map(list, ["xxxxxx", "yyyyyy", "xxxxxx", "yyyyyy"])),
    }
    data, truth = medseq.simulate(400, central=pd.concat(central, axis=1), precision=2.5)
    best = medseq.fit_grid(data, range(1, 7), "CC", strategy=strategy).best
    assert best.groups == 4
    assert agreement(best.labels, truth) > 0.98
    for name in central:
        assert medseq.fit_grid(data.channel(name), range(1, 7), "CC").best.groups == 2


def test_tables_name_the_channel():
    assert "work: (s0,6)-(s1,6) | home: (x,5)-(y,3)" in set(FIT.clusters["label"])
    assert FIT.clusters.filter(like="home: ").sum(axis=1).tolist() == pytest.approx([8] * 3)
    assert FIT.precision["home"].shape == (3, 8)
    with pytest.raises(medseq.MedseqError, match=r"data.channel\('work'\).states"):
        _ = DATA.states


def test_prediction_from_one_channel_leaves_the_other_unobserved():
    blanked = replace(DATA, codes=np.where(np.arange(20) < 12, -1, DATA.codes))
    predicted = FIT.predict(DATA.channel("home"))
    assert predicted.equals(FIT.predict(blanked))
    assert agreement(predicted["cluster"], TRUTH) > 0.8
    unnamed = replace(DATA.channel("home"), channels=[replace(DATA.channels[1], name="")])
    with pytest.raises(medseq.MedseqError, match="Say which one"):
        FIT.predict(unnamed)


@pytest.mark.parametrize("data", [True, False])
def test_channels_are_saved(tmp_path, data):
    FIT.save(tmp_path / "model", data=data)
    loaded = medseq.load(tmp_path / "model")
    assert loaded.central.equals(FIT.central)
    pd.testing.assert_frame_equal(loaded.predict(DATA), FIT.predict(DATA), rtol=1e-9)


def test_a_fit_s_own_draws_give_it_back():
    drawn, _ = medseq.simulate(3000, FIT)
    assert drawn.channels == DATA.channels
    assert drawn.channel("home").codes.max() == 2
    assert quiet_fit(drawn, 3, "UU").central.equals(FIT.central)


def test_a_channel_that_decides_nothing_is_told_from_one_that_does():
    assert FIT.warnings == []
    assert FIT.channels["separation"].sum() == pytest.approx(1)
    assert FIT.channels.loc["work", "association with home"] > 0.5
    codes = DATA.codes.copy()
    codes[:, 12:] = np.random.default_rng(1).integers(3, size=(300, 8))
    drowned = quiet_fit(replace(DATA, codes=codes), 3, "UU")
    assert "The channel 'work' decides nearly everything" in drowned.warnings[0]
    assert drowned.channels.loc["work", "agreement"] > 0.99
    assert abs(drowned.channels.loc["work", "association with home"]) < 0.05


@pytest.mark.parametrize("earlier", [DATA, DATA.channel("home")])
def test_an_earlier_wave_is_matched_by_its_channels(earlier):
    match = medseq.agreement(FIT, quiet_fit(earlier, 3, "CC"))
    assert match.matches["central_agreement"].tolist() == [1, 1, 1]

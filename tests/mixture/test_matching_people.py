"""Whatever is labelled is matched by id, or refused."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import medseq
from tests.helpers import as_frame, quiet_fit, survey

DATA, TRUTH = survey()
FIT = quiet_fit(DATA, 3, "CC")


def first_step(data, start, groups=3, model="CC"):
    return quiet_fit(data, groups, model, start=start, max_iterations=1).loglik


@pytest.mark.parametrize("name", ["id", "person", None])
@pytest.mark.parametrize("start", [FIT.labels, FIT.memberships], ids=["labels", "memberships"])
def test_a_shuffled_start_is_matched_whatever_its_index_is_called(start, name):
    shuffled = start.sample(frac=1, random_state=1).rename_axis(name)
    assert first_step(DATA, shuffled) == first_step(DATA, start.to_numpy())


def test_ids_match_their_own_text():
    as_text = FIT.labels.rename(str).iloc[::-1]
    assert first_step(DATA, as_text) == first_step(DATA, FIT.labels)


def test_a_series_without_labels_is_taken_in_order():
    with pytest.warns(medseq.MedseqWarning, match="start has no ids"):
        by_row = medseq.fit(DATA, 3, "CC", start=pd.Series(TRUTH))
    assert by_row.loglik == medseq.fit(DATA, 3, "CC", start=TRUTH).loglik


@pytest.mark.parametrize(
    ("start", "message"),
    [
        (FIT.labels.iloc[1:], "lacks the id 1 "),
        (FIT.labels.rename(lambda id: id + 1000), "lacks the id 1 "),
        (pd.Series(TRUTH).iloc[::-1], "lacks the id 300 "),
        (FIT.labels.rename({2: 1}), "has the index 1 twice"),
        (pd.Series(np.resize(TRUTH, 400)), "may be row numbers or ids"),
    ],
)
def test_a_start_that_cannot_be_matched_is_refused(start, message):
    with pytest.raises(medseq.MedseqError, match=message):
        first_step(DATA, start)


def test_row_numbers_are_refused_where_they_could_be_ids():
    shuffled_ids = replace(DATA, ids=pd.Index(np.random.default_rng(1).permutation(300), name="id"))
    with pytest.raises(medseq.MedseqError, match="may be row numbers or ids"):
        first_step(shuffled_ids, pd.Series(TRUTH))


def test_a_subset_takes_a_mask_by_id():
    wanted = FIT.labels.index[FIT.labels == 1]
    mask = (FIT.labels == 1).sample(frac=1, random_state=1)
    assert DATA.subset(FIT.labels == 1).ids.equals(wanted)
    assert DATA.subset(mask).ids.equals(wanted)
    assert DATA.subset(range(100)).subset(mask).ids.equals(wanted[wanted <= 100])


@pytest.mark.parametrize("people", [FIT.labels, DATA.ids[:5], [300], [True, False], ["a"]])
def test_a_subset_refuses_what_is_neither_a_mask_nor_positions(people):
    with pytest.raises(medseq.MedseqError, match="subset"):
        DATA.subset(people)


def test_a_subset_keeps_its_emptied_units_in_the_design():
    psu = np.arange(300) // 50
    data = replace(DATA, psu=psu, strata=psu // 3)
    assert data.subset(psu != 4).subset(range(50, 250)).empty_units == (1, 0)


def test_a_noise_label_is_never_taken_for_a_cluster():
    start = np.where(TRUTH == 3, "Noise", TRUTH.astype(str))
    as_memberships = np.eye(3)[TRUTH - 1]
    assert first_step(DATA, start, 3, "CCN") == first_step(DATA, as_memberships, 3, "CCN")
    for groups, model in [(3, "CC"), (4, "CCN")]:
        with pytest.raises(medseq.MedseqError, match="start has 2 clusters and Noise"):
            first_step(DATA, start, groups, model)


def test_simulate_matches_labelled_parameters_to_their_clusters():
    central = pd.DataFrame([list("aaaa"), list("bbbb")], ["first", "second"])
    data, clusters = medseq.simulate(
        50,
        central=central,
        precision=pd.Series({"second": 0, "first": np.inf}),
        proportions=pd.Series({"second": 0, "first": 1}),
    )
    assert (clusters == 1).all()
    assert (data.codes == 0).all()


@pytest.mark.parametrize(
    "column",
    [
        lambda x: x > 0,
        lambda x: (x > 0).astype("boolean"),
        lambda x: pd.Categorical(x > 0),
        lambda x: pd.Categorical(np.sign(x) + 2),
        lambda x: np.where(x > 0, " high", "low "),
    ],
)
def test_the_training_frame_predicts_its_own_proportions(column):
    frame = as_frame(DATA).assign(z=lambda frame: column(frame["x"]))
    data = medseq.SequenceData.from_wide(frame, DATA.times, id="id", covariates=["z"])
    fit = quiet_fit(data, 3, "CC", ["z"])
    shares = fit.predict_proportions(frame)
    assert np.array_equal(shares, fit.predict_proportions(data.covariates))
    assert len(shares.drop_duplicates()) == 2

"""Profiles and groups, and how the columns that they describe are found."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import medseq
from medseq.inference.profiles import clusters_by, independence_test, states_by
from medseq.inference.survey.design import Design
from medseq.typology.fit import internals
from medseq.typology.typology import clustering_of
from tests.helpers import quiet_fit, two_channels
from tests.inference.designed import (
    assert_as_in_r,
    fay_multipliers,
    fitted,
    in_r,
    jackknife_multipliers,
    labelled,
    people,
    read,
)

PEOPLE = people()
FRAME = PEOPLE.set_index("id")
MULTIPLIERS, FACTORS = jackknife_multipliers(PEOPLE)


@pytest.fixture(scope="module")
def fit():
    return fitted(read(PEOPLE))


@pytest.mark.parametrize("case", ["linearised", "JKn", "linearised subset", "JKn subset"])
def test_profiles_and_groups_equal_svyby(case):
    data, options = read(PEOPLE), {}
    if "JKn" in case:
        data = replace(data, replicate_weights=MULTIPLIERS)
        options = {"scale": FACTORS, "multipliers": True}
    if "subset" in case:
        data = data.subset(FRAME["kept"])
    fit = fitted(data)
    table = medseq.profile(fit, ["income", "region"], frame=FRAME[::-1], **options)
    by_sex = clusters_by(internals(fit), data.covariates["sex"], Design(data, **options))
    # R keeps the whole sample's degrees of freedom in a subset of replicate weights.
    compared = {"columns": ["estimate", "std_error"]} if case == "JKn subset" else {}
    assert_as_in_r(table.query("column == 'income'"), f"{case} income", **compared)
    assert_as_in_r(table.query("level == 'west'"), f"{case} west", **compared)
    assert_as_in_r(by_sex.query("level == 'm'"), f"{case} clusters of men", **compared)


def test_people_are_counted_without_their_weights(fit):
    table = medseq.profile(fit.with_names({1: "First"}), FRAME[["income", "owns"]])
    assert table["cluster"].tolist() == [1, 2, 3, "all"] * 3
    assert table["level"].tolist() == [""] * 4 + ["0"] * 4 + ["1"] * 4
    assert table["name"].tolist() == ["First", "", "", ""] * 3
    by_cluster = FRAME.groupby(fit.labels)
    assert table["size"][:3].tolist() == by_cluster["income"].count().tolist()
    assert table["count"][8:].tolist() == [*by_cluster["owns"].sum(), FRAME["owns"].sum()]


def test_states_by_group_are_shares_of_those_observed():
    data, _ = two_channels()
    codes = data.codes.copy()
    codes[::3, -1] = -1
    data = replace(data, codes=codes)
    sex = data.covariates["sex"]
    table = states_by(internals(quiet_fit(data, 3, "CC")), sex)
    assert len(table) == 2 * (12 * 4 + 8 * 3)
    counted = (sex == "m").to_numpy() & (codes[:, -1] >= 0)
    is_last = codes[counted, -1] == 2
    row = table.iloc[-1]
    assert row[["level", "channel", "state"]].tolist() == ["m", "home", "z"]
    assert row["share"] == pytest.approx(np.average(is_last, weights=data.weights[counted]))
    assert row[["size", "count"]].tolist() == [counted.sum(), is_last.sum()]


def test_a_series_may_lack_people_if_its_index_is_surely_ids(fit):
    whole = medseq.profile(fit, FRAME["income"])
    answered = FRAME["income"].dropna().sample(frac=1, random_state=0)
    pd.testing.assert_frame_equal(medseq.profile(fit, answered), whole)
    pd.testing.assert_frame_equal(medseq.profile(fit, answered.rename(index=str)), whole)
    pd.testing.assert_frame_equal(medseq.profile(fit, "income", frame=PEOPLE), whole)
    with pytest.raises(medseq.MedseqError, match="lacks the id"):
        medseq.profile(fit, PEOPLE["income"].dropna())


def test_nullable_and_boolean_columns_are_understood(fit):
    owns = FRAME["owns"].mask(FRAME["age"] > 50)
    forms = [owns, owns.astype("Int8"), owns.astype("boolean"), owns.map({0: "no", 1: "yes"})]
    forms += [forms[-1].fillna(""), owns.map({0: False, 1: True})]
    shares = [medseq.profile(fit, form)["estimate"] for form in forms]
    np.testing.assert_allclose(shares, [shares[0]] * len(forms))


@pytest.mark.parametrize(
    ("columns", "frame", "message"),
    [
        ("incme", FRAME, "Did you mean 'income'"),
        ("income", None, "Pass a `frame`"),
        (FRAME["income"].rename(lambda n: n + 5000), None, "lacks the id 1001"),
        (FRAME["income"] * np.nan, None, "missing for everybody"),
        (FRAME["income"] * np.inf, None, "infinite"),
        (pd.to_datetime(FRAME["age"]), None, "datetime64 values"),
        (np.ones(3), None, "each of the 480 people"),
        (["age", "age"], None, "twice"),
        ([], None, "at least one"),
    ],
)
def test_unusable_columns_are_explained(fit, columns, frame, message):
    with pytest.raises(medseq.MedseqError, match=message):
        medseq.profile(fit, columns, frame=frame)


@pytest.mark.parametrize("case", ["linearised", "JKn", "Fay", "sparse"])
def test_the_test_of_groups_equals_svychisq(case):
    data, options, region = read(PEOPLE), {}, PEOPLE["region"]
    if case in ("JKn", "Fay"):
        multipliers, scale = (MULTIPLIERS, FACTORS) if case == "JKn" else fay_multipliers(PEOPLE)
        data = replace(data, replicate_weights=multipliers, strata=None, psu=None)
        options = {"scale": scale, "multipliers": True}
    if case == "sparse":
        region = region.where(PEOPLE["kept"] & ~((region == "west") & (PEOPLE["t1"] == "b")))
    test = independence_test(clustering_of(labelled(data)), region, Design(data, **options))
    assert test[["column", "size"]].to_numpy().tolist() == [["region", region.count()]]
    np.testing.assert_allclose(test.iloc[0, 1:5].tolist(), in_r(f"{case} by")["estimate"], 1e-6)


def test_one_group_has_no_test(fit):
    assert independence_test(internals(fit), pd.Series(["a"] * 480), Design(fit.data)).empty

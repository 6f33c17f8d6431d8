"""`medseq predict` for models of channels, and of people's own clocks."""

import numpy as np
import pandas as pd
import pytest

import medseq
from medseq.pipeline.predict import predict_file
from medseq.reading.config import DataConfig
from medseq.reading.load import load_data
from medseq.storage import layout
from medseq.storage.folder import write_json
from tests.reading.helpers import to_long

WORK, FAMILY = ([f"{letter}{n}" for n in range(1, 7)] for letter in "wf")


@pytest.fixture
def people():
    """Two types, which differ in both channels."""
    rng = np.random.default_rng(0)
    kind = np.arange(40)[:, None] % 2 ^ (rng.random((40, 12)) < 0.08)
    states = np.where(np.arange(12) < 6, np.array(["a", "b"])[kind], np.array(["x", "y"])[kind])
    return pd.DataFrame(states, columns=WORK + FAMILY).assign(id=range(40), born=np.arange(40) % 3)


@pytest.fixture
def fitted(tmp_path, write):
    """Fit a frame with these keys. Gives the clusters, and a function that classifies another."""

    def fit(frame, **keys):
        keys = {"path": str(write(frame.to_csv(index=False))), "id": "id", **keys}
        model = medseq.fit(load_data(DataConfig(**keys)), 2, "CC", strategy="quick")
        model.save(tmp_path / "model.medseq")
        write_json(tmp_path / layout.READING, {"data": keys})
        write_json(tmp_path / layout.SUMMARY, {})

        def predict(new, config=None):
            file = write(new.to_csv(index=False), "new.csv")
            said = predict_file(
                tmp_path, file, tmp_path / "out.csv", None, config and write(config, "c.yaml")
            )
            return pd.read_csv(tmp_path / "out.csv")["cluster"].tolist(), said

        return model.labels.tolist(), predict

    return fit


def test_from_any_of_the_channels(people, fitted, write):
    clusters, predict = fitted(
        people, channels={"work": {"sequence": WORK}, "family": {"sequence": FAMILY}}
    )
    assert predict(people)[0] == clusters
    found, said = predict(people[["id", *FAMILY]])
    assert (found, "without the channel 'work'" in said) == (clusters, True)
    write(people[["id", *FAMILY]].to_csv(index=False), "family.csv")
    no_work = people[["id", *WORK]].assign(**dict.fromkeys(WORK))
    assert predict(no_work, "data: {channels: {family: {path: family.csv}}}")[0] == clusters
    long = people.melt("id", WORK, "month", "job")
    config = "data: {channels: {work: {layout: long, time: month, state: job}}}"
    assert predict(long, config)[0] == predict(people[["id", *WORK]])[0]


def test_by_age_from_another_layout(people, fitted):
    ages = {"origin": "born", "from": 1, "to": 4}
    clusters, predict = fitted(people, sequence={"from": "w1", "to": "w6"}, align=ages)
    assert predict(people)[0] == clusters
    long = to_long(people[["id", "born", *WORK]], WORK)
    later = long.assign(time=long["time"] + 50, born=long["born"] + 50)
    assert predict(later, "data: {layout: long, time: time, state: state}")[0] == clusters

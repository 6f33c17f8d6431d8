"""What each channel contributes to a mixture's clusters."""

import numpy as np
import pandas as pd
import pytest

import medseq
from tests.helpers import quiet_fit, survey


def test_a_channel_that_says_nothing_leaves_everybody_in_the_largest_cluster():
    central = {"work": pd.DataFrame(map(list, ["a" * 12, "b" * 12]))}
    central["home"] = pd.DataFrame(map(list, ["xy", "xy"]))
    data, truth = medseq.simulate(
        300, central=pd.concat(central, axis=1), precision=3, proportions=[0.8, 0.2]
    )
    fit = quiet_fit(data, 2, "CC")
    assert fit.channels.loc["home", "agreement"] == pytest.approx(np.mean(truth == 1))
    assert "channel 'work'" in fit.warnings[0]


def test_large_clusters_are_saved_without_their_data_in_silence(tmp_path, recwarn):
    quiet_fit(survey()[0], 3, "CC").save(tmp_path / "shared.medseq", data=False)
    assert list(recwarn) == []

"""The same lives give the same sequences as a wide, a long and a spell file, whatever the keys."""

import numpy as np
import pandas as pd
import pytest

from medseq.reading.config import DataConfig
from medseq.reading.load import load_data
from medseq.reading.new_wave import for_new_wave, load_new_wave
from tests.reading.helpers import spelt, to_long, to_spells

LAYOUTS = {
    "wide": {},
    "long": {"time": "time", "state": "state"},
    "spells": {"start": "start", "end": "end", "state": "state"},
}


def as_layout(lives, layout, keeps_empty_rows=False):
    times = [name for name in lives if name.startswith("t")]
    if layout == "wide":
        return lives.to_csv(index=False)
    rows = (to_long if layout == "long" else to_spells)(lives, times)
    return (rows if keeps_empty_rows else rows.dropna(subset="state")).to_csv(index=False)


def config_for(path, layout, times, keys):
    """`times` are numbers: a span as a dict, a list, or None for all of t1 to t8."""
    if layout == "wide":
        times = times or {"from": 1, "to": 8}
        is_span = isinstance(times, dict)
        times = {e: f"t{n}" for e, n in times.items()} if is_span else [f"t{n}" for n in times]
    own = {"path": path, "layout": layout, "id": "id", "sequence": times, **LAYOUTS[layout]}
    return DataConfig.model_validate(own | keys)


def read_run_and_wave(write, layout, lives, later, times, keys, keeps_empty_rows=False):
    config = config_for(write(as_layout(lives, layout, keeps_empty_rows)), layout, times, keys)
    data, path = load_data(config), write(as_layout(later, layout, keeps_empty_rows), "new.csv")
    return data, load_new_wave(for_new_wave(config, path), path, data.channels, {})


def frame_of(*lives, born=0):
    rows = [[None if state == "." else state for state in life] for life in lives]
    frame = pd.DataFrame(rows, columns=[f"t{n + 1}" for n in range(len(lives[0]))], dtype=object)
    return frame.assign(id=range(1, len(lives) + 1), born=born)


def random_lives(rng, n_times):
    """Eight people with gaps and early ends. The first is always seen, so every time occurs."""
    states = rng.choice(list("abc."), (8, n_times))
    states[np.arange(n_times) >= rng.integers(1, n_times + 3, (8, 1))] = "."
    states[0] = list("abcabcabcabc")[:n_times]
    states[states[:, 0] == ".", rng.integers(n_times)] = "b"
    return frame_of(*states, born=[0, *rng.integers(0, 3, 7)])


def random_keys(rng):
    def one_of(*choices):
        return choices[rng.integers(len(choices))]

    every = one_of(1, 1, 2, 3)
    align = one_of(None, None, {"origin": "born"}, {"state": "b"})
    keys = {
        "after_end": one_of("dead", "dead", "dead", None),
        "states": ["a", "b", "c"],
        "every": every,
        "coarsen": one_of("first", "commonest", "mostfreq") if every > 1 else "first",
        "drop_first": one_of(0, 0, 1),
        "missing_states": one_of("marginalise", "state"),
        "align": align and align | one_of({}, {"from": 0, "to": 4}, {"from": 1, "to": 9}),
    }
    return one_of(None, {"from": 1, "to": 6}, {"from": 2, "to": 8}, [2, 3, 4, 5, 6]), keys


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(24))
def test_the_layouts_agree_in_a_run_and_in_a_new_wave(write, seed):
    rng = np.random.default_rng(seed)
    (times, keys), keeps_empty_rows = random_keys(rng), rng.random() < 0.3
    lives, later = random_lives(rng, 8), random_lives(rng, rng.choice([5, 6, 10 if times else 8]))
    found = {}
    for layout in LAYOUTS:
        both = read_run_and_wave(write, layout, lives, later, times, keys, keeps_empty_rows)
        found[layout] = [
            (data.ids.tolist(), [t.lstrip("t") for t in data.times], data.states, spelt(data))
            for data in both
        ]
    assert found["long"] == found["wide"], (times, keys)
    assert found["spells"] == found["wide"], (times, keys)


@pytest.mark.parametrize("layout", LAYOUTS)
@pytest.mark.parametrize(
    ("times", "keys", "expected"),
    [
        ({"from": 1, "to": 4}, {"every": 2}, ["a .", "a z", "a b"]),
        ({"from": 1, "to": 3}, {}, ["a a .", "a z z", "a a b"]),
        ([1, 3], {}, ["a .", "a z", "a b"]),
        # The third was born a year later, and is alive when the file stops.
        (
            {"from": 1, "to": 4},
            {"align": {"origin": "born", "from": 2, "to": 4}},
            ["a . b", "b b ."],
        ),
    ],
)
def test_the_living_have_not_ended(write, layout, times, keys, expected):
    path = write(as_layout(frame_of("aa.b", "a...", "aabb", born=[0, 0, 1]), layout))
    assert spelt(load_data(config_for(path, layout, times, keys | {"after_end": "z"}))) == expected


@pytest.mark.parametrize("layout", LAYOUTS)
def test_nobody_ends_where_a_new_file_stops(write, layout):
    lives, later = frame_of("aaaaaaaa", "abb....."), frame_of("aab", "a..")
    _, new = read_run_and_wave(write, layout, lives, later, None, {"after_end": "z"})
    assert spelt(new) == ["a a b . . . . .", "a z z . . . . ."]


@pytest.mark.parametrize("layout", LAYOUTS)
@pytest.mark.parametrize(("coarsen", "expected"), [("commonest", "b b"), ("mostfreq", "a b")])
def test_a_tie_goes_to_the_earliest_state_or_to_the_lowest(write, layout, coarsen, expected):
    path, keys = write(as_layout(frame_of("bbaaabbb"), layout)), {"every": 4, "coarsen": coarsen}
    assert spelt(load_data(config_for(path, layout, None, keys))) == [expected]


def test_numbered_variables_are_no_later_time_points(load):
    data = load("V1,V2,V3\n1,,2\n1,2,1", sequence=["V1", "V2"], after_end="z")
    assert spelt(data) == ["1 z", "1 2"]


def test_events_end_however_short_the_new_file_is(write):
    keys = {"time_unit": "event", "after_end": "z"}
    _, new = read_run_and_wave(write, "long", frame_of("aba", "a.."), frame_of("ab"), None, keys)
    assert spelt(new) == ["a b z"]


@pytest.mark.parametrize("layout", LAYOUTS)
def test_a_new_waves_last_period_stops_where_sequence_does(write, layout):
    lives, keys = frame_of("aab"), {"every": 2, "coarsen": "commonest"}
    _, new = read_run_and_wave(write, layout, lives, frame_of("aa.b"), [1, 2, 3], keys)
    assert spelt(new) == ["a ."]


@pytest.mark.parametrize("layout", LAYOUTS)
def test_rows_without_a_state_add_no_aligned_time_point(write, layout):
    path = write(as_layout(frame_of("ab.."), layout, keeps_empty_rows=True))
    config = config_for(path, layout, [1, 2, 3, 4], {"align": {"state": "a"}})
    assert spelt(load_data(config)) == ["a b"]

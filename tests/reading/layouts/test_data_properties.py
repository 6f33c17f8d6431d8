"""Layouts agree with each other, and a reader either reads rightly or raises our own error."""

from contextlib import suppress

import pandas as pd
import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from medseq import MedseqError, SequenceData
from tests.reading.helpers import spelt, to_long, to_spells

shares_a_folder = settings(suppress_health_check=[HealthCheck.function_scoped_fixture])
STATES = st.sampled_from(["a", "b c", "é", "x,y", 'say "no"', "1;2", "3", None])
SAMPLE = "id,w,t1,t2\n1,0.5,école,work\n2,1.25,work,work\n3,2,work,\n".encode()


@st.composite
def wide_frames(draw):
    n_times = draw(st.integers(1, 12))
    row = st.lists(STATES, min_size=n_times, max_size=n_times).filter(any)
    rows = draw(st.lists(row, min_size=1, max_size=6))
    times = [f"t{number + 1}" for number in range(n_times)]
    frame = pd.DataFrame(rows, columns=times, dtype=object)
    frame.insert(0, "id", draw(st.permutations(range(len(rows)))))
    return frame, times, [" ".join(state or "." for state in row) for row in rows]


@pytest.mark.filterwarnings("ignore:(The states? |Most rows).* in (nobody|the sequences)")
@settings(max_examples=15)
@given(wide_frames(), st.sampled_from(["marginalise", "state"]), st.integers(1, 3))
def test_layouts_round_trip(drawn, missing_states, every):
    frame, times, expected = drawn
    assert spelt(SequenceData.from_wide(frame, times, id="id")) == expected
    frame["t1"] = "a"  # so that thinning leaves everybody a state
    options = {"id": "id", "missing_states": missing_states, "every": every}
    wide = SequenceData.from_wide(frame, times, **options)
    long = SequenceData.from_long(to_long(frame, times), time="time", state="state", **options)
    spells = SequenceData.from_spells(
        to_spells(frame, times), start="start", end="end", state="state", **options
    )
    for other in (long, spells):
        assert (spelt(other), other.states) == (spelt(wide), wide.states)
        assert other.ids.equals(wide.ids)
        is_lost = set(frame[times].stack().dropna()) - set(wide.states)
        assert any("in nobody's sequence" in loss for loss in other.losses) == bool(is_lost)


@pytest.mark.filterwarnings("ignore:(The states? |Most rows).* in (nobody|the sequences)")
@given(
    st.lists(st.tuples(st.integers(0, 8), st.integers(0, 4), st.sampled_from("abc")), min_size=1),
    st.sampled_from(["earlier", "later"]),
)
def test_overlaps_match_painting_by_hand(spells, overlaps):
    rows = [(1, start, start + length, state) for start, length, state in spells]
    in_order = sorted(rows, key=lambda row: row[1:3])
    painted = {}
    for _, start, end, state in in_order if overlaps == "later" else in_order[::-1]:
        painted |= dict.fromkeys(range(start, end + 1), state)
    columns = {name: name for name in ("id", "start", "end", "state")}
    frame = pd.DataFrame(rows, columns=list(columns))
    data = SequenceData.from_spells(frame, overlaps=overlaps, **columns)
    span = range(min(painted), max(painted) + 1)
    assert spelt(data) == [" ".join(painted.get(time, ".") for time in span)]
    shown = [r for r in rows if r[3] in (painted[time] for time in range(r[1], r[2] + 1))]
    assert f": {len(set(shown))} used" in data.notes[0]


@shares_a_folder
@given(
    wide_frames(),
    st.sampled_from(",;\t|"),
    st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "cp1252"]),
    st.sampled_from(["\n", "\r\n"]),
    st.sampled_from(["", "NA", "."]),
)
def test_text_files_round_trip(load, drawn, delimiter, encoding, newline, missing):
    frame, times, expected = drawn
    text = frame.to_csv(sep=delimiter, index=False, lineterminator=newline, na_rep=missing)
    assert spelt(load(text.encode(encoding), id="id", sequence=times)) == expected


@settings(shares_a_folder, max_examples=100)
@given(
    st.integers(0, len(SAMPLE)),
    st.integers(0, 6),
    st.binary(max_size=4) | st.sampled_from([b'"', b",", b"\n"]),
)
def test_damaged_text_raises_only_our_error(load, position, cut, inserted):
    damaged = SAMPLE[:position] + inserted + SAMPLE[position + cut :]
    with suppress(MedseqError):
        data = load(damaged, id="id", weights="w", sequence=["t1", "t2"])
        assert data.codes.shape == (len(data.ids), 2)
        assert data.codes.max() < len(data.states)
        assert (data.weights >= 0).all()


@pytest.mark.parametrize("ending", ["parquet", "xlsx", "dta"])
def test_a_truncated_file_is_read_whole_or_refused(ending, load, write, tmp_path):
    frame = pd.DataFrame({"t1": list("abab") * 5, "t2": list("bbaa") * 5})
    path = tmp_path / f"whole.{ending}"
    {"parquet": frame.to_parquet, "xlsx": frame.to_excel, "dta": frame.to_stata}[ending](path)
    content, expected = path.read_bytes(), spelt(load(path, sequence=["t1", "t2"]))
    for length in range(0, len(content), len(content) // 40):
        with suppress(MedseqError):
            cut = write(content[:length], f"cut.{ending}")
            assert spelt(load(cut, sequence=["t1", "t2"])) == expected

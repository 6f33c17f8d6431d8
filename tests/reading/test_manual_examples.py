"""Each small file in the manual gives the sequences that the page shows."""

import re

import pytest
import yaml

from medseq.pipeline.config_file import read_config
from medseq.reading.load import load_data
from tests.helpers import ROOT
from tests.reading.helpers import each_channel, spelt

PAGE = "".join((ROOT / "docs" / name).read_text("utf-8") for name in ("data.md", "channels.md"))


def examples():
    """Each table of sequences, with the file and the keys that were last shown before it."""
    latest = {}
    for kind, text in re.findall(r"^```(\w+)\n(.*?)^```", PAGE, re.M | re.S):
        latest[kind] = text
        if kind == "text":
            yield latest["csv"], latest["yaml"], text


def test_every_file_on_the_page_has_a_result():
    assert len({file for file, _, _ in examples()}) == PAGE.count("```csv") > 10


@pytest.mark.parametrize(("file", "keys", "shown"), list(examples()), ids=lambda text: text[:12])
def test_example(file, keys, shown, write):
    write(file)
    config = write(
        yaml.safe_dump({"data": {"path": "data.csv", **yaml.safe_load(keys)}}, sort_keys=False),
        "c.yaml",
    )
    data = load_data(read_config([config]).data)
    channels = each_channel(data)
    header = ["id", *(time for channel in channels for time in channel.times)]
    people = zip(data.ids.astype(str), *map(spelt, channels), strict=True)
    assert [header, *(" ".join(row).split() for row in people)] == [
        line.split() for line in shown.splitlines()
    ]

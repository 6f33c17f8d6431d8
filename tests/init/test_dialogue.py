"""`medseq init` in a terminal: the command through a real one, and each guided way."""

import os
import select
import subprocess
import sys
from pathlib import Path

import pytest
import yaml

from medseq.init import write_config
from medseq.reading.config import DataConfig
from medseq.reading.load import load_data
from tests.init.helpers import EXPECTED, FAMILY, LONG, SPELLS, TIMES, WORK, wide
from tests.reading.helpers import spelt

COMMAND = [sys.executable, "-c", "from medseq.pipeline.cli import main; main()", "init"]
SUPPLIES = Path(__file__).with_name("files") / "supplies.csv"


def settings_in(folder):
    return yaml.safe_load((folder / "config.yaml").read_text("utf-8"))["data"]


def converse(folder, exchanges):
    """Wait for each prompt on a pseudo-terminal, and type its answer. Returns the whole screen."""
    ours, theirs = os.openpty()
    command = [*COMMAND, SUPPLIES, "-o", folder / "config.yaml"]
    screen = unread = ""
    with subprocess.Popen(command, stdin=theirs, stdout=theirs, stderr=theirs) as process:
        os.close(theirs)
        try:
            for prompt, typed in exchanges:
                while prompt not in unread:
                    assert select.select([ours], [], [], 120)[0], screen
                    text = os.read(ours, 4096).decode()
                    screen, unread = screen + text, unread + text
                unread = unread.partition(prompt)[2]
                if typed:
                    os.write(ours, typed.encode())
            assert process.wait(120) == 0
        finally:
            process.kill()
            os.close(ours)
    return screen


@pytest.mark.slow
@pytest.mark.skipif(os.name == "nt", reason="Windows has no pseudo-terminals of this kind")
def test_the_command_in_a_terminal(tmp_path):
    number = "to decide later: "
    screen = converse(
        tmp_path,
        [
            (number, "12\n"),
            (number, "0\n"),
            (number, "5\n"),
            ("(or which do)? ", "patient\n"),
            ("(or which do)? ", "patient_id\n"),
            ("holds the states? ", "4\n"),
            (number, "2\n"),
            ("year and month)? ", "category\n"),
            ("year and month)? ", "DATE\n"),
            ("holds the duration? ", "5\n"),
            (number, "1\n"),
            (number, "2\n"),
            ("medseq run", None),
        ],
    )
    for complaint in ("not one of the numbers", "no column 'patient'", "holds no numbers"):
        assert complaint in screen
    assert "4. CATEGORY: drugX, drugY" in screen
    wanted = {"state": "CATEGORY", "duration_unit": "day", "overlaps": "earlier"}
    assert settings_in(tmp_path).items() >= wanted.items()


@pytest.mark.slow
def test_without_a_terminal_it_does_not_wait(tmp_path):
    """Its input is a pipe that stays open, so that a prompt would wait for ever."""
    command = [*COMMAND, SUPPLIES, "-o", tmp_path / "config.yaml", "--answer", "1"]
    with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE) as process:
        assert process.wait(120) == 0
        assert b"Which one counts?" in process.stdout.read()
    assert settings_in(tmp_path) is None


@pytest.fixture
def typing(tmp_path, monkeypatch):
    """Run `init` on a frame and type these lines, separated by semicolons, and then Ctrl-D."""

    def run(frame, typed):
        lines = typed.split(";")

        def next_line(prompt):
            if not lines:
                raise EOFError
            return lines.pop(0)

        monkeypatch.setattr("builtins.input", next_line)
        frame.to_csv(tmp_path / "data.csv", index=False)
        write_config([tmp_path / "data.csv"], tmp_path / "config.yaml", may_ask=True)
        assert not lines
        return settings_in(tmp_path)

    return run


TWO_SERIES = wide(WORK[:, ::-1], TIMES).assign(**{f"y{n}": FAMILY[:, n] for n in range(12)})
LENGTHS = SPELLS[["id", "state"]].assign(x=SPELLS.eval("end - start + 1"))


@pytest.mark.parametrize(
    ("frame", "typed"),
    [
        (TWO_SERIES, "0;1;;t1;t1, t1;t12 to t2, 2;1"),
        (wide(["".join(row) for row in WORK], ["x"]), "0;2;id;x;9;1"),
        (LONG.assign(family=FAMILY.ravel()), "0;3;id;state;time;1"),
        (SPELLS.assign(family=SPELLS["start"] % 2), "0;4;id;state;start;end;1"),
        (LENGTHS, "0;5;1;2;1;3;1"),
    ],
)
def test_each_kind_of_row_can_be_described(frame, typed, typing, tmp_path):
    config = DataConfig.model_validate(typing(frame, typed))
    assert spelt(load_data(config.resolved(tmp_path))) == EXPECTED


def test_when_nothing_is_found_the_guide_starts_at_once(typing, capsys):
    frame = wide(WORK[:, [0, 9]], ["x", "y"])
    assert typing(frame, "1;id;x, y;1")["sequence"] == ["x", "y"]
    screen = capsys.readouterr().out
    assert screen.index("No sequences") < screen.index("one row")


@pytest.mark.parametrize("typed", ["q", "0;1;Q", "0;1"])
def test_the_user_may_decide_later(typed, typing):
    assert typing(TWO_SERIES, typed) is None

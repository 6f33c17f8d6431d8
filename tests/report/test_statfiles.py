"""The memberships, read back by pandas, ReadStat and R's haven."""

import shutil
import subprocess
from dataclasses import replace
from datetime import date

import numpy as np
import pandas as pd
import pyreadstat
import pytest
import rdata

import medseq
from medseq.reading.config import DataConfig
from medseq.reading.load import load_data
from medseq.report.tables.statfiles import write_memberships
from tests.helpers import as_frame, quiet_fit, survey

DATA, _ = survey(60)
NAME = 'Szkoła, then "work" & $5'
IDS = {
    "small": np.arange(61) * 7,
    "long": np.arange(61) + 2**60,
    "text": [f"00{n}é" for n in range(61)],
}
READ_IN_R = """
for (folder in commandArgs(TRUE)) {
  at <- function(name) file.path(folder, paste0("memberships.", name))
  for (t in list(haven::read_dta(at("dta")), haven::read_sav(at("sav")), readRDS(at("rds")))) {
    cells <- list(format(t$pid, scientific = FALSE, trim = TRUE, justify = "none"),
                  as.character(haven::as_factor(t$cluster)), sprintf("%.17g", t$p_1))
    writeLines(enc2utf8(paste(cells[[1]], cells[[2]], cells[[3]], sep = "\\t")), useBytes = TRUE)
  }
}
"""


def written(folder, ids, id_name="pid"):
    """The second person was dropped."""
    dropped = pd.DataFrame({"id": [ids[1]], "reason": "no state observed"}, [1])
    data = replace(DATA, ids=pd.Index(ids, name="id").delete(1), dropped=dropped)
    fit = quiet_fit(data, 3, "CC").with_names({1: NAME, 2: "ł" * 200})
    folder.mkdir(exist_ok=True)
    write_memberships(fit, folder, id_name)
    return fit


@pytest.mark.parametrize("kind", IDS)
def test_stata_and_spss_files_have_every_id_and_label(kind, tmp_path):
    fit = written(tmp_path, IDS[kind])
    in_stata = pd.read_stata(tmp_path / "memberships.dta", convert_categoricals=False)
    in_spss, about = pyreadstat.read_sav(str(tmp_path / "memberships.sav"))
    for table in (in_stata, in_spss):
        ids = table["pid"].astype(int) if kind == "small" else table["pid"]
        assert list(map(str, ids)) == list(map(str, IDS[kind]))
        assert table.iloc[1, 1:].isna().all()
        assert table["cluster"].dropna().tolist() == fit.labels.tolist()
        assert table["p_2"].dropna().tolist() == fit.memberships[2].tolist()
    assert about.variable_value_labels["cluster"][1] == f"1: {NAME}"
    assert f"1: {NAME}" in set(pd.read_stata(tmp_path / "memberships.dta")["cluster"])


@pytest.mark.parametrize("name", ["person id", "1st", "cluster", "with", "str1", "strL", "x" * 33])
def test_a_name_that_a_program_forbids_becomes_id(name, tmp_path):
    written(tmp_path, IDS["small"], name)
    assert pd.read_stata(tmp_path / "memberships.dta").columns[0] == "id"


@pytest.mark.parametrize(
    "ids",
    [
        {"caseid": [f"{n // 2:8d}{n % 2:3d}" for n in range(60)]},
        {"pid": [str(100 + n) for n in range(60)]},
        {"hh": [n // 2 + 0.0 for n in range(60)], "line": ["1", " 2"] * 30},
        {"day": [date(2020, 1 + n % 2, 1) for n in range(60)], "pid": [n + 0.5 for n in range(60)]},
    ],
    ids=["blanks", "digits", "compound", "dates"],
)
def test_ids_come_back_as_the_source_has_them(ids, tmp_path):
    own = as_frame(DATA).assign(**ids)
    pyreadstat.write_dta(own, str(tmp_path / "own.dta"))
    config = DataConfig(path=str(tmp_path / "own.dta"), id=list(ids), sequence=list(DATA.times))
    write_memberships(quiet_fit(load_data(config), 2, "CC"), tmp_path)
    assert (tmp_path / "memberships.dta").read_bytes()[28:31] == b"118"
    for read, name in ((pyreadstat.read_dta, "dta"), (pyreadstat.read_sav, "sav")):
        assert read(str(tmp_path / f"memberships.{name}"))[0][list(ids)].to_dict("list") == ids


def test_a_text_id_keeps_the_width_that_spss_declared(tmp_path):
    data = replace(DATA, ids=pd.Index([f"é{n}" for n in range(60)]))
    data = replace(data, provenance=replace(data.provenance, id_columns={"pid": "text:20"}))
    write_memberships(medseq.Typology.from_labels(data, np.arange(60) % 2 + 1), tmp_path)
    table, about = pyreadstat.read_sav(str(tmp_path / "memberships.sav"))
    assert about.original_variable_types["pid"] == "A20"
    assert table["pid"].tolist() == data.ids.tolist()
    assert pd.read_stata(tmp_path / "memberships.dta")["pid"].tolist() == data.ids.tolist()


def test_whole_ids_are_shown_with_every_digit(tmp_path):
    written(tmp_path, np.arange(61) + 10**12)
    for read, name in ((pyreadstat.read_dta, "dta"), (pyreadstat.read_sav, "sav")):
        formats = read(str(tmp_path / f"memberships.{name}"))[1].original_variable_types
        assert "16.0" in formats["pid"] and "16.0" not in (formats["p_1"] or "")


@pytest.mark.skipif(not shutil.which("Rscript"), reason="needs R with haven")
@pytest.mark.parametrize(
    ("first", "expected"),
    [("1969-12-30", "Date 1969-12-31"), ("2020-01-01 08:30:15", "POSIXct 2020-01-02 08:30:15")],
)
def test_r_reads_an_id_of_dates_as_dates(first, expected, tmp_path):
    frame = as_frame(DATA).assign(day=pd.date_range(first, periods=60))
    data = medseq.SequenceData.from_wide(frame, list(DATA.times), id="day")
    write_memberships(medseq.Typology.from_labels(data, np.arange(60) % 2 + 1), tmp_path)
    script = "for (t in list(readRDS('memberships.rds'), haven::read_dta('memberships.dta'), "
    script += "haven::read_sav('memberships.sav'))) writeLines(paste(class(t$day)[1], t$day[2]))"
    done = subprocess.run(
        ["Rscript", "-e", script], cwd=tmp_path, capture_output=True, encoding="utf-8", check=True
    )
    assert done.stdout.splitlines() == [expected] * 3


def test_every_format_has_the_previous_cluster(tmp_path):
    typology = medseq.Typology.from_labels(DATA, np.arange(60) % 2 + 1)
    write_memberships(typology, tmp_path, previous=pd.array([3, None] * 30, "Int64"))
    for table in (
        pd.read_stata(tmp_path / "memberships.dta"),
        pyreadstat.read_sav(str(tmp_path / "memberships.sav"))[0],
        rdata.read_rds(tmp_path / "memberships.rds"),
    ):
        assert table["previous_cluster"].fillna(0).tolist() == [3, 0] * 30


def test_each_program_gets_the_name_if_it_allows_it(tmp_path):
    written(tmp_path, IDS["small"], "str1")
    assert pyreadstat.read_sav(str(tmp_path / "memberships.sav"))[0].columns[0] == "str1"
    written(tmp_path, IDS["small"], "person id")
    assert rdata.read_rds(tmp_path / "memberships.rds").columns[0] == "person id"


def test_the_files_do_not_hold_the_time_of_writing(tmp_path):
    written(tmp_path, IDS["small"])
    with pd.io.stata.StataReader(tmp_path / "memberships.dta") as reader:
        assert reader.time_stamp == "01 Jan 1970 00:00"
    assert pyreadstat.read_sav(str(tmp_path / "memberships.sav"))[1].creation_time.year == 1970


@pytest.mark.skipif(not shutil.which("Rscript"), reason="needs R with haven")
def test_r_reads_all_three(tmp_path):
    fits = {kind: written(tmp_path / kind, ids) for kind, ids in IDS.items()}
    (tmp_path / "read.R").write_text(READ_IN_R, "utf-8")
    done = subprocess.run(
        ["Rscript", "read.R", *IDS], cwd=tmp_path, capture_output=True, encoding="utf-8", check=True
    )
    cells = np.reshape([line.split("\t") for line in done.stdout.splitlines()], (3, 3, 61, 3))
    for (kind, fit), files in zip(fits.items(), cells, strict=True):
        for ids, clusters, first in files.transpose(0, 2, 1):
            assert list(ids) == list(map(str, IDS[kind]))
            assert clusters[1] == "NA"
            assert list(np.delete(clusters, 1) == f"1: {NAME}") == list(fit.labels == 1)
            assert list(np.delete(first, 1).astype(float)) == fit.memberships[1].tolist()

"""The stages that write the target's tables and figures to their staging folders."""

import shutil
from pathlib import Path

from medseq.paper import target, verdicts
from medseq.paper.document import reproduction_page, summarise
from medseq.paper.evidence import MARKOV, ON_OM, collect
from medseq.paper.measures import measure
from medseq.paper.tables import paper_tables, with_errors
from medseq.pipeline.job import log
from medseq.pipeline.stages.gather import Findings
from medseq.reading.config import DataConfig
from medseq.reading.load import load_data
from medseq.report.plots import components, selection, sequences, states
from medseq.report.plots.parts.style import save
from medseq.report.tables.text_files import write_csv, write_latex

_FROM_MAIN_RUN = {"central_sequences": 6, "index_plot": 7, "noise_cases": 8}
_ALL_MONTHS = {"sequence": {"from": "Jul.93", "to": "Jun.99"}, "drop_first": 0}  # Figures 1 and 2
_LEAST_GROUPS_SHOWN = 5  # as in the paper's Figure 3, where lower values would squeeze the rest


def write_paper_tables(found: Findings, staged: Path) -> None:
    """Write the paper's tables, and the page that compares our values with the published ones."""
    evidence, folder = collect(found), _make_folder(staged, "tables")
    for name, table in paper_tables(evidence).items():
        write_csv(table, folder / f"{name}.csv")
        printed = with_errors(table) if "std_error" in table else table
        write_latex(printed, folder / f"{name}.tex", 2 if name.startswith("table") else 3)
    comparison = verdicts.compare(verdicts.read_claims(), measure(evidence))
    summary = summarise(comparison)
    write_csv(comparison, folder / "reproduction.csv")
    page = reproduction_page(evidence, comparison)
    (folder.parent / "reproduction.md").write_text(page, "utf-8")
    agreeing = (summary["Verdict"] == verdicts.AGREES).sum()
    log.info("%d of %d claims agree; see %s/reproduction.md", agreeing, len(summary), target.FOLDER)


def write_paper_figures(found: Findings, main_figures: Path, staged: Path) -> None:
    """Draw the paper's figures, and copy those that the main run drew already."""
    evidence, folder = collect(found), _make_folder(staged, "figures")
    for name, number in _FROM_MAIN_RUN.items():
        for file in (main_figures / "figures").glob(f"{name}.*"):
            shutil.copyfile(file, folder / f"figure_{number}_{file.name}")
    grid, colours = evidence.main.criteria, evidence.main.colours
    is_shown = (grid["gating"] == "all") & (grid["noise_gating"] != "GN")
    grid = grid[is_shown & (grid["G"] >= _LEAST_GROUPS_SHOWN)]
    wasw, wdbs = (
        evidence.best_by_groups(name).melt(value_name=name, ignore_index=False).reset_index()
        for name in ("wasw", "wdbs")
    )
    thorough = evidence.reanalyses["thorough"]
    whole = load_data(DataConfig.model_validate(found.data | _ALL_MONTHS))
    drawn = {
        "figure_1_state_distribution": states.distribution(whole, colours=colours),
        "figure_2_entropy": states.entropy(whole),
        "figure_3_bic": selection.criterion(grid),
        "figure_4_wasw": selection.methods(wasw[~wasw["method"].isin([*ON_OM.values(), MARKOV])]),
        "figure_5_wdbs": selection.methods(wdbs),
        "wasw_all_methods": selection.methods(wasw),
        "thorough_central_sequences": components.central(thorough, colours=colours),
        "thorough_index_plot": sequences.index(thorough, colours=colours),
    }
    for name, figure in drawn.items():
        save(figure, folder, name)


def _make_folder(staged: Path, name: str) -> Path:
    """Make the subfolder of paper/ with this name, in a staging folder."""
    folder = staged / target.FOLDER / name
    folder.mkdir(parents=True, exist_ok=True)
    return folder

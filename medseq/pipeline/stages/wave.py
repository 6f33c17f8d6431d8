"""The stages of a run with `previous`, and what they read of that earlier run."""

from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import pandas as pd

from medseq.data.channels import Channels
from medseq.data.rows import number_distinct
from medseq.errors import MedseqError
from medseq.pipeline.stages.select import SelectionOutputs
from medseq.reading.config import DataConfig
from medseq.reading.sequence_data import as_sequence_data
from medseq.report.colours import channel_colours
from medseq.storage import layout
from medseq.storage.arrays import read_arrays, write_arrays
from medseq.storage.folder import file_hash, finished_run, read_json, write_json
from medseq.storage.people import read_people, write_people
from medseq.typology.clustering import Clustering
from medseq.typology.fit import load, typology_of
from medseq.typology.typology import Typology, clustering_of
from medseq.typology.waves.config import People, Times
from medseq.typology.waves.linking import Link, link_waves
from medseq.typology.waves.matching import Matching


@dataclass(frozen=True, eq=False)
class EarlierRun:
    """The results of the `previous` run, which may be those of any release."""

    folder: Path
    typology: Typology
    has_ids: bool  # row numbers do not say who is who
    history: dict[str, Any]  # that wave's `name`, and the trend up to it if it has one
    model_hash: str

    @classmethod
    def read(cls, folder: Path) -> "EarlierRun":
        """Read a results folder, all of it from one finished run."""
        with finished_run(folder) as summary:
            data = DataConfig.model_validate(read_json(folder / layout.READING)["data"])
            history = {"name": folder.resolve().name, **summary.get("wave", {})}
            model_hash = file_hash(folder / layout.MODEL)
            return cls(folder, load(folder), bool(data.id_names()), history, model_hash)

    def matching_with(self, later: Clustering, link: Path) -> Matching:
        """Compare a typology with that run's, by the file that `match_previous` wrote."""
        arrays, notes = read_arrays(link)
        found = Link(**arrays, basis=notes["basis"], warnings=notes["warnings"])
        return Matching(clustering_of(self.typology), later, found)

    def staleness_warnings(self) -> list[str]:
        """A warning if that run's own `previous` is still in its place, and has changed since."""
        if "previous_folder" not in self.history:
            return []
        older = self.folder / self.history["previous_folder"] / layout.MODEL
        if not older.is_file() or file_hash(older) == self.history["previous_hash"]:
            return []
        return [
            f"Wave {self.history['previous_name']} was run again after wave "
            f"{self.history['name']}, and the trend shows it as it was before. To bring the trend "
            f"up to date, run wave {self.history['name']} again, and then this one."
        ]


def apply_previous(
    people: Path,
    facts: Path,
    classified: Path,
    classified_facts: Path,
    previous: Path,
    times: Times | None,
    outputs: SelectionOutputs,
) -> None:
    """Put this run's people into the earlier run's clusters, and save those who could be put."""
    data = as_sequence_data(read_people(people))
    typology = EarlierRun.read(previous).typology.apply(data, times)
    outputs.save(typology)
    write_people(typology.data, classified)
    sizes = {"people": len(typology.data), "distinct": len(number_distinct(typology.data.codes)[1])}
    write_json(classified_facts, read_json(facts) | sizes)


def match_previous(
    found: Path,
    found_selection: Path,
    link: Path,
    previous: Path,
    has_ids: bool,
    people: People | None,
    times: Times | None,
    reference: int | str | None,
    typology: Path | None = None,
    selection: Path | None = None,
) -> None:
    """Save the link between the two runs' people. If there is a `typology` to write, also save
    the clusters that were `found` with their earlier numbers, names and reference."""
    run, later = EarlierRun.read(previous), clustering_of(load(found))
    earlier = clustering_of(run.typology)
    if people == "same" and not run.has_ids:
        raise MedseqError(
            "`wave.people: same` matches people by id, but the earlier run has no `data.id`. Name "
            "that column in its config, and run it again."
        )
    people = people if has_ids and run.has_ids else "new"
    linked = link_waves(earlier, later, people, times, may_fail=typology is None)
    arrays = {"positions": linked.positions, "earlier_cluster": linked.earlier_cluster}
    write_arrays(link, arrays, {"basis": linked.basis, "warnings": linked.warnings})
    if typology and selection:
        renumbered = typology_of(Matching(earlier, later, linked).renumbered())
        tables = {name: pd.DataFrame(t) for name, t in read_json(found_selection)["tables"].items()}
        SelectionOutputs(typology, selection, reference).save(renumbered, **tables)


def colours_as_before(
    channels: Channels, run: EarlierRun, chosen: dict[str, str]
) -> tuple[dict[str, str], dict[str, list[str]]]:
    """The `chosen` colours and, for the other states, those that they had in the earlier waves.

    Default colours go by a state's place in the alphabet, which a new state would shift. So this
    also returns each channel's states in the order in which the waves first had them.
    """
    known = run.history.get("states") or {c.name: c.states for c in run.typology.data.channels}
    in_order = []
    for channel in channels:
        before = known.get(channel.name, ())
        before = before if set(before) & set(channel.states) else ()  # or all were renamed
        in_order.append(replace(channel, states=tuple(dict.fromkeys([*before, *channel.states]))))
    colours = {
        f"{channel.name}: {state}" if channel.name else state: colour
        for channel, ordered, palette in zip(
            channels, in_order, channel_colours(Channels(in_order)), strict=True
        )
        for state, colour in zip(ordered.states, palette, strict=True)
        if state in channel.states and state not in chosen
    }
    return colours | chosen, {channel.name: list(channel.states) for channel in in_order}

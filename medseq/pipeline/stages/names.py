"""Give the clusters the user's names, unless a name would land on the wrong cluster."""

from collections.abc import Mapping
from pathlib import Path

from medseq.errors import MedseqError
from medseq.pipeline.stages.wave import EarlierRun
from medseq.report.cells import quote_for_yaml
from medseq.report.paths import trajectories_in_words
from medseq.storage import layout
from medseq.storage.folder import write_findings
from medseq.typology.clustering import Clustering
from medseq.typology.fit import load, typology_of
from medseq.typology.methods.given import GivenLabels
from medseq.typology.typology import clustering_of
from medseq.typology.waves.naming import follow_names


def name_clusters(
    selected: Path,
    typology: Path,
    naming: Path,
    names: dict[str, str],
    previous: Path | None = None,
    link: Path | None = None,
) -> None:
    """Save a copy of the selected typology with the user's names, and any warnings about them."""
    model, warnings = clustering_of(load(selected)), list[str]()
    if isinstance(model, GivenLabels):
        keys, warnings = model.cluster_numbers(list(names))
        names = dict(zip(map(str, keys), names.values(), strict=True))
    if previous and link:
        run = EarlierRun.read(previous)
        older_names = [row["name"] for row in run.history.get("trend", ())]
        followed, names, moves = follow_names(names, run.matching_with(model, link), older_names)
        model, warnings = model.with_names_by_number(followed), warnings + moves
    published = clustering_of(load(layout.MODEL)) if layout.MODEL.exists() else None
    model, doubts = with_config_names(model, names, published)
    typology_of(model).save(typology)
    write_findings(naming, {}, warnings + doubts)


def with_config_names(
    model: Clustering, names: Mapping[str, str], published: Clustering | None
) -> tuple[Clustering, list[str]]:
    """Return the clusters with the names in `report.names`, and warnings.

    `published` is the typology of this folder's last run. It says what each number stood for.
    """
    numbers = [str(number) for number in model.numbers]
    for key, name in names.items():
        if key not in (*model.typical_labels, *numbers, *model.names.values()):
            problem = f"gives {name!r} to {quote_for_yaml(key)}, which is not a cluster of this run"
            raise _naming_error(problem, model)
    by_number = {int(key): name for key, name in names.items() if key in numbers}
    warnings = _check_numbers(by_number, model, published) if published else []
    return model.with_names_by_number(model.names_by_number(names)), warnings


def _check_numbers(names: Mapping[int, str], model: Clustering, published: Clustering) -> list[str]:
    """Refuse an old name, and warn of a new one, for a number that now means another cluster."""
    labels_then, warnings = dict(enumerate(published.typical_labels, 1)), []
    for number, name in names.items():
        now = model.typical_labels[number - 1]
        if (then := labels_then.get(number, now)) == now:
            continue
        if published.names.get(number) == name:
            problem = (
                f"gave {name!r} to cluster {number} when that was {then}, but cluster {number} is "
                f"now {now}"
            )
            raise _naming_error(problem, model)
        # The number may have been read from the last report, or from its other typologies.
        warnings.append(
            f"The name {name!r} was given to cluster {number}, which changed in this same run from "
            f"{then} to {now}. Check that the name fits."
        )
    return warnings


def _naming_error(problem: str, model: Clustering) -> MedseqError:
    """An error about `report.names` that lists each cluster's label, ready to be pasted."""
    clusters = zip(model.typical_labels, trajectories_in_words(model), strict=True)
    lines = (
        f"  {quote_for_yaml(label)}  # {n}: {words}" for n, (label, words) in enumerate(clusters, 1)
    )
    return MedseqError(
        f"report.names {problem}. Give each name to one of these labels, or remove the names and "
        "look at the new report first:\n" + "\n".join(lines)
    )

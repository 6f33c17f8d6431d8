"""Give the clusters the user's names, unless a name would land on the wrong cluster."""

from collections.abc import Mapping
from pathlib import Path

from medseq.errors import MedseqError
from medseq.report.cells import quoted
from medseq.report.paths import paths
from medseq.storage import layout
from medseq.storage.folder import write_json
from medseq.typology.fit import load
from medseq.typology.typology import Typology, clustering_of


def name_clusters(selected: Path, typology: Path, naming: Path, names: dict[str, str]) -> None:
    """Save a copy of the selected typology with the user's names, and any warnings about them."""
    earlier = load(layout.MODEL) if layout.MODEL.exists() else None
    with_names, warnings = named(load(selected), names, earlier)
    with_names.save(typology)
    write_json(naming, {"warnings": warnings})


def named(
    fit: Typology, names: Mapping[str, str], earlier: Typology | None
) -> tuple[Typology, list[str]]:
    """The named fit, and warnings. `earlier` is the model that the folder last published: it
    remembers which label each number stood for."""
    labels = clustering_of(fit).typical_labels
    numbers = [str(number) for number in range(1, fit.groups + 1)]
    for key, name in names.items():
        if key not in (*labels, *numbers, *fit.names.values()):
            problem = f"gives {name!r} to {quoted(key)}, which is not a cluster of this run"
            raise _refusal(problem, fit)
    by_number = {int(key): name for key, name in names.items() if key in numbers}
    warnings = _check_numbers(by_number, fit, earlier) if earlier else []
    # Labels that were made elsewhere bring names of their own, which stay unless replaced.
    renamed = fit.with_names(dict(names.items())).names
    return fit.with_names(dict((fit.names | renamed).items())), warnings


def _check_numbers(names: Mapping[int, str], fit: Typology, earlier: Typology) -> list[str]:
    now, then = (
        clustering_of(fit).typical_labels,
        dict(enumerate(clustering_of(earlier).typical_labels, 1)),
    )
    warnings = []
    for number, name in names.items():
        label = now[number - 1]
        if then.get(number, label) == label:
            continue
        if earlier.names.get(number) == name:
            problem = (
                f"gave {name!r} to cluster {number} when that was {then[number]}, but cluster "
                f"{number} is now {label}"
            )
            raise _refusal(problem, fit)
        # The number may have been read from the last report, or from its other typologies.
        warnings.append(
            f"The name {name!r} was given to cluster {number}, which changed in this same run from "
            f"{then[number]} to {label}. Check that the name fits."
        )
    return warnings


def _refusal(problem: str, fit: Typology) -> MedseqError:
    clusters = zip(clustering_of(fit).typical_labels, paths(clustering_of(fit)), strict=True)
    lines = (f"  {quoted(label)}  # {n}: {words}" for n, (label, words) in enumerate(clusters, 1))
    return MedseqError(
        f"report.names {problem}. Give each name to one of these labels, or remove the names and "
        "look at the new report first:\n" + "\n".join(lines)
    )

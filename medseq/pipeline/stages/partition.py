"""k-medoids and Ward's method: as the run's own method, and as a second opinion on another."""

from pathlib import Path

from medseq.dissimilarity.measures.config import DistanceConfig
from medseq.errors import MedseqError
from medseq.evidence.findings import REPLICATES
from medseq.pipeline.job import log
from medseq.pipeline.stages.select import SelectionOutputs
from medseq.storage.folder import read_json, write_findings
from medseq.storage.people import read_people
from medseq.typology.agreement import agreement, comparison_tables
from medseq.typology.fit import load
from medseq.typology.methods import partitions as by_distance
from medseq.typology.methods.by_distance import METHODS
from medseq.typology.typology import Typology, clustering_of

RECURS = 0.5  # with this Jaccard overlap, half of two clusters' people are in both


def make_partitions(
    people: Path,
    facts: Path,
    partitions: Path,
    method: str,
    distance: DistanceConfig,
    clusters: list[int],
    start: str | None,
    medoids: list[str],
    is_assessed: bool,
    seed: int,
    threads: int,
) -> None:
    """Write the partition into each number of clusters, with its indices of quality."""
    distinct = read_json(facts)["distinct"]
    # The default range must also suit data with very few different sequences.
    possible = [count for count in clusters if count <= distinct]
    found = by_distance.partitions(
        read_people(people),
        possible or clusters,
        method,
        distance,
        start=start,
        medoids=medoids or None,
        seed=seed,
        replicates=REPLICATES if is_assessed else 0,
        threads=threads,
    )
    for note in found.notes:
        log.info("Note: %s", note)
    found.write(partitions)


def choose_partition(
    people: Path, partitions: Path, outputs: SelectionOutputs, adopt: int | None, min_share: float
) -> None:
    """Save the partition that was adopted, or else the one with the widest silhouette."""
    found = by_distance.Partitions.read(partitions, read_people(people))
    clusters = adopt
    if clusters is None:
        eligible = [row for row in found.rows if row["smallest_share"] >= min_share]
        if not eligible:
            raise MedseqError(
                f"Every typology has a cluster with a share below {min_share:g}. Lower "
                "models.min_share, or add smaller numbers to models.groups."
            )
        clusters = max(eligible, key=lambda row: row.get("wasw", -1))["clusters"]
    elif clusters not in found.clusterings:
        raise MedseqError(
            f"typologies.adopt is {clusters}, but the data have fewer different sequences than "
            "that. Choose a smaller number."
        )
    outputs.save(Typology(found.clusterings[clusters]))


def compare_with_other_method(
    selected: Path, opinion: Path, distance: DistanceConfig, seed: int
) -> None:
    """Write what another method finds with as many clusters; nothing if there is only one."""
    typology = load(selected)
    model, other = clustering_of(typology), None
    method = "ward" if model.method == "kmedoids" else "kmedoids"
    if 1 < model.clusters <= by_distance.MOST_CLUSTERS:
        measure = model.measure or distance
        other = by_distance.cluster_for_comparison(
            model.data, model.clusters, method, measure, seed
        )
    if other is None:
        return write_findings(opinion, {}, agreement=None)
    found = agreement(typology, Typology(other))
    matches, crosstab = comparison_tables(found, "other")
    # Noise is in no cluster, so it has no partner, and cannot recur.
    matches = matches[matches["cluster"] <= model.clusters]
    matches.insert(6, "recurs", matches["jaccard"] >= RECURS)
    facts = {
        "method": METHODS[method],
        "distance": other.distance_in_words,
        "warnings": [] if model.measure else other.cautions(),  # its own are among the run's
        "people": found.people,
        "is_sampled": found.people < model.members.sum().item(),
        "adjusted_rand_index": found.adjusted_rand,
    }
    tables = {"agreement": matches, "agreement_crosstab": crosstab}
    return write_findings(opinion, tables, agreement=facts)

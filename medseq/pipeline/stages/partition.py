"""k-medoids and Ward's method: as the run's own method, and as a second opinion on another."""

from medseq.errors import MedseqError
from medseq.evidence.findings import REPLICATES
from medseq.pipeline.job import Job, log
from medseq.pipeline.stages.select import keep_selected
from medseq.storage import layout
from medseq.storage.files import whole_file
from medseq.storage.folder import read_json, write_json
from medseq.storage.people import read_people
from medseq.typology.agreement import agreement, comparison_tables
from medseq.typology.fit import load
from medseq.typology.methods import partitions
from medseq.typology.methods.by_distance import METHODS, ByDistance
from medseq.typology.typology import Typology, clustering_of

RECURS = 0.5  # with this Jaccard overlap, half of two clusters' people are in both


def partition(job: Job) -> None:
    data, settings = read_people(layout.PEOPLE), job.settings
    distinct = read_json(layout.SIZE)["distinct"]
    # The default range must also suit data with very few different sequences.
    clusters = [count for count in settings["clusters"] if count <= distinct]
    found = partitions.partitions(
        data,
        clusters or settings["clusters"],
        settings["method"],
        settings["distance"],
        seed=settings["seed"],
        replicates=REPLICATES if settings["is_assessed"] else 0,
        threads=job.threads,
    )
    for note in found.notes:
        log.info("Note: %s", note)
    with whole_file(job.output) as partial:
        found.write(partial)


def choose(job: Job) -> None:
    """The adopted number of clusters, or else the one with the widest silhouette."""
    found = partitions.Partitions.read(layout.PARTITIONS, read_people(layout.PEOPLE))
    least, clusters = job.settings["min_share"], job.settings["adopt"]
    if clusters is None:
        eligible = [row for row in found.rows if row["smallest_share"] >= least]
        if not eligible:
            raise MedseqError(
                f"Every typology has a cluster with a share below {least:g}. Lower "
                "models.min_share, or add smaller numbers to models.groups."
            )
        clusters = max(eligible, key=lambda row: row.get("wasw", -1))["clusters"]
    elif clusters not in found.clusterings:
        raise MedseqError(
            f"typologies.adopt is {clusters}, but the data have fewer different sequences than "
            "that. Choose a smaller number."
        )
    keep_selected(Typology(found.clusterings[clusters]), job)


def second_opinion(job: Job) -> None:
    """What another method finds with as many clusters; nothing if there is only one."""
    typology = load(layout.SELECTED)
    model, other = clustering_of(typology), None
    method = "ward" if model.method == "kmedoids" else "kmedoids"
    own = model.dissimilarities.measure if isinstance(model, ByDistance) else None
    if 1 < model.clusters <= partitions.MOST_CLUSTERS:
        distance, seed = own or job.settings["distance"], job.settings["seed"]
        other = partitions.second_opinion(model.data, model.clusters, method, distance, seed)
    if other is None:
        write_json(job.output, {})
        return
    found = agreement(typology, Typology(other))
    matches, crosstab = comparison_tables(found, "other")
    # Noise is in no cluster, so it has no partner, and cannot recur.
    matches = matches[matches["cluster"] <= model.clusters]
    matches.insert(6, "recurs", matches["jaccard"] >= RECURS)
    facts = {
        "method": METHODS[method],
        "distance": other.distance_in_words,
        "warnings": [] if own else other.cautions(),  # its own are among the run's warnings
        "people": found.people,
        "is_sampled": found.people < model.members.sum().item(),
        "adjusted_rand_index": found.adjusted_rand,
    }
    tables = {"agreement": matches, "agreement_crosstab": crosstab}
    write_json(
        job.output, {"facts": facts, "tables": {n: t.to_dict("list") for n, t in tables.items()}}
    )

"""The one starting partition for each number of clusters, which all precision models share."""

from collections.abc import Callable
from dataclasses import replace
from functools import cached_property

import numpy as np

from medseq.data.arrays import Floats, Ints
from medseq.data.rows import Rows, Sample
from medseq.dissimilarity.clustering.published import PeopleTree, people_distances
from medseq.errors import MedseqError
from medseq.mixture.model.classify import PREDICTION_SMOOTHING
from medseq.mixture.model.ecm import Engine, Solution
from medseq.mixture.model.spec import Estimation, Spec
from medseq.mixture.search import seeding
from medseq.mixture.search.options import Options

PUBLISHED_PEOPLE = 6000  # its matrices then take about 1 GB
TREE_PEOPLE = 2000  # the other strategies use Ward and PAM on everyone up to here
# Beyond so many people, `quick` saves time by a pilot fit, unless the sequences are long.
QUICK_TREE_PEOPLE, LONG_TIMES = 1000, 100
PILOT_ROWS = 7000
RELOCATIONS, SHAKES = 6, 2  # a pilot fit's moves, per cluster
# Fewer distinct rows or clusters than these have fewer optima, and get fewer moves.
ALL_MOVES_ROWS, ALL_MOVES_CLUSTERS = 1000, 10

TermNames = tuple[str, ...]
# A cluster per person, by gating terms and number of clusters. A user's own start holds for any
# terms (None), and may be a matrix of memberships.
Partitions = dict[tuple[TermNames | None, int], Ints | Floats]


class Starts:
    """Computes a sample's starting partitions on demand, and keeps them in `partitions`."""

    def __init__(
        self,
        sample: Sample,
        options: Options,
        engine_for: Callable[[TermNames], Engine],
        known: Partitions,
    ):
        self._sample, self._options, self._engine_for = sample, options, engine_for
        self._trees: dict[TermNames, PeopleTree] = {}
        self.partitions = dict(known)
        self.are_own = any(terms is None for terms, _ in known)
        if options.strategy == "published" and not options.start and not self.are_own:
            _check_published_size(len(sample))

    def partition(self, terms: TermNames, clusters: int) -> Ints | Floats:
        """The start for a model with these gating terms and so many clusters: a label for each
        person, or the memberships that the user gave."""
        if (None, clusters) in self.partitions:
            return self.partitions[None, clusters]
        if clusters <= 1:
            return np.zeros(len(self._sample), np.int16)
        if self.are_own:
            raise MedseqError(f"Your own start has no column with {clusters} clusters. Add one.")
        method = self._options.start or ("kmedoids" if self._uses_tree() else "pilot")
        if method == "pilot":
            terms = ()
        if (terms, clusters) not in self.partitions:
            labels = self._make_start(terms, clusters, method)
            self.partitions[terms, clusters] = labels.astype(np.int16)
        return self.partitions[terms, clusters]

    @cached_property
    def _distances(self) -> Floats:
        """The Hamming distance between every two people, which the trees of all terms share."""
        return people_distances(self._sample.sequences[self._sample.sequence_of])

    def _uses_tree(self) -> bool:
        """Whether the default start is the paper's (Ward, then PAM), rather than a pilot fit."""
        if self._options.strategy == "quick" and self._sample.channels.n_times <= LONG_TIMES:
            return len(self._sample) <= QUICK_TREE_PEOPLE
        return self._options.strategy == "published" or len(self._sample) <= TREE_PEOPLE

    def _make_start(self, terms: TermNames, clusters: int, method: str) -> Ints:
        """Make a start by this method, a label for each person. On large data, Ward's method and
        k-medoids cluster a sample, and everybody joins the nearest modal sequence."""
        sample = self._sample
        is_published = self._options.strategy == "published"
        most = PUBLISHED_PEOPLE if is_published else TREE_PEOPLE
        if method in ("kmedoids", "ward") and len(sample) <= most:
            rows = self._engine_for(terms).rows
            if terms not in self._trees:  # one at a time: a tree holds a distance matrix
                self._trees = {terms: PeopleTree(self._distances, rows.of_person, rows.weights)}
            return _cut_tree(self._trees[terms], method, clusters)[rows.of_person]
        engine = self._engine_for(())
        rng = np.random.default_rng([self._options.seed, clusters])
        if method == "pilot":
            rough = fit_pilot(engine, Spec.with_clusters(clusters, "UUN"), rng)
            labels = seeding.likeliest_labels(engine, rough, Spec(clusters, "UU"))
        elif method == "random":
            labels = rng.permutation(len(engine.rows)) % clusters
        elif method == "kmodes":
            labels = seeding.k_modes(engine, clusters, rng)
        else:
            part = seeding.subsample(engine, rng, TREE_PEOPLE)
            rows = part.rows
            tree = PeopleTree(people_distances(rows.codes), np.arange(len(rows)), rows.weights)
            on_part = _cut_tree(tree, method, min(clusters, len(part.rows)))
            labels = seeding.nearest_modes(part, on_part, clusters, engine)
        return labels[engine.rows.of_person]


def fit_pilot(engine: Engine, spec: Spec, rng: np.random.Generator) -> Solution:
    """Fit a model roughly to a sample of the rows, as a start for large data: k-modes, then random
    relocations and reweightings, each kept if a few ECM iterations from it gain.

    It is smoothed, as a state that a sample happens to lack must not be ruled out for everyone.
    """
    brief = Estimation(smoothing=PREDICTION_SMOOTHING, max_iterations=2)
    part = seeding.subsample(engine, rng, PILOT_ROWS).with_estimation(brief)
    longer = part.with_estimation(replace(brief, max_iterations=4))
    best = longer.from_labels(spec, seeding.k_modes(part, spec.clusters, rng))
    current = seeding.Relocator(part, part.memberships(best).argmax(axis=0), spec.clusters)
    share = min(1, len(part.rows) / ALL_MOVES_ROWS) * min(1, spec.clusters / ALL_MOVES_CLUSTERS)
    relocations, shakes = (round(share * each * spec.clusters) for each in (RELOCATIONS, SHAKES))
    for move in range(relocations + shakes):
        if move < relocations:
            trial = part.from_labels(spec, current.move(rng))
        else:
            trial = part.from_mass(
                spec, seeding.random_mass(part, current.labels, spec.groups, rng)
            )
        is_promising = trial.objective + 2 * np.ptp(trial.trace) > best.objective
        if is_promising and (trial := longer.from_solution(spec, trial)).objective > best.objective:
            best = trial
            current = seeding.Relocator(part, part.memberships(best).argmax(axis=0), spec.clusters)
    return best


def mass_of(rows: Rows, weights: Floats, start: Floats | Ints, groups: int) -> Floats:
    """Sum the people's weights into a mass of shape (components, rows). `start` is a label for each
    person, or memberships of shape (people, components)."""
    if start.ndim == 1:
        if start.max() >= groups:
            raise MedseqError(
                "Your own start has a Noise label, but this precision model has no noise cluster."
            )
        cells = start.astype(np.int64) * len(rows) + rows.of_person
        return np.bincount(cells, weights, groups * len(rows)).reshape(groups, -1).astype(float)
    mass = np.zeros((groups, len(rows)))
    for component, column in enumerate(start.T):
        mass[component] = np.bincount(rows.of_person, column * weights, len(rows))
    return mass


def _cut_tree(tree: PeopleTree, method: str, clusters: int) -> Ints:
    """The labels of so many clusters: Ward's own, or those that PAM reaches from Ward's."""
    return tree.ward(clusters) if method == "ward" else tree.medoids(clusters)


def _check_published_size(people: int) -> None:
    """Refuse more people than the published strategy's distance matrices can hold."""
    if people > PUBLISHED_PEOPLE:
        raise MedseqError(
            f"The published strategy compares everyone with everyone, which works for up to "
            f"{PUBLISHED_PEOPLE:,} people; these data have {people:,}. Use the strategy quick or "
            "thorough, whose cost grows in proportion to the data."
        )

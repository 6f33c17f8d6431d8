"""The other methods, set up as in the paper.

The R packages that it used fit Markov and hidden Markov mixtures without the sampling weights, so
these are fitted without them too. Their silhouettes are weighted, like all the others.
"""

from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from medseq.baselines.compare import compare_methods, score_mixture, scores_table
from medseq.baselines.config import BaselinesConfig
from medseq.baselines.hidden_markov import add_covariates, fit_hidden_markov, sticky_start
from medseq.baselines.markov import fit_markov
from medseq.baselines.mixture import fit_from
from medseq.data.arrays import Floats
from medseq.data.rows import Rows
from medseq.data.sequences import Sequences
from medseq.data.terms import Terms
from medseq.storage.people import read_people

# The costs of McVicar and Anyadike-Danes (2002), as the manual of WeightedCluster gives them.
DISTANCE_METHODS = BaselinesConfig(
    methods=["ward_hamming", "kmedoids_hamming", "ward_om", "kmedoids_om"],
    indel=1.5,
    substitution=1,
    substitution_pairs={
        "JL": {"EM": 2, "FE": 2, "HE": 3, "SC": 3},
        "TR": {"FE": 2, "HE": 2, "SC": 2},
    },
)
# The state that each hidden state favours, in the start that seqHMM's manual gives for its model.
SEQHMM_START = (("TR", "EM", "JL"), ("SC", "FE", "HE", "EM"))
MARKOV_STARTS = 100
HIDDEN_SEARCHES, HIDDEN_STARTS = 4, 100


def score_comparators(
    people: Path, scores: Path, family: str, groups: list[int], seed: int
) -> None:
    """Fit one family of the paper's other methods, and write a table of their scores."""
    data, groups = read_people(people), [g for g in groups if g > 1]
    if family == "distance":
        table = compare_methods(data, groups, DISTANCE_METHODS, seed)
    elif family == "markov":
        table = scores_table(_score_markov(data, groups, seed))
    else:
        table = scores_table(_score_hidden_markov(data, seed))
    table.to_parquet(scores)


def _score_markov(data: Sequences, groups: Sequence[int], seed: int) -> Iterator[dict[str, Any]]:
    """Fit mixtures of Markov chains for each G, and yield a row of scores for each."""
    rows, weights = _unweighted_rows(data)
    for method, equal_initial in {"markov": False, "markov_equal_initial": True}.items():
        for number in groups:
            rng = np.random.default_rng([seed, number])
            mixture = fit_markov(rows, number, MARKOV_STARTS, rng, equal_initial)
            yield {"method": method, "G": number, **score_mixture(mixture, weights)}


def _score_hidden_markov(data: Sequences, seed: int) -> Iterator[dict[str, Any]]:
    """Yield the scores of the paper's three hidden Markov mixtures, and of random searches."""
    rows, weights = _unweighted_rows(data)
    favourites = [np.array([data.states.index(state) for state in own]) for own in SEQHMM_START]
    plain = fit_from(rows, sticky_start(rows, favourites))
    scores = {"no covariates": score_mixture(plain, weights)}
    for name, terms in {"gcse5eq": ["gcse5eq"], "all covariates": list(data.covariates)}.items():
        gated, gated_weights = _unweighted_rows(data, terms)
        scores[name] = score_mixture(add_covariates(plain, gated), gated_weights)
    for search in range(1, HIDDEN_SEARCHES + 1):
        rng = np.random.default_rng([seed, search])
        found = fit_hidden_markov(rows, list(map(len, favourites)), HIDDEN_STARTS, rng)
        scores[f"random search {search}"] = score_mixture(found, weights)
    yield from ({"method": name, "G": len(favourites), **each} for name, each in scores.items())


def _unweighted_rows(data: Sequences, terms: Sequence[str] = ()) -> tuple[Rows, Floats]:
    """The distinct rows weighted by their number of people, and also their sampling weights."""
    rows = Terms(terms, data).sample().rows(terms)
    return rows.with_weights(np.ones(len(data))), rows.weights

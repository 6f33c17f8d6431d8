"""The stages of a run as a user knows them, and how far it has come."""

from collections import ChainMap
from collections.abc import Mapping

# Each stage as the terminal announces it, and its rules. A number is the rule's usual part of a
# whole run's time, in percent, for all of its jobs together.
STAGES: dict[str, dict[str, float]] = {
    "Reading the data": {
        "prepare": 3,
        "replication": 0.5,
        "check": 1,
        "columns": 1,
        "outcome_columns": 1,
    },
    "Fitting the models": {"starts": 5, "fit_cell": 10},
    "Clustering the dissimilarities": {"partitions": 40},
    "Searching for better fits": {"aggregate": 15},
    "Selecting the model": {
        "stepwise": 10,
        "stepwise_among_distinct": 10,
        "adopt_typology": 1,
        "select": 2,
    }
    | {"choose_partition": 2, "given_labels": 2},
    "Checking the clusters' stability and separation": {"check_typologies": 16, "typologies": 4},
    "Comparing with the earlier wave": {"apply_previous": 4, "match_previous": 2},
    "Comparing with another method": {"second_opinion": 5},
    "Estimating the uncertainty": {"bootstrap": 15, "outcomes": 8, "covariates": 2},
    "Fitting other methods": {"baselines": 20},
    "Writing the report": {
        "names": 1,
        "tables": 4,
        "figures": 13,
        "publish": 0.2,
        "result": 0,
        "all": 0,
    },
    "Repeating the paper's other analyses": {"paper_reanalysis": 250, "paper_comparators": 150}
    | {
        "paper_held_out": 40,
        "paper_all_gating": 20,
        "paper_tables": 5,
        "paper_figures": 8,
        "paper": 0.2,
    },
}
TITLES = {rule: title for title, costs in STAGES.items() for rule in costs}
_OTHER_COST = 3
_LEAST_EVIDENCE = 0.08  # the share that must be done before the time left is worth a guess


class Progress:
    """Tracks the share of a run's work that is done, weighing each job by its usual length."""

    def __init__(self, jobs_by_rule: Mapping[str, int]):
        usual = ChainMap(*STAGES.values())
        costs = {rule: usual.get(rule, _OTHER_COST) for rule in jobs_by_rule}
        total = sum(costs.values()) or 1
        self._share_of_job = {rule: costs[rule] / total / n for rule, n in jobs_by_rule.items()}
        self.share = 0.0
        self._seconds_for_share = 0.0

    def finish(self, rule: str, seconds: float) -> None:
        """Count a job of this rule as done, so many seconds into the run."""
        self.share = min(1.0, self.share + self._share_of_job.get(rule, 0))
        self._seconds_for_share = seconds

    def seconds_left(self, seconds: float) -> float | None:
        """Estimate the seconds to the end, so many seconds into the run; None if too early."""
        if self.share < _LEAST_EVIDENCE:
            return None
        expected = self._seconds_for_share / self.share
        # While one long job runs the estimate counts down, but it must not run out before the job.
        waited = seconds - self._seconds_for_share
        return max(expected - seconds, waited * (1 - self.share))

    def time_left(self, seconds: float) -> str:
        """The estimate of the time to the end in words, such as "about 2 min left"; or empty."""
        left = self.seconds_left(seconds)
        if left is None:
            return ""
        if left < 55:
            return f"about {max(1, round(left / 5)) * 5} s left"
        if left < 5400:
            return f"about {round(left / 60)} min left"
        return f"about {round(left / 3600)} h left"

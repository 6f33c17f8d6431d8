"""The `baselines:` section of the config."""

from typing import Literal

from pydantic import ConfigDict, Field, PositiveInt

from medseq.dissimilarity.measures.config import Cost
from medseq.settings import Section

Method = Literal[
    "ward_hamming",
    "kmedoids_hamming",
    "ward_om",
    "kmedoids_om",
    "markov",
    "markov_equal_initial",
    "hmm",
    "hmm_covariates",
]


class BaselinesConfig(Section):
    """Other clustering methods, run on the same data for each G of `models.groups`."""

    model_config = ConfigDict(coerce_numbers_to_str=True)

    methods: list[Method] = []
    """Ward's method or k-medoids on the Hamming or optimal matching (OM) distance, mixtures of
    Markov chains, or mixtures of hidden Markov models. By default none."""
    indel: float | None = Field(default=None, gt=0, allow_inf_nan=False)
    """OM's cost of inserting or deleting a state. OM follows the section `distance`, unless this
    key or one of the next two is given. It is then 1 by default."""
    substitution: Cost | None = None
    """OM's cost of replacing one state by another, in place of 2."""
    substitution_pairs: dict[str, dict[str, Cost]] = {}
    """Other costs for some pairs of states, such as `EM: {JL: 3, TR: 1}`. A cost holds in both
    directions."""
    hidden_states: int = Field(default=3, ge=1, le=50)
    """In each cluster of a hidden Markov mixture."""
    starts: PositiveInt = 20
    """Random starts for each Markov or hidden Markov mixture."""

    @property
    def has_costs(self) -> bool:
        """Whether optimal matching has costs here, which then replace those of `distance`."""
        return bool(self.indel or self.substitution is not None or self.substitution_pairs)

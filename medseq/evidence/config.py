"""The `typologies:` section of a config."""

from typing import Literal, Self

from pydantic import PositiveInt, model_validator

from medseq.reading.config import Text, Texts
from medseq.settings import Section

Method = Literal["medseq", "kmedoids", "ward", "ward_d"]


class TypologiesConfig(Section):
    """How the typology is made, and which number of clusters it has."""

    method: Method = "medseq"
    """MEDseq models, or a clustering of the dissimilarities that `distance` defines. `ward` is R's
    `ward.D2`, and `ward_d` is its `ward.D`. The numbers of clusters are those of `models.groups`.
    With `kmedoids`, `models.start: ward` gives the recipe of most published work."""
    column: Text | None = None
    """In place of a method, a column with each person's cluster, made elsewhere."""
    adopt: PositiveInt | None = None
    """Select the typology with this many clusters, not counting the noise cluster, as the report
    shows it. By default MEDseq selects by `models.criterion`, and the other methods by the weighted
    average silhouette width."""
    enabled: bool = True
    """`false` skips the evidence on the typology: the comparison of different numbers of clusters,
    and the comparison with another method."""
    medoids: Texts = []
    """For `kmedoids`, the ids of published medoids. Nothing is searched: everybody joins the
    nearest of them, and the clusters are numbered in this order."""

    @model_validator(mode="after")
    def _has_one_source(self) -> Self:
        """Refuse a column of labels together with a method or a number of clusters."""
        if self.column is not None and (self.method != "medseq" or self.adopt):
            other = "adopt" if self.adopt else "method"
            raise ValueError(f"`column` gives the clusters, so `{other}` has no use; keep one")
        return self

    @property
    def source(self) -> str:
        """What makes the clusters: the name of the method, or "labels" if a column gives them."""
        return self.method if self.column is None else "labels"

    @property
    def is_given(self) -> bool:
        """Whether labels or medoids fix the clusters, so that no replicate can change them."""
        return self.column is not None or (self.method == "kmedoids" and bool(self.medoids))

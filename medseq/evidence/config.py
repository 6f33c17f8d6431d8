"""The `typologies:` section of a config."""

from typing import Literal, Self

from pydantic import Field, PositiveInt, model_validator

from medseq.reading.config import Text
from medseq.settings import Section

Method = Literal["medseq", "kmedoids", "ward", "ward_d"]


class TypologiesConfig(Section):
    """How the typology is made, and which number of clusters it has."""

    method: Method = Field(
        default="medseq",
        description="MEDseq models, or a clustering of the dissimilarities that `distance` "
        "defines. `ward` is R's `ward.D2`, and `ward_d` is its `ward.D`. The numbers of clusters "
        "are those of `models.groups`.",
    )
    column: Text | None = Field(
        default=None,
        description="In place of a method, a column with each person's cluster, made elsewhere.",
    )
    adopt: PositiveInt | None = Field(
        default=None,
        description="Select the typology with this many clusters, not counting the noise cluster, "
        "as the report shows it. By default MEDseq selects by `models.criterion`, and the other "
        "methods by the weighted average silhouette width.",
    )
    enabled: bool = Field(
        default=True,
        description="`false` skips the evidence on the typology: the comparison of different "
        "numbers of clusters, and the comparison with another method.",
    )

    @model_validator(mode="after")
    def _has_one_source(self) -> Self:
        if self.column is not None and (self.method != "medseq" or self.adopt):
            other = "adopt" if self.adopt else "method"
            raise ValueError(f"`column` gives the clusters, so `{other}` has no use; keep one")
        return self

    @property
    def source(self) -> str:
        """The method, or "labels"."""
        return self.method if self.column is None else "labels"

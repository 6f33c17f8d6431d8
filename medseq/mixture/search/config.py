"""The `models:` and `stepwise:` sections of a config."""

from collections.abc import Sequence
from typing import Annotated, Any, Literal, Self, get_args

from pydantic import Discriminator, Field, Tag, create_model, model_validator

from medseq.declaring import declarations
from medseq.mixture.model.spec import ModelName, NoiseGating
from medseq.mixture.search.options import (
    DEFAULT_GROUPS,
    Direction,
    Options,
    StartMethod,
    refuse_own_start_with_cv,
)
from medseq.mixture.search.space import ModelSpace, with_kept
from medseq.reading.config import Text
from medseq.settings import Listed, Section

MOST_GROUPS = 200
_DECLARED = declarations(Options)
Groups = Annotated[int, Field(ge=1, le=MOST_GROUPS)]
Amount = Annotated[float, Field(ge=0, allow_inf_nan=False)]


class GroupRange(Section):
    """All numbers of clusters from one to another, both included."""

    first: Groups = Field(alias="from")
    """The smallest G."""
    last: Groups = Field(alias="to")
    """The largest G."""

    @model_validator(mode="after")
    def _check_order(self) -> Self:
        """Refuse a range that runs backwards."""
        if self.first > self.last:
            raise ValueError("`from` is above `to`; swap them")
        return self


class OwnStart(Section):
    """A file with the user's own starting partitions."""

    path: str
    """A table with the data's id column and a column per partition."""


class _Candidates(Section):
    """The keys of `models:` that say which models are fitted."""

    groups: Annotated[
        Annotated[GroupRange, Tag("span")] | Annotated[list[Groups], Listed, Tag("list")],
        Discriminator(lambda value: "span" if isinstance(value, dict | GroupRange) else "list"),
    ] = GroupRange.model_validate({"from": DEFAULT_GROUPS[0], "to": DEFAULT_GROUPS[-1]})
    """The numbers of clusters G, counting any noise cluster: a list, or `{from: , to: }`."""
    types: Annotated[list[ModelName], Listed] = list(get_args(ModelName))
    """The precision models: constrained (C) or not (U) across clusters, then across time. N adds a
    noise cluster."""
    noise_gating: Annotated[list[NoiseGating], Listed] = list(get_args(NoiseGating))
    """Whether covariates affect the chance of being noise (GN) or not (NGN)."""
    gating: str | list[Text] | None = None
    """The candidate terms, as a formula such as `sex * cohort + log(income)`. By default each of
    `data.covariates`."""
    keep: Annotated[list[Text], Listed] = []
    """Terms that are always in the gating network: no selection removes them."""

    def candidates(self, covariates: Sequence[str]) -> list[str]:
        """The terms from which the gating network is chosen, given the data's covariates."""
        return with_kept(self.gating, self.keep, covariates)


def _declared_options() -> Any:
    """Build a pydantic model with the keys of `_Candidates`, and a key for each field of `Options`
    that belongs under `models:`."""
    keys: dict[str, Any] = {}
    for name, each in _DECLARED.items():
        if name not in ("seed", "threads"):  # the config's top level and Snakemake set these
            finite: dict[str, Any] = {"allow_inf_nan": False} if each.kind is float else {}
            limits: dict[str, Any] = each.bounds | finite
            keys[name] = each.kind, Field(each.default, description=each.description, **limits)
    return create_model("DeclaredOptions", __base__=_Candidates, **keys)


class ModelsConfig(_declared_options()):  # type: ignore[misc]
    """Which models are fitted, and how."""

    # These two options take one more kind of value in a config.
    start: StartMethod | OwnStart | None = Field(
        default=None,
        description=f"{_DECLARED['start'].description} `{{path: starts.csv}}` gives your own: the "
        "id, then a column of labels for each number of clusters, not counting the noise cluster.",
    )
    smoothing: Amount | Literal["cv"] = Field(
        default=Options.smoothing,
        description=f"{_DECLARED['smoothing'].description} `cv` selects the model unsmoothed, then "
        "chooses its smoothing by cross-validation.",
    )
    reference: int | str | None = Field(default=None, union_mode="left_to_right")
    """The cluster that log odds compare with, by number or label; by default the largest."""

    def space(self) -> ModelSpace:
        """The G, precision models and noise settings that this section allows, without terms."""
        groups = self.groups
        numbers = groups if isinstance(groups, list) else range(groups.first, groups.last + 1)
        unique = (list(dict.fromkeys(each)) for each in (self.types, self.noise_gating))
        return ModelSpace(sorted(set(numbers)), next(unique), (), next(unique))

    def options(self, seed: int) -> Options:
        """This section's options for the search. An own start and `smoothing: cv` are left to
        stages of their own."""
        given = {name: value for name, value in self if name in _DECLARED}
        given["start"] = self.start if isinstance(self.start, str) else None
        given["smoothing"] = 0.0 if self.smoothing == "cv" else self.smoothing
        return Options(seed=seed, **given)

    @model_validator(mode="after")
    def _check_possible(self) -> Self:
        """Refuse a section that allows no model, or whose options contradict each other."""
        self.space().check()
        self.space().keeping(tuple(self.keep))
        self.options(seed=0)
        if isinstance(self.start, OwnStart):
            refuse_own_start_with_cv(self.smoothing, self.criterion)
        return self


class StepwiseConfig(Section):
    """The search for covariates. It keeps to `models.groups` and `models.types`."""

    directions: Annotated[list[Direction], Listed] = list(get_args(Direction))
    """Start from no covariates, from all of them, or both. `[]` skips the search."""

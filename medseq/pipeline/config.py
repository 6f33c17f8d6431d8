"""The config: the one source of its keys, defaults, schema and reference page."""

from collections.abc import Callable
from pathlib import Path
from typing import Self

from pydantic import Field, model_validator

from medseq.baselines.config import BaselinesConfig
from medseq.dissimilarity.measures.config import DistanceConfig
from medseq.evidence.config import TypologiesConfig
from medseq.inference.config import BootstrapConfig, OutcomesConfig, check_scale
from medseq.mixture.search.config import ModelsConfig, OwnStart, StepwiseConfig
from medseq.mixture.search.options import Options
from medseq.reading.config import DataConfig
from medseq.reading.config.paths import path_as_stored
from medseq.report.config import ReportConfig
from medseq.settings import Section
from medseq.typology.waves.config import WaveConfig


class Config(Section):
    """Paths are relative to the config file."""

    output: str = "results"
    """The folder for the results."""
    seed: int = Field(default=Options.seed, ge=0)
    """Fixes every random choice."""
    previous: str | None = None
    """An earlier results folder, to match these clusters with."""
    wave: WaveConfig | None = None
    data: DataConfig
    models: ModelsConfig = ModelsConfig()
    stepwise: StepwiseConfig = StepwiseConfig()
    bootstrap: BootstrapConfig = BootstrapConfig()
    distance: DistanceConfig = DistanceConfig()
    baselines: BaselinesConfig = BaselinesConfig()
    report: ReportConfig = ReportConfig()
    typologies: TypologiesConfig = TypologiesConfig()
    outcomes: OutcomesConfig = OutcomesConfig()

    @model_validator(mode="after")
    def _sections_agree(self) -> Self:
        """Refuse keys of one section that contradict, or lack, keys of another."""
        wants_given = self.bootstrap.method in ("auto", "replicate_weights")
        if self.bootstrap.replicates and wants_given and self.data.replicate_weights:
            check_scale(self.bootstrap.scale)
        needs_given = self.bootstrap.method == "replicate_weights" or self.bootstrap.scale
        needs_given = needs_given or self.bootstrap.multipliers is not None
        if needs_given and not self.data.replicate_weights:
            raise ValueError("this `bootstrap` setting needs `data.replicate_weights`")
        if isinstance(self.models.start, OwnStart) and not self.data.id_names():
            raise ValueError("your own `models.start` is joined on `data.id`; name that column")
        described = [*self.report.profile, *([self.report.by] if self.report.by else [])]
        labels = [self.typologies.column] if self.typologies.column else []
        self.data.check_coding(
            [*self.outcomes.columns, *self.outcomes.controls, *described, *labels]
        )
        if self.wave:
            self.wave.check(self.previous, has_ids=bool(self.data.id_names()))
        if self.models.keep and self.typologies.source != "medseq":
            raise ValueError(
                "`models.keep` is for MEDseq's gating network, which this typology does not have. "
                "Remove it: the report gives the effect of each of `data.covariates` anyway"
            )
        if self.typologies.column in self.data.covariates:
            raise ValueError(
                f"'{self.typologies.column}' holds the clusters, so it cannot also explain them; "
                "remove it from `data.covariates`"
            )
        return self

    def with_paths(self, change: Callable[[str], str]) -> "Config":
        """A copy in which `change` was applied to the path of every file and folder."""
        config = self.model_copy(deep=True)
        config.data = self.data.with_paths(change)
        config.output = change(self.output)
        if self.previous:
            config.previous = change(self.previous)
        if isinstance(start := config.models.start, OwnStart):
            start.path = change(start.path)
        if self.distance.path:
            config.distance.path = change(self.distance.path)
        return config

    def resolved(self, base: Path) -> "Config":
        """A copy with absolute paths. Relative ones start from `base`, the config's folder."""
        return self.with_paths(
            lambda path: str(path_as_stored(base / Path(path).expanduser()).resolve())
        )

    def paths(self) -> list[str]:
        """The path of every file and folder that the config names."""
        found: list[str] = []
        self.with_paths(lambda path: found.append(path) or path)  # type: ignore[func-returns-value]
        return found

"""What the rules need to know of a config: its jobs, and their settings."""

import os
from collections.abc import Mapping
from dataclasses import asdict
from pathlib import Path
from typing import Any

from medseq.errors import MedseqError
from medseq.mixture.model.spec import Spec
from medseq.mixture.search.config import OwnStart
from medseq.pipeline.config import Config
from medseq.reading.config import DataConfig
from medseq.storage import folder, layout
from medseq.storage.files import MODEL_FILE

STARTS_PER_JOB = 5  # in fixed blocks, so that a wider range of G leaves the old starts alone


class Plan:
    def __init__(self, config: Config, hashes: Mapping[str, str] | None = None):
        """`hashes` are those of an earlier plan, whose files are then not looked at again."""
        self.config = config
        self.hashes = dict(hashes or {})  # of the user's files, by path from the output folder
        self.output = Path(config.output)
        self.space = config.models.space()
        self.cells = [
            layout.CELL.as_posix().format(groups=cell.groups, model=cell.model)
            for cell in self.space.cells()
        ]
        self.starts = sorted({self.starts_for(c.groups, c.model) for c in self.space.cells()})
        self.baselines = [layout.BASELINES] if config.baselines.methods else []
        self.distance = config.distance.model_dump(mode="json", exclude_unset=True)
        self.options = asdict(config.models.options(config.seed))
        # Only cross-validation changes what a cell computes; other criteria just rank the cells.
        is_cv = config.models.criterion == "cv"
        self.cell_options = self.options | {"criterion": "cv" if is_cv else "bic"}
        self.data = self._portable(config.data)
        # Outcomes and profiles may have a coding too, and a change in that must refit nothing.
        codings = config.data.covariate_coding
        needed = [*config.data.covariates, config.typologies.column]
        used = {name: codings[name] for name in codings if name in needed}
        self.fitted_data = self._portable(config.data.model_copy(update={"covariate_coding": used}))
        self.input_hashes = [self._hash(file) for file in config.data.files()]
        start = config.models.start
        self.own_start = self._linked(Path(start.path)) if isinstance(start, OwnStart) else None
        self.previous = self._previous()

    @staticmethod
    def starts_for(groups: int | str, model: str) -> str:
        clusters = Spec(int(groups), model).clusters
        return layout.STARTS.as_posix().format(block=max(clusters - 1, 0) // STARTS_PER_JOB)

    def starts_of(self, wildcards: Any) -> list[str]:
        """The files of starts that the models with one G need."""
        cells = (cell for cell in self.space.cells() if cell.groups == int(wildcards.groups))
        return sorted({self.starts_for(cell.groups, cell.model) for cell in cells})

    def _relative(self, path: str | Path) -> str:
        return portable_path(path, self.output)

    def _hash(self, path: Path) -> str:
        name = self._relative(path)
        if name not in self.hashes:
            self.hashes[name] = folder.file_hash(path)
        return self.hashes[name]

    def _linked(self, path: Path) -> dict[str, str]:
        return {"path": self._relative(path), "hash": self._hash(path)}

    def _portable(self, data: DataConfig) -> dict[str, Any]:
        data = data.with_paths(self._relative)
        return data.model_dump(mode="json", by_alias=True, exclude_defaults=True)

    def _previous(self) -> dict[str, str] | None:
        if self.config.previous is None:
            return None
        earlier = Path(self.config.previous)
        if earlier == self.output:
            raise MedseqError(
                f"`previous` and `output` are both {earlier}. Give this run another `output`."
            )
        folder.read_json(earlier / layout.SUMMARY)
        return self._linked(earlier / MODEL_FILE)


def portable_path(path: str | Path, start: Path) -> str:
    """From the output folder and with forward slashes, so that moving a project reruns nothing."""
    try:
        found = os.path.relpath(path, start)
    except ValueError:  # on Windows, no relative path leads to another drive
        found = str(path)
    return found.replace(os.path.sep, "/")

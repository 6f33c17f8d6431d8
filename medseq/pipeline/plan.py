"""What the rules need to know of a config: the names of its files, and its slices."""

import os
from collections.abc import Callable, Iterable, Mapping
from pathlib import Path
from typing import Any

from medseq.errors import MedseqError
from medseq.pipeline.config import Config
from medseq.pipeline.config_file import checked_config
from medseq.reading.config import EXAMPLES, DataConfig
from medseq.storage import layout


class Plan:
    """A checked config, with its paths as Snakemake and as the jobs need them.

    `given` is the config as it was typed, in the file `origin`. In a user's own workflow
    (`is_module`), files keep the names that were typed, since the user's rules use those too.
    """

    def __init__(self, given: Mapping[str, Any], origin: Path, is_module: bool = False):
        self.given, self.origin, self.is_module = given, origin, is_module
        self.config = config = checked_config(given, [origin])
        self.output, self.space = Path(config.output), config.models.space()
        typed = Config.model_validate(given)
        self._names = dict(zip(config.paths(), typed.paths(), strict=True)) if is_module else {}
        if not is_module and self.output != Path.cwd().resolve():  # as typed, if it is a link
            linked = os.path.normpath(origin.parent.resolve() / Path(typed.output).expanduser())
            self._names[config.output] = portable_path(linked, Path.cwd())
        if set("{}") & set(self.out("")):
            raise MedseqError(
                f"Snakemake cannot work in {self.output}. Set `output` to a path without {{ }}."
            )
        if config.previous == config.output:
            raise MedseqError(
                f"`previous` and `output` are both {self.output}. Give this run another `output`."
            )
        # The slices have paths from the results folder, so that moving a project reruns nothing.
        self.portable = config.with_paths(self.from_output)
        self.data = _without_defaults(self.portable.data)
        # Outcomes and profiles may have a coding too, and a change in that must refit nothing.
        needed = [*config.data.covariates, config.typologies.column]
        used = {name: each for name, each in config.data.covariate_coding.items() if name in needed}
        self.fitted_data = _without_defaults(
            self.portable.data.model_copy(update={"covariate_coding": used})
        )
        self.distance = self.portable.distance.model_dump(mode="json", exclude_unset=True)

    def out(self, path: str | Path) -> str:
        """Snakemake's name for a file in the results folder."""
        return Path(self._name_of(self.output), path).as_posix()

    def inputs(self, files: Iterable[Path]) -> list[str]:
        """Snakemake's names for files that the user gave. An example is part of medseq's code."""
        names = (self._name_of(file) for file in files if file not in EXAMPLES.values())
        return [name for name in names if not set("{}") & set(name)]  # these would be wildcards

    def from_output(self, path: str | Path) -> str:
        """A job's name for a file: its path from the results folder."""
        return portable_path(path, self.output)

    def user_files(self) -> list[Path]:
        """Every file of the user's that the analysis reads."""
        folders = (self.config.output, self.config.previous)
        named = [Path(path) for path in self.config.paths() if path not in folders]
        earlier = [Path(self.config.previous, layout.MODEL)] if self.config.previous else []
        files = dict.fromkeys([*self.config.data.files(), *named, *earlier])
        return [file for file in files if file not in EXAMPLES.values()]

    def to_repeat(self) -> dict[str, Any]:
        """The `config`, and the `paths` of the user's files, from the replication folder."""
        home = self.output / "replication"
        moved = self.config.with_paths(lambda path: portable_path(path, home))
        config = moved.model_dump(mode="json", by_alias=True, exclude_unset=True)
        config["data"] = _without_defaults(moved.data)
        paths = tuple(portable_path(file, home) for file in self.user_files())
        return {"config": config | {"output": "repeated"}, "paths": paths}

    def _name_of(self, path: Path) -> str:
        """The name under which the config gave a file or its folder, or else a relative path."""
        for given in (path, path.parent):
            if typed := self._names.get(str(given)):
                return Path(Path(typed).expanduser(), path.relative_to(given)).as_posix()
        return portable_path(path, Path.cwd().resolve())


def verbatim(value: Any) -> Callable[[Any], Any]:
    """A rule's parameter that holds the user's text, in which Snakemake must not fill in { }."""
    return lambda wildcards: value


def portable_path(path: str | Path, start: Path) -> str:
    """The path from `start`, with forward slashes."""
    try:
        found = os.path.relpath(path, start)
    except ValueError:  # on Windows, no relative path leads to another drive
        found = str(path)
    return found.replace(os.path.sep, "/")


def _without_defaults(data: DataConfig) -> dict[str, Any]:
    return data.model_dump(mode="json", by_alias=True, exclude_defaults=True)

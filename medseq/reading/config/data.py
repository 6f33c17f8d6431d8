"""How the keys of `data:` fit together, and the files that they name."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from pathlib import Path
from typing import Any, Self

from pydantic import ConfigDict, Field, ValidationError, model_validator

from medseq.errors import did_you_mean
from medseq.reading.config.keys import ChannelKeys, DataKeys
from medseq.reading.config.parts import Coding, Text, listed, refuse_repeats
from medseq.reading.config.paths import path_as_stored
from medseq.reading.spelling import as_number

EXAMPLES = {"example:mvad": Path(__file__).parents[2] / "datasets" / "mvad.csv"}
EXAMPLE_STATE_NAMES = {"FE": "further education", "HE": "higher education"}

_REQUIRED = {"wide": ("sequence",), "long": ("id", "time", "state"), "spells": ("id", "state")}
ONLY_FOR = {
    "time": ("long",),
    **dict.fromkeys(("state", "time_unit", "overlaps"), ("long", "spells")),
    **dict.fromkeys(("start", "end", "duration", "end_inclusive", "gaps"), ("spells",)),
    "duration_unit": ("spells",),
    **dict.fromkeys(("split", "latest_first"), ("wide",)),
}
# What a channel does not inherit once it changes the key on the left.
_GOES_WITH = {
    "layout": (*ONLY_FOR, "sequence"),
    "path": ("table",),
    "end": ("duration", "duration_unit"),
    "duration": ("end", "end_inclusive"),
}
_LISTS = ("path", "id", "sequence", "states", "overlaps", "covariates", "replicate_weights")


def _require_path_or_channels(schema: dict[str, Any]) -> None:
    """Change the JSON schema so that `path` is required only without `channels`."""
    schema["anyOf"] = [{"required": schema.pop("required")}, {"required": ["channels"]}]


class DataConfig(DataKeys):
    """Where the data are, and how to read them."""

    model_config = ConfigDict(json_schema_extra=_require_path_or_channels)

    channels: dict[Text, ChannelKeys] = Field(default={})
    """Several domains of life, by name. Each may repeat any key above that concerns states, such
    as `path`, `layout` and `sequence`, and inherits the rest."""

    @model_validator(mode="before")
    @classmethod
    def _allow_no_path_with_channels(cls, given: Any) -> Any:
        """Give `path` an empty default if there are channels, since each may name its own file."""
        has_channels = isinstance(given, dict) and given.get("channels")
        return {"path": [], **given} if has_channels else given

    @model_validator(mode="after")
    def _check_keys_together(self) -> Self:
        """Stop if the keys repeat a name, contradict each other, or lack one that they need."""
        for key in _LISTS:
            if isinstance(names := getattr(self, key), list):
                refuse_repeats(key, names)
        if self.frequency and self.frequency == self.weights:
            raise ValueError("`frequency` and `weights` name the same column; keep one of them")
        if self.covariate_table and not self.covariate_path:
            raise ValueError("`covariate_table` needs `covariate_path`")
        if self.channels:
            self._check_channels()
        else:
            self._check_layout()
            self._check_pairs()
            self._check_joining()
        return self

    def _check_layout(self) -> None:
        """Stop if the layout lacks a key that it needs, or has a key of another layout."""
        for key in _REQUIRED[self.layout]:
            if not getattr(self, key):
                raise ValueError(f"the {self.layout} layout needs `{key}`")
        if self.layout == "spells" and not (self.start or self.duration):
            raise ValueError("the spells layout needs `start`")
        for key, layouts in ONLY_FOR.items():
            usual = True if key == "end_inclusive" else type(self).model_fields[key].default
            if getattr(self, key) not in (None, usual) and self.layout not in layouts:
                raise ValueError(f"`{key}` needs `layout: {'` or `layout: '.join(layouts)}`")
        if self.time_unit == "event" and self.layout != "long":
            raise ValueError("`time_unit: event` needs `layout: long`")
        for key in ("time", "start", "end"):
            if isinstance(names := getattr(self, key), list) and not 1 <= len(names) <= 3:
                raise ValueError(f"`{key}` takes one column, or those of the year, month and day")

    def _check_pairs(self) -> None:
        """Stop at two keys that exclude each other, or at one that needs another."""
        if self.end and self.duration:
            raise ValueError("give `end` or `duration`, not both")
        if self.duration_unit and not self.duration:
            raise ValueError("`duration_unit` needs `duration`")
        if self.latest_first and not self.split:
            raise ValueError("`latest_first` needs `split`")
        if self.coarsen != "first" and self.layout == "wide" and self.every == 1:
            raise ValueError(f"`coarsen: {self.coarsen}` needs `every`, the columns to merge")
        if self.coarsen != "first" and self.layout == "long" and self.overlaps != "stop":
            raise ValueError(
                f"in the long layout, give `coarsen: {self.coarsen}` or `overlaps`, not both"
            )
        for name in set(self.missing) & set(self.states or ()):
            raise ValueError(f"'{name}' is in both `states` and `missing`")

    def _check_joining(self) -> None:
        """Stop if no file is named, or if the rows of several files cannot be matched."""
        if not self.path:
            raise ValueError("`path` names no file")
        if self.join == "row_order" and self.layout != "wide":
            raise ValueError("`join: row_order` needs `layout: wide`, with a row per person")
        if len(self.waves()) > 1 or self.covariate_path:
            _require_id(self)

    def _check_channels(self) -> None:
        """Stop at a channel without a name, or at channels in different tables that lack an id."""
        if "" in self.channels:
            raise ValueError("each of the `channels` needs a name")
        channels = self.by_channel().values()
        sources = {(*channel.waves(), channel.table) for channel in channels}
        if self.path and all(channel.path != self.path for channel in channels):
            sources.add((*self.waves(), self.table))
        if len(sources) > 1 or any(channel.id for channel in channels):
            for channel in channels:
                _require_id(channel)

    def check_coding(self, other_columns: Iterable[str] = ()) -> None:
        """Stop if `covariate_coding` names a column that nothing uses.

        `other_columns` are those that other sections name, such as outcomes and profiles.
        """
        used = {*self.covariates, *self.where, self.weights, *other_columns}
        for name in self.covariate_coding.keys() - used:
            raise ValueError(f"'{name}' is in `covariate_coding` but not in `covariates`")

    def by_channel(self) -> dict[str, DataConfig]:
        """Each channel's whole config. Data without `channels` have one, with an empty name."""
        return {name: self._channel_config(name) for name in self.channels} or {"": self}

    def _channel_config(self, name: str) -> DataConfig:
        """One channel's whole config: its own keys, and the others as inherited from `data:`."""
        own = self.channels[name].model_dump(by_alias=True)
        keys = self.model_dump(by_alias=True, exclude_defaults=True, exclude={"channels"})
        for key, dependents in _GOES_WITH.items():
            if own.get(key) not in (None, getattr(self, key)):
                keys = {other: value for other, value in keys.items() if other not in dependents}
        own["where"] = keys.get("where", {}) | (own.get("where") or {})
        try:
            given = {key: value for key, value in (keys | own).items() if value is not None}
            return DataConfig.model_validate(given)
        except ValidationError as error:
            raise ValueError(f"in the channel '{name}', {first_problem(error)}") from None

    def with_paths(self, change: Callable[[str], str]) -> DataConfig:
        """A copy in which `change` was applied to the path of every file, the channels' too."""

        def changed(path: Any) -> Any:
            if isinstance(path, list):
                return [changed(item) for item in path]
            return path if path in EXAMPLES else change(path)

        def section(keys: Any) -> Any:
            paths = {key: getattr(keys, key, None) for key in ("path", "covariate_path")}
            return keys.model_copy(update={k: changed(path) for k, path in paths.items() if path})

        channels = {name: section(keys) for name, keys in self.channels.items()}
        return section(self.model_copy(update={"channels": channels}))

    def resolved(self, base: Path) -> DataConfig:
        """A copy with absolute paths; relative ones start from `base`, the config's folder."""
        return self.with_paths(lambda p: str(path_as_stored(base / Path(p).expanduser()).resolve()))

    def id_names(self) -> list[str]:
        """The names of the id's columns, or those of the first channel. Empty if there is no id."""
        return list(listed(self.id or next(iter(self.by_channel().values())).id or []))

    def coding(self, covariate: str) -> Coding:
        """The column's entry in `covariate_coding`, or the default one."""
        return self.covariate_coding.get(covariate, Coding())

    def missing_codes(self, column: str) -> list[str]:
        """The codes that mean 'no answer' in a column that describes people, such as a covariate.

        Unless it has its own, they are the words and negative numbers in `missing`. A 0 or 9 that
        marks a missing state may be a real age or count.
        """
        coding = self.coding(column)
        if coding.missing is not None:
            return coding.missing
        shared = [code for code in self.missing if (n := as_number(code)) is None or n < 0]
        return [code for code in shared if code not in (coding.levels or ())]

    def waves(self) -> list[Path]:
        """The files that `path` names."""
        return [EXAMPLES.get(path, Path(path)) for path in listed(self.path)]

    def files(self) -> list[Path]:
        """Every file that reading opens: sequences, covariates, and SAS's value labels."""
        files = [file for each in (self, *self.by_channel().values()) for file in each.waves()]
        if self.covariate_path:
            files.append(Path(self.covariate_path))
        files = list(dict.fromkeys(files))
        return files + [catalog for file in files if (catalog := sas_catalog(file))]


def _require_id(config: DataConfig) -> None:
    """Stop if tables are to be joined on an id that the config does not name."""
    if not config.id and config.join == "id":
        raise ValueError(
            "several files need `id`, the column to join them on; or `join: row_order` if they "
            "list the same people in the same order"
        )


def first_problem(error: ValidationError) -> str:
    """The first thing that pydantic found wrong with the keys, after the key's name."""
    problem = error.errors()[0]
    key = f"`{problem['loc'][0]}`: " if problem["loc"] else ""
    if problem["type"] == "extra_forbidden":
        *parents, name = problem["loc"]
        hint = "" if parents else did_you_mean(name, DataConfig.model_fields)
        return f"{key if parents else ''}there is no key `{name}`{hint and f'.{hint}'}"
    return key + problem["msg"].removeprefix("Value error, ")


def sas_catalog(path: Path) -> Path | None:
    """The file beside a SAS data set that holds its value labels, if there is one."""
    if path.suffix.lower() != ".sas7bdat":
        return None
    candidates = (path.with_suffix(".sas7bcat"), path.with_name("formats.sas7bcat"))
    return next((file for file in candidates if file.is_file()), None)

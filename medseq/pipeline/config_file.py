"""Read a config file, and say in plain words what is wrong with it."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import yaml
from pydantic import BaseModel, ValidationError

from medseq.errors import MedseqError, did_you_mean
from medseq.pipeline.config import Config
from medseq.pipeline.config_schema import keys_by_section, section_in
from medseq.reading.config import ONLY_FOR, DataConfig

_NOTHING = ("", "null", "~")


def read_config(files: Sequence[Path], overrides: Mapping[str, Any] | None = None) -> Config:
    """Read and check a config. Later files, and last the overrides, replace earlier keys."""
    return checked_config(merged_files(files, overrides), files)


def merged_files(files: Sequence[Path], overrides: Mapping[str, Any] | None) -> dict[str, Any]:
    """The keys of several config files and the overrides together, as typed and unchecked."""
    given: dict[str, Any] = {}
    for layer in [*map(_read_yaml, files), overrides or {}]:
        given = _merged(given, layer)
    return given


def read_wave_config(file: Path, fitted: DataConfig, times: Sequence[str]) -> DataConfig:
    """How to read a new wave: as the fitted data were, but for the file's `data:` keys."""
    given = _merged({}, _read_yaml(file))
    base = fitted.model_dump(by_alias=True, exclude_defaults=True, exclude={"replicate_weights"})
    section = given.get("data")
    if isinstance(section, dict) and section.get("layout", fitted.layout) != fitted.layout:
        base = {key: value for key, value in base.items() if key not in ONLY_FOR}
        base["sequence"] = list(times)
    return checked_config(_merged({"data": base}, given), [file]).data


def checked_config(given: Mapping[str, Any], files: Sequence[Path]) -> Config:
    """Check a config's keys, and make its paths absolute from the folder of the first file."""
    if not given.get("data"):
        raise MedseqError(
            f"{files[-1]} does not say yet how to read the data, under `data:`. If `medseq init` "
            "wrote it, take the # off the lines of one of its answers, or run `medseq init` again "
            "with `--answer`."
        )
    try:
        return Config.model_validate(given).resolved(files[0].absolute().parent)
    except ValidationError as error:
        problems = dict.fromkeys(_explain(problem) for problem in error.errors())
        raise MedseqError("\n  ".join([f"{files[-1]} needs correcting:", *problems])) from None


def _read_yaml(path: Path) -> dict[str, Any]:
    """A config file as nested dicts and lists, in which every value is still text."""
    try:
        document = yaml.compose(path.read_text("utf-8-sig"), yaml.BaseLoader)
        content = _plain(document, path, ()) if document else {}
    except OSError as error:
        raise MedseqError(
            f"Cannot read the config {path}: {error.strerror}. `medseq init FILE` writes one."
        ) from None
    except UnicodeDecodeError:
        raise MedseqError(
            f"{path} is not a UTF-8 text file. Give a config saved as UTF-8."
        ) from None
    except yaml.YAMLError as error:
        mark = getattr(error, "problem_mark", None)
        raise MedseqError(
            f"{path}{f', line {mark.line + 1}' if mark else ''}: this is not valid YAML "
            f"({getattr(error, 'problem', error)}). Indent with spaces, and quote text that holds "
            ": , # or brackets."
        ) from None
    if not isinstance(content, dict):
        raise MedseqError(f"{path} is not a config. `medseq init FILE` writes one.")
    return content


def _plain(node: yaml.Node, path: Path, parents: tuple[yaml.Node, ...]) -> Any:
    """Convert a YAML node to dicts, lists and text, and refuse repeated keys.

    YAML's own types would read a state called `no` as false, and a column called 010 as 8.
    """
    if node in parents:
        raise MedseqError(f"{path}, line {node.start_mark.line + 1}: this entry contains itself.")
    if isinstance(node, yaml.ScalarNode):
        return None if node.style is None and node.value in _NOTHING else node.value
    if isinstance(node, yaml.SequenceNode):
        return [_plain(item, path, (*parents, node)) for item in node.value]
    entries: dict[str, Any] = {}
    for key, value in node.value:
        if str(key.value) in entries:
            raise MedseqError(
                f"{path}, line {key.start_mark.line + 1}: '{key.value}' stands twice. Keep one."
            )
        entries[str(key.value)] = _plain(value, path, (*parents, node))
    return entries


def _merged(base: Mapping[str, Any], layer: Mapping[str, Any]) -> dict[str, Any]:
    """The base config with the layer's keys replacing its own, section by section."""
    merged = dict(base)
    for key, value in layer.items():
        if isinstance(value, Mapping):
            below = base.get(key)
            merged[key] = _merged(below if isinstance(below, Mapping) else {}, value)
        elif value is not None or key not in keys_by_section():  # a section may be left empty
            merged[key] = value
    return merged


def _explain(problem: Mapping[str, Any]) -> str:
    """One of pydantic's validation errors as a plain sentence that starts with the key."""
    place = [str(part) for part in problem["loc"] if _is_key(part)]
    where = ".".join(place) or "the config"
    if problem["type"] == "extra_forbidden":
        return f"{where}: there is no such key.{_suggest(place)}"
    if problem["type"] == "missing":
        return f"{where}: this key is required."
    if problem["type"] == "value_error":
        return f"{where}: {problem['msg'].removeprefix('Value error, ').rstrip('.')}."
    expected = problem["msg"].replace("Input should", "it should").split(" or instance of")[0]
    if where == "models.groups" and problem["type"] == "int_parsing":
        expected += "; for a range, write {from: 2, to: 5}"
    return f"{where} is {problem['input']!r}, but {expected[0].lower()}{expected[1:]}."


def _is_key(part: object) -> bool:
    """Whether a part of an error's location is a config key, and not pydantic's name of a type."""
    branches = ("span", "list", "str", "int", "OwnStart", "constrained-float")
    return isinstance(part, str) and part not in branches and "[" not in part


def _suggest(place: list[str]) -> str:
    """A sentence on which key the user may have meant by the unknown one at this dotted place."""
    *parents, key = place
    known, sections = _keys_at(parents), keys_by_section()
    nearest = did_you_mean(key, known)
    if nearest and len(parents) > 1:  # deep inside a section, a slip is likelier than a wrong place
        return nearest
    everywhere = [f"{section}.{name}" for section in sections for name in sections[section]]
    for elsewhere in everywhere:
        if elsewhere.rpartition(".")[2] == key:
            return f" Did you mean '{elsewhere.lstrip('.')}'?"
    return nearest or (f" The keys here are {', '.join(known)}." if known else "")


def _keys_at(place: list[str]) -> list[str]:
    """The keys that are allowed in the section to which these nested keys lead."""
    section: type[BaseModel] = Config
    for part in place:  # a part that is no key is the user's own name, such as a channel's
        if field := section.model_fields.get(part):
            section = section_in(field.annotation) or section
    return [field.alias or name for name, field in section.model_fields.items()]

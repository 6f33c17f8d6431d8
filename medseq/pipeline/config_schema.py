"""The JSON schema and the reference page, both made from the config's classes.

`python -m medseq.pipeline.config_schema`, run in the checkout, rewrites them.
"""

import json
from functools import cache
from inspect import cleandoc
from pathlib import Path
from typing import Any, Literal, get_args, get_origin

import yaml
from pydantic import BaseModel
from pydantic.fields import FieldInfo
from pydantic_core import to_jsonable_python

from medseq.pipeline.config import Config

_INTRODUCTION = """\
# Config reference

<!-- Made by `python -m medseq.pipeline.config_schema`. Edit the config's classes, not this. -->

This page lists every key of `config.yaml`. The manual writes `data.path` for the key `path` in the
section `data`. Only that key and the columns of the sequences are required. An unknown key is an
error. Editors can check a config against `workflow/schemas/config.schema.json`.
"""


def generated_files() -> dict[Path, str]:
    """The text of the config's JSON schema and of its reference page, by path."""
    schema = json.dumps(Config.model_json_schema(), indent=2, ensure_ascii=False) + "\n"
    page = "\n".join([_INTRODUCTION, *(_table(name, model) for name, model in _sections().items())])
    return {Path("workflow/schemas/config.schema.json"): schema, Path("docs/config.md"): page}


@cache
def keys_by_section() -> dict[str, list[str]]:
    """The keys of each section of a config. The top level is the section with an empty name."""
    return {name: list(model.model_fields) for name, model in _sections().items()}


def _sections() -> dict[str, type[BaseModel]]:
    """The class of each section by its key, with the top level under an empty one."""
    found = {name: section_in(field.annotation) for name, field in Config.model_fields.items()}
    return {"": Config} | {name: section for name, section in found.items() if section}


def section_in(kind: Any) -> type[BaseModel] | None:
    """The class of a config section inside a type such as `dict[str, Section] | None`."""
    if isinstance(kind, type) and issubclass(kind, BaseModel):
        return kind
    return next(filter(None, map(section_in, get_args(kind))), None)


def _table(section: str, model: type[BaseModel]) -> str:
    """One section of the reference page: a Markdown table of keys, defaults and meanings."""
    lines = [
        f"## {f'`{section}`' if section else 'Top level'}",
        "",
        cleandoc(f"{model.__doc__}"),
        "",
    ]
    lines += ["| key | default | meaning |", "|---|---|---|"]
    for name, field in model.model_fields.items():
        if field.description:
            choices = ", ".join(f"`{choice}`" for choice in _choices(field.annotation))
            meaning = " ".join(field.description.split())
            meaning += f" Choices: {choices}." if "," in choices else ""
            lines.append(f"| `{name}` | {_default(field)} | {meaning} |")
    return "\n".join(lines) + "\n"


def _choices(annotation: Any) -> list[str]:
    """The words that a key of this type accepts, from any Literal in the type."""
    if get_origin(annotation) is Literal:
        return list(get_args(annotation))
    return [choice for part in get_args(annotation) for choice in _choices(part)]


def _default(field: FieldInfo) -> str:
    """A key's default as the reference page shows it."""
    if field.is_required():
        return "required"
    value = to_jsonable_python(field.get_default(call_default_factory=True), by_alias=True)
    text = yaml.safe_dump([value], default_flow_style=True, width=1000, sort_keys=False)
    return "" if value is None else f"`{text.strip()[1:-1]}`"


if __name__ == "__main__":
    for path, content in generated_files().items():
        path.write_text(content, "utf-8")

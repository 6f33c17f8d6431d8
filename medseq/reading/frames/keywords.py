"""The config's keys as keyword arguments that `help()` and notebooks can list."""

import inspect
from collections.abc import Callable
from textwrap import fill, indent
from typing import Any, Literal, TypeVar, get_args, get_origin

from medseq.reading.config import ONLY_FOR, DataConfig

Function = TypeVar("Function", bound=Callable[..., Any])

FOR_FILES = {
    *("path", "table", "layout", "covariate_path", "covariate_table", "join", "channels"),
    *("encoding", "header", "time_zone"),
}
_KINDS = {
    **dict.fromkeys(("sequence", "replicate_weights", "states"), "list or dict"),
    **dict.fromkeys(("covariates", "missing"), "list"),
    **dict.fromkeys(("covariate_coding", "align", "where"), "dict"),
    **dict.fromkeys(("drop_first", "every"), "int"),
    **dict.fromkeys(("end_inclusive", "day_first", "latest_first"), "bool"),
    "overlaps": "{'stop', 'earlier', 'later'} or list",
}


def takes_keys(layout: str) -> Callable[[Function], Function]:
    """For a constructor whose `**options` are this layout's keys. Its signature then lists them,
    and they are described where its docstring says {options}."""

    def describe(function: Function) -> Function:
        signature = inspect.signature(function)
        *parameters, _ = signature.parameters.values()
        lines = []
        for key, field in DataConfig.model_fields.items():
            applies = key not in FOR_FILES and layout in ONLY_FOR.get(key, [layout])
            if applies and key not in signature.parameters:
                default = None if field.default in ([], {}) else field.default
                kind = inspect.Parameter.KEYWORD_ONLY
                parameters.append(inspect.Parameter(key, kind, default=default))
                need = "optional" if default is None else f"default {default!r}"
                lines.append(f"{key} : {_KINDS.get(key) or _choices(field.annotation)}, {need}")
                lines.append(indent(fill(field.description or "", 92), "    "))
        function.__signature__ = signature.replace(parameters=parameters)  # type: ignore[attr-defined]
        documentation = inspect.cleandoc(function.__doc__ or "")
        function.__doc__ = documentation.replace("{options}", "\n".join(lines))
        return function

    return describe


def _choices(annotation: Any) -> str:
    for kind in (annotation, *get_args(annotation)):
        if get_origin(kind) is Literal:
            return "{" + ", ".join(map(repr, get_args(kind))) + "}"
    return "str"

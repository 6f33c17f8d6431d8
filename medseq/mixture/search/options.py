"""The options of a search. A field here is a key of the config and a keyword of the library."""

import inspect
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import wraps
from textwrap import fill
from typing import Any, Literal, ParamSpec, TypeVar

from medseq.declaring import declarations, option
from medseq.errors import MedseqError, did_you_mean
from medseq.mixture.model.spec import Criterion, Estimation, EstimationOptions
from medseq.threads import allowed_threads

Strategy = Literal["published", "quick", "thorough"]
StartMethod = Literal["kmedoids", "kmodes", "ward", "random"]
Direction = Literal["forward", "backward"]
DEFAULT_GROUPS = range(1, 13)
Arguments = ParamSpec("Arguments")
Returned = TypeVar("Returned")


@dataclass(frozen=True, kw_only=True)
class Options(EstimationOptions):
    """All that a user can set about how models are estimated, searched and selected."""

    strategy: Strategy = option(
        "thorough",
        "`thorough` searches for the best optimum, `quick` runs from one start, and `published` "
        "gives the paper's and the R package's numbers.",
    )
    effort: float = option(1.0, "Multiplies the number of `thorough` searches.", ge=0)
    exhaustive: bool = option(
        False,
        "Search every G and precision model in every step, even those that are far behind.",
    )
    start: StartMethod | None = option(None, "Run once from this start instead of searching.")
    criterion: Criterion = option(
        "bic",
        "What selects the model. `cv` is the cross-validated log-likelihood, and `distinct` takes "
        "as many clusters as there are distinct types.",
    )
    min_share: float = option(
        0.0,
        "Select no fit in which a cluster has a smaller share, not counting the noise cluster.",
        ge=0,
        lt=1,
    )
    folds: int = option(5, "Folds of people for cross-validation.", ge=2)
    seed: int = option(1, "Fixes every random choice.", ge=0)
    threads: int = option(1, "Threads for large data. They change no result.", ge=1)

    @classmethod
    def of(cls, threads: int | None = None, **given: Any) -> "Options":
        """Options from a user's keyword arguments. By default every allowed core is used."""
        return cls(threads=allowed_threads() if threads is None else threads, **given)

    @classmethod
    def among(cls, arguments: Mapping[str, Any]) -> "Options":
        """Pick the options out of the `locals()` of a function that has a keyword for each."""
        return cls.of(**{name: arguments[name] for name in declarations(Options)})

    def __post_init__(self) -> None:
        """Check each option and their combination, and make the values plain Python ones."""
        for name, declaration in declarations(Options).items():
            object.__setattr__(self, name, declaration.checked(getattr(self, name)))
        if self.algorithm == "CEM" and self.criterion in ("wdbs", "nec"):
            raise MedseqError(
                f"The criterion {self.criterion} needs soft memberships, which the algorithm CEM "
                "does not give. Set `algorithm` to EM or CEM-EM."
            )

    @property
    def estimation(self) -> Estimation:
        """Those of the options that ECM itself needs."""
        shared = {name: getattr(self, name) for name in declarations(EstimationOptions)}
        return Estimation(**shared, published_update=self.strategy == "published")


def with_options(function: Callable[Arguments, Returned]) -> Callable[Arguments, Returned]:
    """Decorate a fitting function: describe the options where its docstring says {options}, and
    make a misspelt keyword an error that suggests the right one."""
    keywords = inspect.signature(function).parameters
    documentation = inspect.cleandoc(function.__doc__ or "")
    lines = []
    for name, declared in declarations(Options).items():
        if f"\n{name} : " not in documentation:
            kind = "int, default all allowed cores" if name == "threads" else declared.kind_in_words
            text = fill(declared.description, 96, initial_indent="    ", subsequent_indent="    ")
            lines += [f"{name} : {kind}", text]

    @wraps(function)
    def checked(*arguments: Arguments.args, **given: Arguments.kwargs) -> Returned:
        for name in given.keys() - keywords.keys():
            raise MedseqError(f"There is no option '{name}'.{did_you_mean(name, keywords)}")
        return function(*arguments, **given)

    checked.__doc__ = documentation.replace("{options}", "\n".join(lines))
    return checked


def refuse_own_start_with_cv(*settings: object) -> None:
    """Raise an error if any of these settings is "cv". Call it when the user has given a start."""
    if "cv" in settings:
        raise MedseqError(
            "Cross-validation cannot use your own start, because that start was made with the "
            "people who are to be held out. Leave out either `start` or `cv`."
        )

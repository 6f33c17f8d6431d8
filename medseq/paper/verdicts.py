"""Compare our values with the paper's, under the tolerances stated beside them."""

from collections.abc import Iterator, Mapping
from math import inf, nan
from numbers import Real
from pathlib import Path
from typing import Any

import pandas as pd
import yaml
from pydantic import BaseModel, ConfigDict

AGREES, DIFFERS = "agrees", "differs"
_ROUNDING = 1e-9  # so that a difference of exactly the tolerance agrees


class Claim(BaseModel):
    """An entry of published.yaml, whose heading explains the keys."""

    model_config = ConfigDict(extra="forbid")

    source: str
    what: str
    paper: Any
    columns: list[str] = []
    tolerance: float = 0
    at_least: float = -inf
    at_most: float = inf
    cause: str = ""

    @property
    def is_bound(self) -> bool:
        """Whether the claim gives a limit that our value must keep, and not a value to equal."""
        return (self.at_least, self.at_most) != (-inf, inf)

    @property
    def rule(self) -> str:
        """The claim's test in words, such as "within 0.01"."""
        if self.is_bound:
            return f"≥ {self.at_least:g}" if self.at_most == inf else f"≤ {self.at_most:g}"
        return f"within {self.tolerance:g}" if self.tolerance else "equal"

    def values(self) -> Iterator[tuple[tuple[str, ...], Any]]:
        """Each published value, with the names that lead to it."""
        if not isinstance(self.paper, Mapping):
            yield (), self.paper
        elif not self.columns:
            yield from (((name,), value) for name, value in self.paper.items())
        else:
            for name, row in self.paper.items():
                for column, value in zip(self.columns, row, strict=True):
                    yield (name, column), value

    def judge(self, paper: Any, ours: Any) -> tuple[float, bool]:
        """Our value minus the paper's, and whether they agree. One that we lack never does."""
        if not isinstance(ours, Real):
            return nan, ours == paper
        if self.is_bound:
            return nan, self.at_least <= float(ours) <= self.at_most
        difference = float(ours) - paper
        return difference, abs(difference) <= self.tolerance + _ROUNDING


def read_claims() -> dict[str, Claim]:
    """The paper's claims in published.yaml, by key."""
    entries = yaml.safe_load(Path(__file__).with_name("published.yaml").read_text("utf-8"))
    return {key: Claim(**entry) for key, entry in entries.items()}


def compare(claims: Mapping[str, Claim], measured: Mapping[str, Any]) -> pd.DataFrame:
    """A table that sets each published value beside ours in `measured`, with a verdict."""
    rows = []
    for key, claim in claims.items():
        for names, paper in claim.values():
            ours = measured[key]
            for name in names:
                ours = None if ours is None else ours.get(name)
            difference, agrees = claim.judge(paper, ours)
            rows.append(
                {
                    "claim": key,
                    "source": claim.source,
                    "what": claim.what,
                    "item": ", ".join(names),
                    "paper": paper,
                    "ours": ours,
                    "difference": difference,
                    "rule": claim.rule,
                    "verdict": AGREES if agrees else DIFFERS,
                    "cause": "" if agrees else claim.cause,
                }
            )
    return pd.DataFrame(rows, dtype=object).astype({"difference": float})

"""The result of fitting one model (an `Optimum` or a `Failure`), and its stored form."""

from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass, replace
from pathlib import Path
from typing import IO, Any

import numpy as np

from medseq.data.channels import Channels
from medseq.mixture.model.components import Components
from medseq.mixture.model.criteria import Criteria
from medseq.mixture.model.ecm import Solution
from medseq.mixture.model.gating import Gating
from medseq.mixture.model.spec import Estimation, Spec
from medseq.storage.arrays import read_rows, write_rows

# How far a model was searched: one start; also the partitions of other models; searches of its own;
# more and longer ones.
DEPTHS = ("single", "shared", "modest", "deep")


@dataclass(frozen=True)
class SearchRecord:
    """How much search lies behind a fit, and how many independent searches agreed on it.

    A model with covariates is not searched itself: it starts from the best fit without them. That
    fit's record is `without_covariates`, and gives it its `depth`.
    """

    searches: int = 1  # independent searches that were run for this very model
    reached_best: int = 1  # those that ended within 0.5 of the best BIC
    gain: float = 0.0  # the best BIC, less that of the single start
    depth: str = "single"  # one of DEPTHS
    without_covariates: "SearchRecord | None" = None

    @classmethod
    def from_json(cls, entry: dict[str, Any], spec: Spec) -> "SearchRecord":
        """Rebuild the record of the model `spec` from a stored entry of any format."""
        if "depth" in entry:
            plain = entry["without_covariates"]
            return replace(cls(**entry), without_covariates=cls(**plain) if plain else None)
        # Format 1 has no depth, and gives a model with covariates the searches made without them.
        record = cls(**entry, depth="modest" if entry["searches"] > 1 else "single")
        if spec.gating and record.searches > 1:
            return cls(gain=record.gain, depth=record.depth, without_covariates=record)
        return record


@dataclass(frozen=True, eq=False)
class Optimum:
    """A fitted model without its data: the parameters, how they were found, and their criteria."""

    solution: Solution
    estimation: Estimation
    criteria: Criteria
    search: SearchRecord

    @property
    def spec(self) -> Spec:
        return self.solution.spec

    @property
    def is_rough(self) -> bool:
        """Whether ECM was stopped early on purpose, as for a fit far behind on large data."""
        iterations = len(self.solution.trace)
        return not self.solution.converged and iterations < self.estimation.max_iterations

    @property
    def smallest_share(self) -> float:
        """The smallest cluster's share of all people. Noise is no cluster."""
        sizes = self.solution.components.sizes
        return float(sizes[: self.spec.clusters].min(initial=sizes.sum()) / sizes.sum())


@dataclass(frozen=True)
class Failure:
    """A model that could not be fitted."""

    spec: Spec
    reason: str


Result = Optimum | Failure
_ARRAYS = ("counts", "central", "coefficients", "trace")


def describe_fit(spec: Spec, result: Result) -> dict[str, Any]:
    """A fit as a row of a table: its model, its criteria, and how it was searched."""
    row: dict[str, Any] = {
        "G": spec.groups,
        "model": spec.model,
        "gating": "+".join(spec.gating),
        "noise_gating": spec.noise_gating,
    }
    if isinstance(result, Failure):
        return row | {"status": "failed", "reason": result.reason}
    iterations, converged = len(result.solution.trace), result.solution.converged
    status, reason = "ok", ""
    if result.is_rough:
        reason = f"not among the best, so stopped after {iterations} iterations"
    elif not converged:
        status, reason = "not converged", f"still rising after {iterations} iterations"
    return row | {
        **asdict(result.criteria),
        "iterations": iterations,
        "status": status,
        "reason": reason,
        "searches": result.search.searches,
        "reached_best": result.search.reached_best,
        "gain": result.search.gain,
        "search_depth": result.search.depth,
    }


def write_results(
    target: Path | IO[bytes],
    results: Sequence[Result],
    columns: Mapping[str, Sequence[Any]] | None = None,
    **notes: Any,
) -> None:
    """Write a Parquet table with a row for each fit: any `columns`, its description, its arrays.

    The rest of what `read_results` needs, and the `notes`, go into the file's metadata.
    """
    rows, entries = [], []
    for number, result in enumerate(results):
        first = {name: values[number] for name, values in (columns or {}).items()}
        rows.append(first | describe_fit(result.spec, result))
        entry: dict[str, Any] = {"spec": asdict(result.spec)}
        entries.append(entry)
        if isinstance(result, Failure):
            entry["reason"] = result.reason
            continue
        solution, components = result.solution, result.solution.components
        if "channels" not in notes:
            notes["channels"] = components.channels.to_json()
        held = components.counts, components.central, solution.gating.coefficients, solution.trace
        rows[-1].update(zip(_ARRAYS, held, strict=True))
        entry |= {
            "sizes": components.sizes.tolist(),
            "noise_share": solution.gating.noise_share,
            "objective": solution.objective,
            "converged": solution.converged,
            "rules": asdict(result.estimation),
            "criteria": asdict(result.criteria),
            "search": asdict(result.search),
        }
    write_rows(target, rows, {"results": entries, **notes})


def read_results(source: Path | IO[bytes]) -> tuple[list[Result], dict[str, Any]]:
    """The fits and the notes that `write_results` stored, in this release or an earlier one."""
    rows, notes = read_rows(source)
    results: list[Result] = []
    for number, entry in enumerate(notes.pop("results")):
        spec = Spec(**entry["spec"] | {"gating": tuple(entry["spec"]["gating"])})
        if "reason" in entry:
            results.append(Failure(spec, entry["reason"]))
            continue
        estimation = Estimation(**entry["rules"])
        # Up to format 3, the table had one row, with numbered columns for each fit.
        row, suffix = (rows[number], "") if "G" in rows[0] else (rows[0], f" {number}")
        counts, central, coefficients, trace = (row[name + suffix] for name in _ARRAYS)
        if "sizes" in entry:
            channels, sizes = Channels.from_json(notes["channels"]), np.array(entry["sizes"])
        else:  # format 1, which `saving.read` completes from the people
            channels = Channels.numbered(*counts.shape[1:])
            sizes = counts.sum(axis=1).mean(axis=1)
        solution = Solution(
            Components(spec, channels, counts, sizes, central, estimation.smoothing),
            Gating(coefficients, entry["noise_share"]),
            trace,
            entry["objective"],
            entry["converged"],
        )
        criteria = Criteria(**entry["criteria"])
        search = SearchRecord.from_json(entry["search"], spec)
        results.append(Optimum(solution, estimation, criteria, search))
    return results, notes

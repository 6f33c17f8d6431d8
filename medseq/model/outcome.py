"""What came of fitting one model, and its stored form."""

from collections.abc import Sequence
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import IO, Any

from medseq.data.parquet import read_arrays, write_arrays
from medseq.model.components import Components
from medseq.model.criteria import Criteria
from medseq.model.ecm import Solution
from medseq.model.gating import Gating
from medseq.model.spec import Rules, Spec


@dataclass(frozen=True)
class Search:
    """How far to trust an optimum."""

    searches: int = 1  # independent searches that were run
    reached_best: int = 1  # those that ended within 0.5 of the best BIC
    gain: float = 0.0  # the best BIC, less that of the single start


@dataclass(frozen=True, eq=False)
class Outcome:
    """A fitted model without its data."""

    solution: Solution
    rules: Rules
    criteria: Criteria
    search: Search

    @property
    def spec(self) -> Spec:
        return self.solution.spec


@dataclass(frozen=True)
class Failure:
    """A model that could not be fitted."""

    spec: Spec
    reason: str


Result = Outcome | Failure
_ARRAYS = ("counts", "central", "coefficients", "trace")


def write_results(target: Path | IO[bytes], results: Sequence[Result], **notes: Any) -> None:
    arrays: dict[str, Any] = {}
    entries = []
    for number, result in enumerate(results):
        entry: dict[str, Any] = {"spec": asdict(result.spec)}
        entries.append(entry)
        if isinstance(result, Failure):
            entry["reason"] = result.reason
            continue
        solution, components = result.solution, result.solution.components
        held = components.counts, components.central, solution.gating.coefficients, solution.trace
        arrays |= {f"{name} {number}": array for name, array in zip(_ARRAYS, held, strict=True)}
        entry |= {
            "noise_share": solution.gating.noise_share,
            "objective": solution.objective,
            "converged": solution.converged,
            "rules": asdict(result.rules),
            "criteria": asdict(result.criteria),
            "search": asdict(result.search),
        }
    write_arrays(target, arrays, {"results": entries, **notes})


def read_results(source: Path | IO[bytes]) -> tuple[list[Result], dict[str, Any]]:
    arrays, notes = read_arrays(source)
    results: list[Result] = []
    for number, entry in enumerate(notes.pop("results")):
        spec = Spec(**entry["spec"] | {"gating": tuple(entry["spec"]["gating"])})
        if "reason" in entry:
            results.append(Failure(spec, entry["reason"]))
            continue
        rules = Rules(**entry["rules"])
        counts, central, coefficients, trace = (arrays[f"{name} {number}"] for name in _ARRAYS)
        solution = Solution(
            Components(spec, counts, central, rules.smoothing),
            Gating(coefficients, entry["noise_share"]),
            trace,
            entry["objective"],
            entry["converged"],
        )
        criteria, search = Criteria(**entry["criteria"]), Search(**entry["search"])
        results.append(Outcome(solution, rules, criteria, search))
    return results, notes

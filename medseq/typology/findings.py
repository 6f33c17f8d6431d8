"""The evidence on a grid's typologies, in a form that can be stored, and what limits it."""

from dataclasses import dataclass
from typing import Any

from medseq.wording import listed

REPLICATES = 15
SIMULATIONS = 40
MOST_CHECKED = 12  # clusters, for the null bands and stability
SEPARATE_CHAINS = (
    "The count may be too high. Some channels were taken as independent, as they differ in their "
    "time points or gaps, or have too many combinations of states. A link between them then passes "
    "for types."
)


@dataclass(frozen=True)
class Evidence:
    """Plain values only, so that it passes through JSON."""

    rows: list[dict[str, Any]]  # one for each number of clusters; what was not assessed is absent
    flows: list[tuple[int, int, int, int, float]]
    distinct_types: int
    close: list[int]
    fit_finds_them: bool
    chains: int
    most_tried: int
    everybody: int
    people: int  # those behind the adjusted criteria
    checked_people: int  # those behind the null bands and stability
    replicates: int
    simulations: int

    @property
    def at_edge(self) -> bool:
        return self.distinct_types == self.most_tried

    def notes(self) -> list[str]:
        notes = []
        if self.close:
            notes.append(
                f"The count of {self.distinct_types} is not sharp: the data support "
                f"{listed(self.close, 'or')} about as well."
            )
        if self.at_edge:
            notes.append(
                f"The count of {self.distinct_types} is the largest that was tried, so there may "
                "be more distinct types. Try larger numbers of groups."
            )
        if not self.fit_finds_them:
            notes.append(
                f"The best fit with {self.distinct_types} clusters does not follow the clearest "
                "divides. The model type CC, which weighs all times alike, comes nearer to them."
            )
        if self.chains > 1 and self.distinct_types > 1:
            notes.append(SEPARATE_CHAINS)
        shown = [row["clusters"] for row in self.rows]
        if absent := [number for number in range(1, self.most_tried + 1) if number not in shown]:
            notes.append(
                f"Typologies of {listed(absent, 'and')} clusters are left out: they have a "
                "cluster below min_share, or could not be fitted."
            )
        if self.people < self.everybody:
            notes.append(
                f"The count rests on a random sample of {self.people:,} of the {self.everybody:,} "
                "people, in which a very rare type can be missed."
            )
        if self.replicates or self.simulations:
            if self.checked_people < self.everybody:
                notes.append(
                    f"Null bands and stability rest on a random sample of {self.checked_people:,} "
                    "people. With everybody, bands would be narrower and clusters more stable."
                )
            if max(shown) > MOST_CHECKED:
                notes.append(f"Null bands and stability stop at {MOST_CHECKED} clusters.")
        return notes

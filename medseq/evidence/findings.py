"""The evidence on a grid's typologies, in a form that can be stored, and what limits it."""

from dataclasses import dataclass
from typing import Any

from medseq.wording import listed

REPLICATES = 15
SIMULATIONS = 40
MOST_CHECKED = 12  # clusters, for the null bands and stability
SEPARATE_CHAINS = (
    "The count may be too high. Some channels were taken as independent, because they differ in "
    "their time points or gaps, or have too many combinations of states. An association between "
    "these channels can then be mistaken for types."
)


@dataclass(frozen=True)
class Evidence:
    """What was found about the number of clusters, in plain values that JSON can store."""

    rows: list[dict[str, Any]]  # one for each number of clusters; what was not assessed is absent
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
        """Whether the count of types is the largest number tried, so that it may be too low."""
        return self.distinct_types == self.most_tried

    @property
    def is_clear(self) -> bool:
        """Whether the count can be given as an answer, if only as "about so many"."""
        return not (self.at_edge or self._has_distant_rival)

    @property
    def _has_distant_rival(self) -> bool:
        """Whether a number that is no neighbour of the count fits about as well. One type is no
        neighbour of two, because it means that there are no types at all."""
        count = self.distinct_types
        return any(abs(rival - count) > 1 or 1 in (rival, count) for rival in self.close)

    def notes(self) -> list[str]:
        """Sentences that tell a reader what limits this evidence."""
        notes = []
        if self._has_distant_rival:
            tied = listed(sorted([self.distinct_types, *self.close]))
            notes.append(f"The number of types is unclear: {tied} fit about equally well.")
        elif self.close:
            notes.append(
                f"The criterion suggests {self.distinct_types} types, but "
                f"{listed(self.close, 'or')} would fit about as well."
            )
        if self.at_edge:
            notes.append(
                f"The count of {self.distinct_types} is the largest that was tried, so there may "
                "be more types. Try larger numbers of clusters."
            )
        if not self.fit_finds_them:
            notes.append(
                f"The best fit with {self.distinct_types} clusters does not match the types that "
                "were counted. The precision model CC, which gives all time points the same "
                "weight, may come closer to them."
            )
        if self.chains > 1 and self.distinct_types > 1:
            notes.append(SEPARATE_CHAINS)
        shown = [row["clusters"] for row in self.rows]
        if absent := [number for number in range(1, self.most_tried + 1) if number not in shown]:
            notes.append(
                f"These numbers of clusters are left out: {listed(absent)}. Their fits failed, or "
                "have a cluster that is smaller than min_share."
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

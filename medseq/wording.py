"""Lists and counts in the sentences of messages and of the report."""

from collections.abc import Iterable, Mapping, Sequence


def counted(count: int, one: str, many: str = "") -> str:
    """A number with its noun in the singular or the plural, such as "1 table" or "3 people"."""
    return f"{count:,} {one if count == 1 else many or one + 's'}"


def listed(words: Iterable[object], joined_by: str = "and") -> str:
    """Words as a list in a sentence, such as "a, b and c"."""
    *others, last = map(str, words)
    return f"{', '.join(others)} {joined_by} {last}" if others else last


def spanned(numbers: Iterable[int]) -> str:
    """Numbers as "1 to 12" if they leave none out, or else listed."""
    numbers = sorted(set(numbers))
    is_range = len(numbers) > 2 and numbers[-1] - numbers[0] == len(numbers) - 1
    return f"{numbers[0]} to {numbers[-1]}" if is_range else listed(numbers)


def name_clusters(numbers: Sequence[int], names: Mapping[int, str] | None = None) -> str:
    """Clusters by number and any name, for a sentence: "clusters 1 and 3 (Settled)"."""
    named = listed(f"{n} ({names[n]})" if names and n in names else n for n in numbers)
    return f"clusters {named}" if len(numbers) > 1 else f"cluster {named}"

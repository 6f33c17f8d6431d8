"""The error and the warning that medseq raises on purpose."""

from collections.abc import Iterable
from difflib import get_close_matches


class MedseqError(ValueError):
    """A problem that the user can mend. The message names the cause and the remedy."""


class MedseqWarning(UserWarning):
    """A result that needs care: separation, no convergence, an impossible sequence."""


def did_you_mean(word: object, choices: Iterable[object]) -> str:
    """A sentence that suggests the nearest choice, with a leading space, or an empty string."""
    by_folded = {str(choice).casefold(): str(choice) for choice in choices}
    nearest = get_close_matches(str(word).casefold(), by_folded, n=1)
    return f" Did you mean '{by_folded[nearest[0]]}'?" if nearest else ""

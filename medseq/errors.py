"""The error and the warning that medseq raises on purpose."""

from collections.abc import Iterable
from difflib import get_close_matches


class MedseqError(ValueError):
    """A problem that the user can correct. The message names the cause and the remedy.

    Examples
    --------
    >>> try:
    ...     medseq.fit(medseq.datasets.mvad(), 0)
    ... except medseq.MedseqError as error:
    ...     print(error)
    groups is 0, but must be a whole number, 1 or more.
    """


class MedseqWarning(UserWarning):
    """A result that needs care: separation, no convergence, an impossible sequence.

    Examples
    --------
    A script can make each of them an error:

    >>> import warnings
    >>> with warnings.catch_warnings(action="error", category=medseq.MedseqWarning):
    ...     fit = medseq.fit(medseq.datasets.mvad(), 2, "CC", strategy="quick")
    """


def did_you_mean(word: object, choices: Iterable[object]) -> str:
    """A sentence that suggests the nearest choice, with a leading space, or an empty string."""
    by_folded = {str(choice).casefold(): str(choice) for choice in choices}
    nearest = get_close_matches(str(word).casefold(), by_folded, n=1)
    return f" Did you mean '{by_folded[nearest[0]]}'?" if nearest else ""

"""Keep each name with its cluster, although last year's config gives it to a number."""

from collections.abc import Collection, Mapping

from medseq.errors import MedseqError
from medseq.typology.waves.matching import Matching


def follow_names(
    given: Mapping[str, str], matching: Matching, earlier_numbers: Mapping[str, Collection[int]]
) -> tuple[dict[int, str], dict[str, str], list[str]]:
    """Move the names that an earlier wave used to the clusters that they stand for.

    `given` is `report.names`, keyed by number or label. `earlier_numbers` has the numbers that each
    name had in the earlier waves. Returns the names that followed their clusters, by number; the
    entries of `given` that are left; and warnings.
    """
    later, earlier = matching.later, matching.earlier
    successors = {name: number for number, name in matching.inherited_names().items()}
    meanings = {label: n for n, label in enumerate(later.typical_labels, 1)}
    meanings |= {str(number): number for number in later.numbers}
    old_labels = {name: earlier.typical_labels[n - 1] for n, name in earlier.names.items()}
    followed, left, warnings = {}, {}, []
    for key, name in given.items():
        # Such an entry was copied from an earlier config. Any other was written for this wave.
        is_copied = key in map(str, earlier_numbers.get(name, ())) or key not in meanings
        if number := successors.get(name):
            if meanings.get(key) != number and not (is_copied or key == old_labels[name]):
                raise MedseqError(
                    f"report.names gives {name!r} to cluster {meanings[key]}, but the cluster that "
                    f"had this name in the earlier run is now cluster {number}. Give the name to "
                    f"{number}, or choose another name for {meanings[key]}."
                )
            followed[number] = name
            if key.isdecimal() and int(key) != number:
                warnings.append(
                    f"The name {name!r} was given to cluster {number}, and not to {key} as "
                    "report.names says. That is the cluster that had it in the earlier run."
                )
        elif name in earlier_numbers and is_copied:
            warnings.append(
                f"The name {name!r} was not used, because its cluster in the earlier run is not "
                "one of these. To give it to a new cluster, write that cluster's label in "
                "report.names in place of the number."
            )
        else:
            left[key] = name
    return followed, left, warnings

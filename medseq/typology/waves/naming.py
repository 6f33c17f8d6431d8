"""Keep each name with its cluster, although last year's config gives it to a number."""

from collections.abc import Collection, Mapping

from medseq.typology.waves.matching import Matching


def follow_names(
    given: Mapping[str, str], matching: Matching, older_names: Collection[str]
) -> tuple[dict[int, str], dict[str, str], list[str]]:
    """Move the names that an earlier wave used to the clusters that they stand for.

    `given` is `report.names`, keyed by number or label, and `older_names` are those of all earlier
    waves. Returns the names that followed their clusters, by number; the entries of `given` that
    are left; and warnings.
    """
    successors = {name: number for number, name in matching.inherited_names().items()}
    labels, used = matching.later.typical_labels, {*older_names, *matching.earlier.names.values()}
    followed, left, warnings = {}, {}, []
    for key, name in given.items():
        if number := successors.get(name):
            followed[number] = name
            if (key.isdecimal() or key in labels) and key not in (str(number), labels[number - 1]):
                warnings.append(
                    f"The name {name!r} stays with its cluster of the earlier run, which is now "
                    f"cluster {number}. report.names gives it to {key}: change that to {number}."
                )
        elif name in used and key not in labels:  # a number may have been copied, and is no proof
            warnings.append(
                f"The name {name!r} was not used, because its cluster of the earlier run is not "
                "among these. To give it to a new cluster, write that cluster's label in "
                "report.names."
            )
        else:
            left[key] = name
    return followed, left, warnings

"""k-medoids and Ward for 2 to 12 clusters, beside WeightedCluster and hclust, and on large data."""

import subprocess
import tempfile
import time
from pathlib import Path

import numpy as np
import pandas as pd

import medseq
from benchmarks.measure import ROOT, chosen, data_set, has_r_package, python, report
from medseq.typology.methods.partitions import partitions

COUNTS = range(2, 13)
LARGE = {  # people, the method, the costs, and the seconds that a whole run may take
    "20000_ward": (21_750, "ward", 2, None),  # just under 20,000 distinct sequences
    "100000": (100_000, "kmedoids", "transition_rates", 180),
    "1000000": (1_000_000, "kmedoids", "transition_rates", 600),
}
CASES = ["mvad", "actcal", "biofam", "pairfam_yearly", "pairfam", "sizes", *LARGE]
RUN = """
import time
import numpy as np
from benchmarks.large_data import realistic
from medseq.typology.methods.partitions import partitions
found = partitions(realistic(%d), range(2, 13), %r, {"substitution": %r}, threads=2)
started, rng = time.process_time(), np.random.default_rng(1)
recluster = found.clusterings[8].reclusterer(2)
for number in range(200):
    replicate = recluster(rng.exponential(size=len(found.clusterings[8].data)))
    (replicate if number %% 20 else replicate.searched(rng)).assigned
print(f"{time.process_time() - started:.0f} CPU s of it for 200 replicates of 8 clusters")
"""
SIZES = (2550, 5080, 5200, 10_200, 20_000, 22_000, 41_500)  # 5,080 is just under the limit
BY_SIZE = """
import time
import numpy as np
import medseq
def random_spells(people):
    rng, codes = np.random.default_rng(0), np.empty((people, 72), np.int8)
    codes[:, 0] = rng.integers(6, size=people)
    for at in range(1, 72):
        moves = rng.random(people) < 5 / 72
        codes[:, at] = np.where(moves, rng.integers(6, size=people), codes[:, at - 1])
    return medseq.SequenceData(codes, "ABCDEF", map(str, range(72)))
medseq.typologies(random_spells(100), range(2, 4), method="kmedoids", threads=1)  # compiles
data, started = random_spells(%d), time.process_time()
table = medseq.typologies(data, range(2, 9), method="kmedoids", threads=1).table
print(f"{time.process_time() - started:.1f} CPU s; objectives {table['objective'].tolist()}")
"""


def beside_r(case: str, folder: Path, substitution: float | str) -> None:
    """Compare times and clusters with R's. Both get the same matrix, and compute the indices."""
    data = data_set(case, folder)
    frame = medseq.distances(data, substitution=substitution, indel=1)
    matrix, seconds = frame.to_numpy(), []
    for _ in range(4):  # the first compiles
        started = time.process_time()
        ours = partitions(data, COUNTS, "kmedoids", frame, replicates=0)
        seconds.append(time.process_time() - started)
    with tempfile.TemporaryDirectory() as name:
        matrix.tofile(Path(name, "matrix"))
        data.weights.tofile(Path(name, "weights"))
        in_r = float(subprocess.check_output(["Rscript", ROOT / "benchmarks/partitions.R", name]))
        theirs = {file.stem: pd.read_csv(file).to_numpy().T for file in Path(name).glob("*.csv")}
    work, own = f"{case}, costs {substitution}", np.median(seconds[1:])
    speed = f"{own:.2f} CPU s; WeightedCluster {in_r:.2f}: **{in_r / own:.1f} x**"
    report(f"{work}: k-medoids", speed, "10 x", in_r >= 10 * own)
    objectives = matrix[np.arange(len(data)), theirs["kmedoids"] - 1] @ data.weights
    ratios = (np.array([row["objective"] for row in ours.rows]) / objectives).round(9)
    measured = f"{(ratios < 1).sum()} better, {(ratios > 1).sum()} worse; best {ratios.min():.3f} x"
    report(f"{work}: objectives", measured, "none worse", ratios.max() <= 1)
    recipe = partitions(data, COUNTS, "kmedoids", frame, start="ward", replicates=0).clusterings
    pairs = zip(recipe.values(), theirs["from_ward"] - 1, strict=True)
    equal = sum(not matrix[each.medoids[each.assigned], people].any() for each, people in pairs)
    report(f"{work}: PAM from Ward", f"{equal} of 11 equal WeightedCluster's", "all", equal == 11)
    equal = 0
    for method, name in [("ward", "ward.D2"), ("ward_d", "ward.D")]:
        cuts = partitions(data, COUNTS, method, frame, replicates=0).clusterings
        for count, labels in zip(COUNTS, theirs[name], strict=True):
            equal += len(set(zip(labels, cuts[count].assigned, strict=True))) == count
    report(f"{work}: Ward", f"{equal} of 22 partitions equal hclust's", "all", equal == 22)


def large(case: str) -> None:
    """Time a typology of large simulated data, with 200 replicates, in a new process."""
    people, method, costs, seconds = LARGE[case]
    cost = python("-c", RUN % (people, method, costs))
    target = f"half of {seconds} s on two cores, 4 GB" if seconds else "4 GB"
    is_met = cost.gigabytes < 4 and (not seconds or cost.cpu < seconds)
    work = f"{people:,} x 70, {method} with indices and stability, costs {costs}"
    report(work, f"{cost} ({cost.printed.strip()}), {cost.gigabytes:.2f} GB", target, is_met)


if __name__ == "__main__":
    cases, folder = chosen(__doc__, CASES)
    for case in cases:
        if case in LARGE:
            large(case)
        elif case == "sizes":
            for people in SIZES:
                cost = python("-c", BY_SIZE % people)
                report(
                    f"{people:,} x 72, k-medoids",
                    f"{cost.printed.strip()}; {cost.gigabytes:.2f} GB",
                )
        elif has_r_package("WeightedCluster"):
            for substitution in ("transition_rates", 2):
                beside_r(case, folder, substitution)
        else:
            report(case, "skipped: R's WeightedCluster is not installed")

"""The default grid search over all numbers of clusters and precision models."""

import json

from benchmarks.measure import SEQUENZO, WARM_UP, Cost, chosen, python, report

# Timed in a fresh process, from the data in memory to the table. That includes loading Numba.
GRID = """
import json, sys, time, medseq, pandas as pd
if sys.argv[1:]:
    frame = pd.read_csv(sys.argv[1])
    data = medseq.SequenceData.from_wide(frame, list(frame.loc[:, sys.argv[2] : sys.argv[3]]))
else:
    data = medseq.datasets.mvad()
fit_grid, cpu, wall = medseq.fit_grid, time.process_time(), time.monotonic()
grid = fit_grid(data)
cpu, wall = time.process_time() - cpu, time.monotonic() - wall
print(json.dumps([cpu, wall, grid.best.bic]))
"""


def main() -> None:
    cases, data = chosen(__doc__, ["mvad", "biofam", "pairfam"])
    python("-c", WARM_UP)
    for case in cases:
        arguments = [] if case == "mvad" else [str(data / SEQUENZO[case][0]), *SEQUENZO[case][1:]]
        cpu, wall, bic = json.loads(python("-c", GRID, *arguments).printed)
        report(case, f"{Cost(cpu, wall)}; BIC {bic:.2f}")


if __name__ == "__main__":
    main()

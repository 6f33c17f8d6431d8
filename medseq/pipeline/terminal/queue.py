"""Why the jobs of a run wait in SLURM's queue. Some would wait for ever, and SLURM accepts them."""

import subprocess
from collections.abc import Iterator

FIRST_LOOK, BETWEEN_LOOKS = 20, 120  # seconds; a cluster's controller must not be asked often
REMEDY = (
    "To ask for less, add `-- --cores 2` or `-- --set-resources RULE:mem_mb=N RULE:runtime=MINUTES`"
    " to the command. To choose another partition, add `-- --default-resources slurm_partition=X`."
)
_NO_REASON = ("None", "BeginTime", "Dependency", "Prolog", "Cleaning")
_PASSING = ("Priority", "Resources", "Grp", "PerUser", "PerAccount", "MaxJobs", "AssocMaxJobs")
_LIMITS = ("PartitionConfig", "TimeLimit", "NodeLimit", "PerJob", "PerNode", "BadConstraints")


def reasons_for_waiting(run_id: str) -> Iterator[tuple[str, str]]:
    """Yield SLURM's reason for each waiting job of a run, with a message for the user."""
    waiting = _ask("squeue", f"--name={run_id}", "--states=PENDING", "--format=%i|%C|%m|%l|%P|%r")
    for job, cores, memory, time, partition, reason in (row for row in waiting if len(row) == 6):
        if any(word in reason for word in _LIMITS):
            nodes = _ask("sinfo", f"--partition={partition}", "--exact", "--format=%c|%m|%l")
            sizes = [row for row in nodes if len(row) == 3 and row[0].isdecimal()]
            largest = max(sizes, key=lambda row: int(row[0]), default=None)
            offer = "Its largest node has {} cores and {} MB, and its time limit is {}. "
            yield (
                reason,
                f"Warning: SLURM job {job} cannot start ({reason}). It asks the partition "
                f"'{partition}' for {cores} cores, {memory} of memory and the time {time}. "
                f"{offer.format(*largest) if largest else ''}Stop this run with Ctrl-C. {REMEDY}",
            )
        elif any(word in reason for word in _PASSING):
            yield "busy", f"Jobs are waiting for their turn in SLURM's queue ({reason})."
        elif reason not in _NO_REASON:
            yield (
                reason,
                f"Warning: SLURM job {job} is waiting, and SLURM gives the reason '{reason}'. If "
                "this lasts, ask those who run the cluster, or choose another partition.",
            )


def _ask(*command: str) -> list[list[str]]:
    """Run a SLURM query, and split its lines at |. No answer gives no rows, and no error."""
    try:
        answer = subprocess.run([*command, "--noheader"], capture_output=True, timeout=60).stdout
    except (OSError, subprocess.TimeoutExpired):
        return []
    return [line.strip().split("|") for line in answer.decode(errors="replace").splitlines()]

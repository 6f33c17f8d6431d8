# For Snakemake's SLURM executor plugin; see docs/cluster.md. Memory and time come from the rules.
executor: slurm
jobs: 50
cores: 4  # per SLURM job: the members of a group run this many at a time
local-cores: 1
retries: 2  # each retry doubles the memory and the time
latency-wait: 60
nolock: true
rerun-incomplete: true
scheduler: greedy
logger: medseq
quiet: [rules, host]
# Short jobs share a place in the queue.
groups:
  - starts=starts
  - fit_cell=cells
  - aggregate=selection
  - stepwise=selection
  - select=selection
  - partitions=selection
  - choose_partition=selection
  - check_typologies=evidence
  - typologies=evidence
  - bootstrap=inference
  - covariates=inference
  - second_opinion=inference
  - outcomes=outcomes
  - tables=results
  - figures=results
group-components:
  - starts=8
  - cells=8
  - inference=4
  - outcomes=4
  - results=2

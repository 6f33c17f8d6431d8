# Snakemake finds this beside the Snakefile, so that plain `snakemake` works. No result depends on it.
__use_yte__: true
__definitions__:
  - from medseq.pipeline.running.launch import default_cores
cores: ?default_cores()
nolock: true  # medseq locks the results folder itself, in a way that a kill cannot leave behind
rerun-incomplete: true
scheduler: greedy  # the default solver costs more time than a fit does
logger: medseq  # stages and a progress bar; the rest goes to logs/snakemake.log
quiet: [rules, host]

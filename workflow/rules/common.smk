from medseq.pipeline.plan import verbatim
from medseq.pipeline.running.jobs import Jobs
from medseq.pipeline.running.resources import MOST_THREADS, resources, threads_for

# Every rule calls one function in medseq/pipeline/stages/, which `params.job` names. The function's
# arguments are the rule's inputs, outputs, other params and wildcards, by name. `settings` is the
# params again, as a file: medseq/pipeline/running/jobs.py says why. `shell:` starts in less than
# half the time of `script:`, and allows spaces in the path to Python.
jobs = Jobs(plan, workflow, rules)
out, settings_of, stage = plan.out, jobs.settings_of, jobs.stage

CORES = jobs.cores
DATA_FILES = plan.config.data.files()
PEOPLE, SAMPLE, SIZE = out(layout.PEOPLE), out(layout.SAMPLE), out(layout.SIZE)
SELECTED = out(layout.SELECTED)
IS_FIXED = bool(plan.config.wave and plan.config.wave.typology == "fixed")
IS_RENUMBERED = bool(plan.config.wave and plan.config.previous) and not IS_FIXED
SELECTED_FILES = TYPOLOGY_OUTPUTS = {"typology": SELECTED, "selection": out(layout.SELECTION)}
if IS_RENUMBERED:  # wave.smk makes the selected files from these, with the earlier run's numbers
    TYPOLOGY_OUTPUTS = {"typology": out("fits/found.medseq"), "selection": out("fits/found.json")}
STARTS_PER_JOB = 6  # numbers of clusters
OPTIONS = plan.config.models.options(plan.config.seed)
TERMS = plan.config.models.candidates(plan.config.data.covariates)


def user_files(files):
    """The user's own files, as a rule's inputs. A change in their content reruns it in any case.

    Their times matter only in the user's own workflow, where one of their rules may remake them.
    """
    return plan.inputs(files) if plan.is_module else ancient(plan.inputs(files))


def starts_for(groups):
    """The files of starting partitions that the models with these G need."""
    clusters = [cell.clusters for cell in plan.space.cells() if cell.groups in groups]
    blocks = {max(each - 1, 0) // STARTS_PER_JOB for each in clusters}
    return expand(out(layout.STARTS), block=sorted(blocks))


wildcard_constraints:
    block=r"\d+",
    batch=r"\d+",

import re

from medseq.pipeline.running.jobs import without_traceback
from medseq.storage.folder import read_manifest

STAGED = [out(layout.STAGING / name) for name in ("tables", "figures", "replication")]
with without_traceback():
    RESULTS = [out(name) for name in read_manifest(plan.output)]  # those of the last finished run
RESULT_NAME = "|".join(
    [
        *(re.escape(file.name) for file in layout.RESULT_FILES),
        "(tables|figures|replication)/[^/]+",
    ]
)


rule replication:
    input:
        files=user_files(plan.user_files()),
        settings=settings_of("replication", reads=plan.user_files()),
    output:
        staged=directory(out(layout.STAGING / "replication")),
    log:
        out("logs/replication.log"),
    localrule: True
    params:
        **plan.to_repeat(),
        job=stage("replication:describe_run"),
    shell:
        "{params.job}"


# The results are not this rule's outputs. Snakemake deletes those before a job, and the results of
# the last run must outlive a failure of this one. They are listed only so that a user can delete them.
rule publish:
    input:
        typology=FINDINGS["typology"],
        staged=STAGED,
        settings=settings_of("publish", is_due=not all(map(os.path.exists, RESULTS))),
    output:
        **({"results": RESULTS} if "--delete-all-output" in sys.argv else {}),
        marker=out(layout.PUBLISHED),
    log:
        out("logs/publish.log"),
    localrule: True
    params:
        job=stage("publish:publish"),
    shell:
        "{params.job}"


# Any result can be a target, or the input of a user's rule. `publish` has written it by now. A rule
# without a command deletes nothing, and is never reached in a run that failed.
rule result:
    input:
        marker=out(layout.PUBLISHED),
    output:
        out("{name}"),
    wildcard_constraints:
        name=RESULT_NAME,
    localrule: True

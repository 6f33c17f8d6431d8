"""The files of a results folder, as paths from that folder."""

from pathlib import Path

from medseq.storage.files import MODEL_FILE

# The results, which change all together at the end of a run. So do the folders beside them.
MODEL = Path(MODEL_FILE)
SUMMARY = Path("summary.json")
READING = Path("reading.json")  # how the data were read, for `medseq predict`
PERSON_COLUMNS = Path("columns.parquet")  # behind the profile and the outcomes, for the export
REPORT = Path("report.html")
WORD_REPORT = Path("report.docx")
RESULT_FILES = (MODEL, SUMMARY, READING, PERSON_COLUMNS, REPORT, WORD_REPORT)
RESULT_FOLDERS = ("tables", "figures", "replication", "paper")
MANIFEST = Path(".medseq.json")  # the format version, and the results that medseq wrote
SET_ASIDE = Path("replaced")  # earlier results that no manifest listed, and so may hold edits

# Working files. They may belong to a run that has not finished, so only its jobs read them.
WORKING_FOLDERS = ("data", "fits", "logs", ".staging")
PEOPLE = Path("data/people.parquet")
SAMPLE = Path("data/sample.parquet")
SIZE = Path("data/size.json")
CHECKED = Path("data/checked")
COLUMNS = Path("data/columns.parquet")
OUTCOME_COLUMNS = Path("data/outcomes.parquet")
STARTS = Path("data/starts/{block}.parquet")
GRID = Path("fits/grid.parquet")
TYPOLOGIES = Path("fits/typologies.parquet")
PARTITIONS = Path("fits/partitions.parquet")
SECOND_OPINION = Path("fits/second_opinion.json")
STEPS = Path("fits/stepwise.parquet")
SELECTED = Path("fits/selected.medseq")
SELECTION = Path("fits/selection.json")
NAMED = Path("fits/named.medseq")
NAMING = Path("fits/names.json")
BATCH = Path("fits/bootstrap/{batch}.parquet")
COVARIATES = Path("fits/covariates.json")
OUTCOME_BATCH = Path("fits/outcomes/{batch}.parquet")
BASELINES = Path("fits/baselines.parquet")
RUN_LOG = Path("logs/snakemake.log")
LAST_ERROR = Path("logs/error.txt")

# The machinery of a run.
OUTPUT_VARIABLE = "MEDSEQ_OUTPUT"  # of the environment; with a key after it, it names each folder
STAGING = Path(".staging")  # results are made here, until all of them are whole
PUBLISHED = STAGING / "published"
SWAP = STAGING / "swap"  # old and new results, while they change places
SETTINGS = STAGING / "settings"  # each rule's parameters, as a file
TICKETS = STAGING / "tickets"  # the files of each job of the present run
NOTICES = STAGING / "notices"  # what jobs have to tell the user
LOCK = Path(".medseq.lock")
OWNER = Path(".medseq.owner")  # names the computer of the present run

"""Where a run keeps its working files. Jobs run inside the output folder."""

from pathlib import Path

OUTPUT_VARIABLE = "MEDSEQ_OUTPUT"  # of the environment; it names that folder

PEOPLE = Path("data/people.parquet")
SAMPLE = Path("data/sample.parquet")
SIZE = Path("data/size.json")
CHECKED = Path("data/checked")
STARTS = Path("data/starts/{block}.parquet")
CELL = Path("fits/cells/G{groups}_{model}.parquet")
GRID = Path("fits/grid.parquet")
TYPOLOGIES = Path("fits/typologies.parquet")
PARTITIONS = Path("fits/partitions.parquet")
SECOND_OPINION = Path("fits/second_opinion.json")
STEPS = Path("fits/stepwise.parquet")
SELECTED = Path("fits/selected.medseq")
SELECTION = Path("fits/selection.json")
BATCH = Path("fits/bootstrap/{batch}.parquet")
BASELINES = Path("fits/baselines.parquet")
LOGS = Path("logs")
RUN_LOG = LOGS / "snakemake.log"
LAST_ERROR = LOGS / "error.txt"
# Results are made here, and reach the output folder together once all are whole.
STAGING = Path(".staging")
PUBLISHED = STAGING / "published"
SWAP = STAGING / "swap"  # old and new results, while they change places
TICKETS = STAGING / "tickets"  # what each job of the present run is to do
NOTICES = STAGING / "notices"  # what jobs have to tell the user
LOCK = Path(".medseq.lock")
OWNER = Path(".medseq.owner")  # names the computer of the present run
MANIFEST = Path(".medseq.json")  # the format version, and the results that medseq wrote
WORKING_FOLDERS = ("data", "fits", "logs", ".staging")

SUMMARY = Path("summary.json")
READING = Path("reading.json")  # how the data were read, for `medseq predict`

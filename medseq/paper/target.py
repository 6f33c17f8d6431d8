"""What the target's rules need to know: its files, and whether the config is the paper's."""

from pathlib import Path

from medseq.errors import MedseqError
from medseq.mixture.search.config import ModelsConfig
from medseq.pipeline.config import Config
from medseq.pipeline.running.jobs import without_traceback
from medseq.storage import layout

REANALYSIS = Path("fits/paper/reanalyses/{variant}.medseq")
REANALYSIS_STEPS = REANALYSIS.with_suffix(".parquet")
COMPARATORS = Path("fits/paper/comparators/{family}.parquet")
ALL_GATING = Path("fits/paper/all_gating.parquet")
HELD_OUT = Path("fits/paper/held_out.parquet")
PUBLISHED = layout.PUBLISHED.with_name(f"{layout.PUBLISHED.name}_paper")
FOLDER = "paper"

VARIANTS = ("unweighted", "six_monthly", "thorough")
FAMILIES = ("distance", "markov", "hidden_markov")
_MODELS = {"groups": list(range(1, 26)), "strategy": "published", "reference": "(SC,25)-(HE,45)"}


def check_config(config: Config) -> None:
    """Refuse any config but the paper's. The seed, the output and the colours are free."""
    models, wanted = config.models, ModelsConfig.model_validate(_MODELS)
    same_range = wanted.groups if models.space().groups == wanted.groups else models.groups
    models = models.model_copy(update={"groups": same_range})
    is_same = {
        "data": config.data.path == "example:mvad" and _reads_as_the_example(config),
        "models": models.model_dump() == wanted.model_dump(),
        "stepwise": set(config.stepwise.directions) == {"forward", "backward"},
        "bootstrap": config.bootstrap.replicates > 0
        and config.bootstrap.method in ("auto", "likelihood"),
    }
    if other := [f"`{section}`" for section, is_met in is_same.items() if not is_met]:
        raise MedseqError(
            "The target `paper` repeats the paper's analysis of the MVAD data, but this config "
            f"differs from it in {', '.join(other)}. Run it with the config.yaml that comes with "
            "medseq. To compare methods on your own data, set `baselines.methods` instead."
        )


def _reads_as_the_example(config: Config) -> bool:
    """Whether the config reads the same states, weights and covariates as `datasets.mvad`."""
    from medseq.datasets import mvad
    from medseq.reading.load import load_data  # other targets must not pay for pandas

    ours, theirs = load_data(config.data), mvad()
    frame, expected = (data.to_frame().reset_index(drop=True) for data in (ours, theirs))
    return ours.states == theirs.states and frame.equals(expected)


def only_for_the_paper(config: Config, files: list[str]) -> list[str]:
    """Return the files if the config is the paper's, and else end the program with a message."""
    with without_traceback():
        check_config(config)
    return files

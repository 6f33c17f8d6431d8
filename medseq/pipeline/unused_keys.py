"""Find the keys that a config sets, but that have no effect beside its other settings.

They get a warning and never an error, because configs that were written for a release must run.
"""

from collections.abc import Iterator

from medseq.pipeline.config import Config
from medseq.settings import Section
from medseq.wording import listed

# A reason in words, and the keys that it leaves without effect, with spaces between them. A
# section stands for all its keys, and `-groups` makes an exception of that key.
Rules = Iterator[tuple[str, str]]


def unused_keys(config: Config) -> list[str]:
    """Warnings about the keys that were given but have no effect, one for each reason."""
    sections = [(name, section) for name, section in config if isinstance(section, Section)]
    given = [(name, key) for name, own in sections for key, _ in own if key in own.model_fields_set]
    warnings = []
    for reason, text in (*_method_rules(config), *_mixture_rules(config), *_other_rules(config)):
        keys = set(text.split())
        found = [(s, k) for s, k in given if {s, f"{s}.{k}"} & keys and f"-{k}" not in keys]
        if found:
            names = listed(f"`{section}.{key}`" for section, key in found)
            warnings.append(f"{names} {'have' if found[1:] else 'has'} no effect {reason}.")
            given = [key for key in given if key not in found]
    return warnings


def _method_rules(config: Config) -> Rules:
    """The keys that belong to another way of making or choosing the clusters."""
    typologies, source = config.typologies, config.typologies.source
    # These also serve the covariates' effects and the baselines, whatever made the clusters.
    fitting = "models stepwise -gating -reference" + " -groups" * bool(config.baselines.methods)
    if config.wave and config.wave.typology == "fixed":
        others = "typologies bootstrap.replicates" + " distance" * (not config.baselines.methods)
        yield "when the earlier wave's typology is fixed", f"{fitting} {others}"
    if source != "kmedoids":
        yield "without `typologies.method: kmedoids`", "typologies.medoids"
    if typologies.is_given:
        yield "when the clusters are given", f"{fitting} typologies.adopt bootstrap.replicates"
    if source != "medseq":
        start = "-start" if (source, config.models.start) == ("kmedoids", "ward") else ""
        least = "" if typologies.adopt else "-min_share"
        yield f"on this {source} typology", f"{fitting} -groups {start} {least}"
    if typologies.adopt:
        smoothing = "models.smoothing" if config.models.smoothing == "cv" else ""
        yield "beside `typologies.adopt`", f"stepwise models.criterion {smoothing}"


def _mixture_rules(config: Config) -> Rules:
    """The options of MEDseq that its other settings leave without a use."""
    models = config.models
    if models.strategy != "thorough" or models.start:
        yield "without the `thorough` search, which a `start` replaces", "models.effort"
    if "cv" not in (models.criterion, models.smoothing):
        yield "without cross-validation", "models.folds"
    if not any(name.endswith("N") for name in models.types):
        yield "without a noise cluster", "models.noise_gating models.tau0"
    if not models.candidates(config.data.covariates):
        yield "without covariates", "models.noise_gating models.ridge"
    if models.keep:
        yield "when `models.keep` gives every model covariates", "models.proportions"


def _other_rules(config: Config) -> Rules:
    """The keys of `baselines` and `distance` that nothing computes with."""
    methods, distance = " ".join(config.baselines.methods), config.distance
    if "_om" not in methods:
        yield "without a baseline on optimal matching", "baselines -methods -hidden_states -starts"
    if "hmm" not in methods:
        starts = "" if "markov" in methods else "baselines.starts"
        yield "on the baselines that are run", f"baselines.hidden_states {starts}"
    is_shared = "_om" in methods and not config.baselines.has_costs
    shared = distance.as_optimal_matching().used_keys() if is_shared else ()
    if config.typologies.source == "medseq" and not config.typologies.enabled:
        yield "on MEDseq when `typologies.enabled` is false", " -".join(["distance", *shared])
    measure = "a given matrix" if distance.path else f"the measure {distance.measure}"
    yield f"on {measure}", " -".join(["distance", *shared, *distance.used_keys()])

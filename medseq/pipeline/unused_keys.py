"""Find the keys that a config sets, but that have no effect beside its other settings.

They get a warning and never an error, because configs that were written for a release must run.
"""

from collections.abc import Collection, Iterator

from medseq.pipeline.config import Config
from medseq.settings import Section
from medseq.wording import listed

# Whether some keys are unused, the reason in words, and those keys or their whole sections.
Rule = tuple[object, str, Collection[str]]


def unused_keys(config: Config) -> list[str]:
    """Warnings about the keys that were given but have no effect, one for each reason."""
    given = [
        f"{name}.{key}"
        for name, section in config
        if isinstance(section, Section)
        for key, _ in section
        if key in section.model_fields_set
    ]
    warnings = []
    for rules in (_method_rules, _mixture_rules, _comparison_rules):
        for applies, reason, keys in rules(config):
            if applies and (found := [k for k in given if k in keys or k.split(".")[0] in keys]):
                verb, pronoun = ("has", "it") if len(found) == 1 else ("have", "them")
                names = listed(f"`{key}`" for key in found)
                warnings.append(f"{names} {verb} no effect {reason}. You can remove {pronoun}.")
                given = [key for key in given if key not in found]
    return warnings


def _keys(config: Config, section: str, but: Collection[str] = ()) -> list[str]:
    """The full names of a section's keys, such as `models.effort`, with some exceptions."""
    return [f"{section}.{key}" for key, _ in getattr(config, section) if key not in but]


def _method_rules(config: Config) -> Iterator[Rule]:
    """The keys that belong to another way of making the clusters."""
    typologies, source = config.typologies, config.typologies.source
    # These also serve the covariates' effects and the baselines, whatever made the clusters.
    shared = ["gating", "reference", *["groups"] * bool(config.baselines.methods)]
    choosing = [*_keys(config, "models", but=shared), "stepwise", "typologies.adopt"]
    is_fixed = getattr(getattr(config, "wave", None), "typology", None) == "fixed"
    yield is_fixed, "when the earlier wave's typology is fixed", [*choosing, "typologies"]
    yield source != "kmedoids", "without `typologies.method: kmedoids`", ["typologies.medoids"]
    given = "labels" if source == "labels" else "medoids"
    yield (
        typologies.is_given,
        f"when your own {given} give the clusters",
        [*choosing, "bootstrap.replicates"],
    )
    if source != "medseq":
        uses_start = (source, config.models.start) == ("kmedoids", "ward")
        used = [*shared, "groups", "min_share", *["start"] * uses_start]
        yield True, f"on the method {source}", [*_keys(config, "models", but=used), "stepwise"]
        yield typologies.adopt, "beside `typologies.adopt`", ["models.min_share"]
    selecting = [
        "stepwise",
        "models.criterion",
        *["models.smoothing"] * (config.models.smoothing == "cv"),
    ]
    yield typologies.adopt, "beside `typologies.adopt`", selecting


def _mixture_rules(config: Config) -> Iterator[Rule]:
    """The options of MEDseq that its other settings leave without a use."""
    models = config.models
    is_searched = models.strategy == "thorough" and not models.start
    yield (
        not is_searched,
        "without the `thorough` search, which a `start` replaces",
        ["models.effort"],
    )
    yield "cv" not in (models.criterion, models.smoothing), "without `cv`", ["models.folds"]
    has_noise = any(name.endswith("N") for name in models.types)
    yield not has_noise, "without a noise cluster", ["models.noise_gating", "models.tau0"]
    gated = ["models.noise_gating", "models.ridge"]
    yield not models.candidates(config.data.covariates), "without covariates", gated
    yield (
        models.keep,
        "with `models.keep`, as it is for models without covariates",
        ["models.proportions"],
    )


def _comparison_rules(config: Config) -> Iterator[Rule]:
    """The keys of `distance` and `baselines` that nothing computes with."""
    methods, distance = config.baselines.methods, config.distance
    yield not methods, "without `baselines.methods`", _keys(config, "baselines", but=["methods"])
    has_om = any(method.endswith("_om") for method in methods)
    costs = ["baselines.indel", "baselines.substitution", "baselines.substitution_pairs"]
    yield not has_om, "without a baseline that uses optimal matching", costs
    has_hmm = any(method.startswith("hmm") for method in methods)
    yield not has_hmm, "without a hidden Markov baseline", ["baselines.hidden_states"]
    has_mixture = has_hmm or any(method.startswith("markov") for method in methods)
    yield not has_mixture, "without a Markov baseline", ["baselines.starts"]
    shared: Collection[str] = ()
    if has_om and not config.baselines.has_costs:
        shared = distance.as_optimal_matching().used_keys()
    is_idle = config.typologies.source == "medseq" and not config.typologies.enabled
    yield (
        is_idle,
        "on MEDseq when `typologies.enabled` is false",
        _keys(config, "distance", but=shared),
    )
    measure = (
        "a matrix from `distance.path`" if distance.path else f"the measure {distance.measure}"
    )
    yield True, f"on {measure}", _keys(config, "distance", but=[*shared, *distance.used_keys()])

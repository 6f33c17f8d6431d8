"""`medseq init FILE --previous CONFIG`: write the next wave's config from the last wave's."""

from collections.abc import Sequence
from copy import deepcopy
from itertools import count
from pathlib import Path

from medseq.data.channels import Channels
from medseq.errors import MedseqError
from medseq.init import render
from medseq.init.candidate import Settings
from medseq.init.details import checked_settings, settings_of, with_settings
from medseq.init.dialogue import Interview, Unanswered
from medseq.init.next_times import keys_for_new_files, open_tables, time_options, unambiguous_name
from medseq.init.sources import profile_columns, relative_path
from medseq.init.weights import numbers_by_person, possible_weights, weight_options
from medseq.reading.config import DataConfig, listed
from medseq.reading.layouts.grid import MISSING_STATE
from medseq.reading.linking import read_ids
from medseq.reading.load import Files, load_columns, load_data
from medseq.reading.people import People
from medseq.reading.values.categories import Unlisted

_TYPOLOGIES = {
    "Keep them (`fixed`), to measure how their shares change": "fixed",
    "Find them again (`refit`), to see whether the same types appear": "refit",
}
_PEOPLE = {"Yes, an id means the same person": "same", "No, these are other people": "new"}
_REWRITTEN = ("output", "previous", "wave", "data")
_NEW_CODE = "A new state, which you can name in the config"
_DESIGN = ("weights", "strata", "psu", "replicate_weights")


def write_next_config(
    files: Sequence[Path],
    output: Path,
    previous: Path,
    settings: Settings,
    answers: Sequence[int] = (),
    *,
    may_ask: bool = False,
) -> str:
    """Write a config that follows the typology of the config `previous` into the new `files`.

    `settings` are that config's, as they were typed. `answers` and `may_ask` are those of
    `write_config`, but nothing is written while a question is open. Returns the text to print.
    """
    old_folder, interview = previous.absolute().parent, Interview(answers, may_ask)
    old_results = (old_folder / Path(settings.get("output", "results")).expanduser()).resolve()
    name, output, results = _unused_names(files[0].stem, output, old_results)
    render.refuse_existing(output)
    old = checked_settings(settings["data"]).resolved(old_folder)
    paths = [str(file.resolve()) for file in files]
    advice: list[str] = []
    try:
        wave = {"name": name, "typology": interview.choose("What about the clusters?", _TYPOLOGIES)}
        kept = _other_sections(settings, wave["typology"], advice)
        report, outcomes = kept.get("report", {}), kept.get("outcomes", {})
        named = [outcomes.get("controls"), report.get("profile"), report.get("by"), old.covariates]
        traits = [name for names in named for name in listed(names or [])]
        config = _ask_about_sequences(old, paths, traits, wave, interview)
        config = _ask_about_weights(config, old, paths, interview)
    except Unanswered as question:
        return str(question)
    interview.refuse_spare_answers()
    config = _choose_among_files(config, old, traits, outcomes)
    data = settings_of(config.with_paths(lambda path: relative_path(Path(path), results.parent)))
    head = {"output": results.name, "previous": relative_path(old_results, results.parent)}
    render.write_new(output, render.next_config(head | {"wave": wave, "data": data} | kept))
    if not old_results.is_dir():
        advice.append(f"Run {previous} first, because {old_results} does not exist yet.")
    advice += ["Check that `replicate_weights` are this wave's."] * bool(old.replicate_weights)
    described = [*traits, *outcomes.get("columns", [])]
    return render.summarise(output, head | {"wave": wave} | data, config, advice, described)


def _unused_names(stem: str, output: Path, old_results: Path) -> tuple[str, Path, Path]:
    """Choose the wave's name, its config and its results folder so that nothing is overwritten."""
    is_taken = output.name == "config.yaml" and output.exists()
    for name in (stem + f"-{number}" * (number > 1) for number in count(1)):
        config = output.with_name(f"config-{name}.yaml") if is_taken else output
        results = output.absolute().parent.resolve() / f"results-{name}"
        if not (results.exists() or results == old_results or (is_taken and config.exists())):
            break
    return name, config, results


def _ask_about_sequences(
    old: DataConfig, files: list[str], traits: list[str], wave: Settings, interview: Interview
) -> DataConfig:
    """Ask about the people, the states and the time points, and return the new `data:` section.

    The answers that belong to the `wave:` section are put into `wave`. `traits` are the columns
    that describe people, which may have to come from an old file.
    """
    bare = with_settings(old, dict.fromkeys(_DESIGN) | {"covariates": []})
    before, channels = load_data(bare), bare.by_channel()
    # Channels that had a file each are given the new files in the same order.
    is_paired = len({str(own.path) for own in channels.values()}) == len(files) == len(channels)
    new = {
        name: keys_for_new_files(own, [files[place]] if is_paired else files)
        for place, (name, own) in enumerate(channels.items())
    }
    name, own = next(iter(channels.items()))
    ids = read_ids(open_tables(own, new[name]["path"]), own.id_names())[1] if own.id else None
    n_shared = 0 if ids is None else before.ids.astype(str).isin(ids.astype(str)).sum()
    text = f"{n_shared:,} ids of the last wave are here too. Are these the same people?"
    wave["people"] = interview.choose(text, _PEOPLE) if n_shared else "new"

    is_same, options = wave["people"] == "same", {}
    source = _file_of_covariates(old, files, new, traits, is_same)
    for channel, (name, own) in zip(before.channels, channels.items(), strict=True):
        found = [s for s in channel.states if s not in (MISSING_STATE, own.gaps, own.after_end)]
        own = with_settings(own, source | {"states": own.states or found})
        states = _ask_about_states(with_settings(own, new[name]), interview)
        options[name] = time_options(with_settings(own, states), new[name] | states, is_same)
    changes, after = _ask_about_times(with_settings(bare, source), options, interview)
    for earlier, later in zip(before.channels, after, strict=True):
        if "times" not in wave and not {*earlier.times} <= {*later.times}:
            text = "The time points have other names now. Do they correspond by position?"
            yes = f"Yes, {later.times[0]} stands for {earlier.times[0]}, and so on"
            wave["times"] = interview.choose(text, {yes: "position", "No, only by name": "name"})
    is_read_anyway = source.get("covariate_path") in changes["path"]
    return with_settings(old, changes | (dict.fromkeys(source) if is_read_anyway else source))


def _file_of_covariates(
    old: DataConfig, files: list[str], new: Settings, traits: list[str], are_same_people: bool
) -> Settings:
    """Set `covariate_path` to a new file that no channel in `new` reads, if there is one.

    The same people may instead keep the old one, or get columns that they lack from an old file.
    """
    others = [file for file in files if all(file not in keys["path"] for keys in new.values())]
    if are_same_people and not others:
        if old.covariate_path or old.layout != "wide":
            return {}
        tables, needed = open_tables(old, files), [*traits, *old.where, old.strata, old.psu]
        lacking = [name for name in needed if name and not any(t.has(name) for t in tables)]
        for path, table in zip(listed(old.path), Files().waves(old), strict=True):
            if any(map(table.has, lacking)):
                return {"covariate_path": path, "covariate_table": old.table}
    return {"covariate_path": next(iter(others), None), "covariate_table": None}


def _ask_about_times(
    old: DataConfig, options: dict[str, dict[str, Settings]], interview: Interview
) -> tuple[Settings, Channels]:
    """Offer the `time_options` that all channels have, and that can be read.

    Returns the chosen keys of `data:`, and the channels with their time points.
    """
    offered: dict[str, tuple[Settings, Channels]] = {}
    problem = MedseqError("The new files give no sequences of two or more time points.")
    first, *others = options.values()
    for kind in (kind for kind in first if all(kind in other for other in others)):
        changes = _by_channel(old, {name: own[kind] for name, own in options.items()})
        try:
            data = load_data(config := with_settings(old, changes))
        except MedseqError as error:
            problem = error
            continue
        if data.channels.n_times > 1:
            offered.setdefault(render.time_option(data, config), (changes, data.channels))
    if not offered:
        raise problem
    return interview.choose("Which time points make up the sequences?", offered)


def _by_channel(old: DataConfig, changes: dict[str, Settings]) -> Settings:
    """Turn each channel's changed keys into keys of `data:`. The only channel has the name ''."""
    given = settings_of(old).get("channels", {})
    own = {name: {"table": old.table} | keys | changes[name] for name, keys in given.items()}
    return {"path": [], "channels": own} if own else changes[""]


def _ask_about_states(config: DataConfig, interview: Interview) -> Settings:
    """Ask what each new code means, and return one channel's `states` and `missing`."""
    given, missing = config.states or [], [*config.missing]
    states = dict(given) if isinstance(given, dict) else {state: state for state in given}
    while True:
        try:
            load_data(with_settings(config, keys := {"states": states, "missing": missing}))
            return keys
        except Unlisted as error:
            options = {_NEW_CODE: error.value, "The state was not observed": None}
            options |= {f"The same as {state}": state for state in states.values()}
            if state := interview.choose(f"The code '{error.value}' is new. What is it?", options):
                states[error.value] = state
            else:
                missing.append(error.value)


def _ask_about_weights(
    config: DataConfig, old: DataConfig, files: list[str], interview: Interview
) -> DataConfig:
    """Offer the new files' weights and the last wave's column. Only that name needs no question."""
    own, extra = next(iter(config.by_channel().values())), Files().covariates(config)
    people = People.link(Files().waves(own), extra.table if extra else None, own)
    numbers = numbers_by_person([p for t in people.tables for p in profile_columns(t)], people)
    paths = dict(zip(people.tables, [*listed(own.path), config.covariate_path], strict=False))
    name = _without_file(old.weights or "", old)
    columns = possible_weights({p: numbers[p] for p in numbers if paths[p.table] in files})[0]
    columns += [p for p in reversed(numbers) if p.name == name and p not in columns]
    named = {unambiguous_name(p.name, [p.table], people.tables): p for p in columns}
    options = weight_options(named, numbers)
    if [*named] == [name] and len(options) == 2:
        options.popitem()
    elif name and not named:  # it takes the user's word to go on without weights
        options["A column that I will name in the config"] = {"weights": "COLUMN"}
    return with_settings(config, interview.choose("Which are this wave's weights?", options))


def _without_file(name: str, old: DataConfig) -> str:
    """Take the name of one of the last wave's files off a column such as wave2.weight."""
    prefixes = [f"{part}." for file in old.files() for part in (file.stem, file.parent.name)]
    return next((name.removeprefix(p) for p in prefixes if name.startswith(p)), name)


def _other_sections(settings: Settings, typology: str, advice: list[str]) -> Settings:
    """Copy the sections besides `data:`, without keys that name the last wave's clusters or people.

    A run hands on the clusters' names by itself. Other keys that go are named in `advice`.
    """
    kept = {k: deepcopy(v) for k, v in settings.items() if k not in _REWRITTEN}
    kept.get("report", {}).pop("names", None)
    outdated = [("distance", "path"), ("typologies", "medoids")]
    outdated += [("typologies", "column")] * (typology == "fixed")
    outdated += [("models", "start")] * isinstance(kept.get("models", {}).get("start"), dict)
    for section, key in outdated:
        if kept.get(section, {}).pop(key, None):
            advice.append(f"`{section}.{key}` belongs to the last wave, and was left out.")
    return {key: value for key, value in kept.items() if value != {}}


def _choose_among_files(
    config: DataConfig, old: DataConfig, traits: list[str], outcomes: Settings
) -> DataConfig:
    """Settle the columns that several files have, in the config and in the section `outcomes`.

    An outcome is the newest file's. A trait that has changed, such as age, keeps its first value.
    """
    tables = Files().waves(next(iter(config.by_channel().values())))
    names = listed(outcomes.get("columns") or [])
    renamed = {name: unambiguous_name(_without_file(name, old), tables, tables) for name in names}
    outcomes |= {"columns": [*renamed.values()]} if names else {}
    renamed[old.weights or ""] = config.weights or ""
    given = settings_of(config).get("covariate_coding", {})
    coding = {new: given[name] for name in given if (new := renamed.get(name, name))}
    for name in (name for name in traits if sum(table.has(name) for table in tables) > 1):
        try:
            load_columns(config, [name])
        except MedseqError:
            coding[name] = coding.get(name, {}) | {"at": "first"}
    return with_settings(config, {"covariate_coding": coding})

"""How a rule's parameters and files reach its job, and how a change in them reruns it.

Each rule has a settings file as an input. It holds the rule's `params`, the names of its files and
a hash of its code. It is rewritten when those change, or the content of a user's file that the rule
reads. Modification times then tell Snakemake all that it needs, whatever `rerun-triggers` says, and
with or without its own records.

Each job has a ticket, a file that lists its inputs and outputs. No user's text is then ever on a
command line, where cmd.exe would interpret it, and no command nears that shell's 8,191 characters.
"""

import hashlib
import json
import os
import shlex
import sys
import time
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from dataclasses import asdict, is_dataclass
from functools import cache, cached_property, partial
from pathlib import Path
from typing import Any

from medseq.errors import MedseqError
from medseq.pipeline.job import hashes_file
from medseq.pipeline.plan import Plan
from medseq.pipeline.running.claim import claim
from medseq.pipeline.running.resources import MOST_THREADS
from medseq.pipeline.running.sources import source_hash
from medseq.pipeline.terminal import messages
from medseq.storage import layout
from medseq.storage.files import remove, scratch_folder, whole_file
from medseq.storage.folder import file_hash, read_json, write_json

_WORKING = tuple(f"{name}/" for name in layout.WORKING_FOLDERS)
A_DAY = 86_400  # seconds


def job_command(executable: str = sys.executable, is_windows: bool = os.name == "nt") -> str:
    """The shell command that runs a job, up to its ticket. -P ignores the user's own modules."""
    quoted = f'"{executable}"' if is_windows else shlex.quote(executable)
    return f"{quoted} -P -m medseq.pipeline.job"


@contextmanager
def without_traceback() -> Iterator[None]:
    """End the program with the message of a MedseqError, which Snakemake would bury."""
    try:
        yield
    except MedseqError as error:
        sys.exit(f"Error: {error}")


class Jobs:
    """The settings files and tickets of one analysis. `workflow` and `rules` are Snakemake's."""

    def __init__(self, plan: Plan, workflow: Any, rules: Any):
        self._plan, self._workflow, self._rules = plan, workflow, rules
        self._wanted: dict[str, tuple[Sequence[Path], bool]] = {}
        self.cores = workflow.resource_settings.cores or MOST_THREADS  # a site may set none
        self._hash_of = cache(file_hash)
        self._key = _short_hash(str(plan.output))
        os.environ[f"{layout.OUTPUT_VARIABLE}_{self._key}"] = str(plan.output)

    def settings_of(
        self, rule: str, reads: Sequence[Path] = (), is_due: bool = False
    ) -> Callable[[Any], str]:
        """The input function that gives a rule its settings file.

        `reads` are the user's files that the rule reads. `is_due` reruns it in any case.
        """
        self._wanted[rule] = reads, is_due

        def settings_file(wildcards: Any) -> str:
            limits = self._workflow.dag_settings
            if rule == "publish" and not (limits.until or limits.omit_from or limits.allowed_rules):
                os.environ[messages.PUBLISHES] = "1"
            return self._settings_files[rule]

        return settings_file

    def stage(self, name: str) -> Callable[..., str]:
        """The parameter `job` of a rule that calls this stage, given as "module:function"."""
        module = name if name.startswith("medseq.") else f"medseq.pipeline.stages.{name}"
        return partial(self._write_ticket, stage=module)

    def _write_ticket(
        self, wildcards: Any, input: Any, output: Any, threads: int, stage: str
    ) -> str:
        """Write down one job's files, and return the shell command that runs it."""
        named = self._from_output(input)
        ticket = {"settings": named.pop("settings"), "input": named, "threads": threads}
        ticket |= {"output": self._from_output(output), "cores": self.cores}
        text = json.dumps(ticket | {"wildcards": dict(wildcards.items())})
        # Named by its content, a ticket can never change under a waiting job.
        path = self._plan.output / layout.TICKETS / f"{_short_hash(text)}.json"
        if self._is_running and not path.exists():
            with without_traceback(), whole_file(path) as file:
                file.write_text(text, "utf-8")
        return f"{job_command()} {self._key} {path.name}"

    @property
    def _is_running(self) -> bool:
        """False in a dry run, and for --dag, --lint and the like, which must change nothing."""
        return self._workflow.executor_plugin is not None and not self._workflow.dryrun

    @cached_property
    def _settings_files(self) -> dict[str, str]:
        """Take the results folder and update the settings files, once Snakemake asks for one.

        All are written at once, as Snakemake lists their folder only once.
        """
        with without_traceback():
            if self._is_running and self._workflow.is_main_process:
                claim(self._plan.output)
                for reads, _ in self._wanted.values():
                    _redate_if_in_the_future(reads)
            wanted = {rule: self._settings(rule) for rule in self._wanted if self._rules.has(rule)}
            rivals = self._rivals(wanted)
            names = {
                rule: self._updated(rule, settings, is_due=rule in rivals.values())
                for rule, settings in wanted.items()
            }
            for file in rivals if self._is_running else ():
                remove(file)
            return names

    def _rivals(self, wanted: Mapping[str, Any]) -> dict[Path, str]:
        """The settings files of rules that an earlier config had, and the rule that replaces each.

        After a change of method, another rule makes the same output, and must not trust that file.
        """
        return {
            file: rule
            for file in (self._plan.output / layout.SETTINGS).glob("*.json")
            if file.stem not in self._wanted
            for output in _content_of(file).get("outputs", ())
            for rule, settings in wanted.items()
            if output in settings["outputs"]
        }

    def _updated(self, rule: str, settings: dict[str, Any], is_due: bool) -> str:
        """Rewrite a rule's settings file if it is out of date; return Snakemake's name for it."""
        name = layout.SETTINGS / f"{rule}.json"
        path, (reads, is_always_due) = self._plan.output / name, self._wanted[rule]
        is_same = settings["hash"] == _content_of(path).get("hash")
        if not self._workflow.is_main_process:
            if not is_same:
                raise MedseqError("medseq or the config was changed while this job waited.")
            return self._plan.out(name)
        # In a user's workflow, a file that is missing now may be made by one of their rules.
        hashes = [self._hash_of(f) for f in reads if f.exists() or not self._plan.is_module]
        is_same &= hashes == _content_of(hashes_file(path)).get("hashes", []) or not reads
        if is_same and not (is_due or is_always_due):
            return self._plan.out(name)
        if self._is_running:
            # The time makes it differ from any version whose checksum Snakemake remembers.
            write_json(path, settings | {"written": time.time()})
            return self._plan.out(name)
        stand_in = scratch_folder() / f"changed-{self._key}-{path.name}"
        stand_in.touch()
        os.utime(stand_in, (time.time() + A_DAY,) * 2)
        return stand_in.as_posix()

    def _settings(self, rule: str) -> dict[str, Any]:
        """All that a rule's results depend on, beside its inputs' content, as plain JSON values."""
        declared = getattr(self._rules, rule)
        params = dict(declared.params.items())
        stage = params.pop("job").keywords["stage"]
        settings = {
            "stage": stage,
            "code": source_hash(stage.partition(":")[0]),
            "params": params,
            "reads": [self._plan.from_output(file) for file in self._wanted[rule][0]],
            "inputs": self._own_files(declared.input),
            "outputs": self._own_files(declared.output),
            "log": self._own_files(declared.log)[0],
        }
        plain: dict[str, Any] = json.loads(json.dumps(settings, default=_as_plain))
        # A hash of the text, since the order of a mapping can matter, as that of `states` does.
        return plain | {"hash": _short_hash(json.dumps(plain))}

    def _own_files(self, files: Iterable[Any]) -> list[str]:
        """Those of a rule's files that are medseq's working files, from the results folder."""
        paths = (self._job_path(file) for file in files if not callable(file))
        return [path for path in paths if path.startswith(_WORKING)]

    def _from_output(self, named: Any) -> dict[str, Any]:
        """A job's named inputs or outputs, with the paths that the job uses."""
        return {
            name: self._job_path(files) if isinstance(files, str) else [*map(self._job_path, files)]
            for name, files in named.items()
        }

    def _job_path(self, file: str) -> str:
        """The path from the results folder of a file in it, and else the absolute path."""
        folder = self._plan.out("")
        if Path(file).is_relative_to(folder):
            return Path(file).relative_to(folder).as_posix()
        return str(Path(file).absolute())


def _as_plain(value: Any) -> Any:
    """A parameter that JSON cannot write, as one that it can."""
    if is_dataclass(value) and not isinstance(value, type):
        return asdict(value)
    if hasattr(value, "model_dump"):
        return value.model_dump(mode="json", by_alias=True, exclude_unset=True)
    return value(None)  # a function of the wildcards, as from `verbatim`


def _content_of(path: Path) -> Mapping[str, Any]:
    """A JSON file's content, or nothing if it is missing or damaged."""
    with suppress(MedseqError):
        return read_json(path)
    return {}


def _redate_if_in_the_future(files: Sequence[Path]) -> None:
    """Give files that are dated in the future the present time, or Snakemake would fail the job."""
    for file in files:
        with suppress(OSError):
            if file.stat().st_mtime > time.time():
                os.utime(file)


def _short_hash(text: str) -> str:
    return hashlib.sha256(text.encode(errors="backslashreplace")).hexdigest()[:16]

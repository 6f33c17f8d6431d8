"""How a rule calls its stage.

A job's settings, inputs and outputs travel in a file, its ticket. No user's text is then ever on a
command line, where cmd.exe would interpret it, and no command nears that shell's 8,191 characters.
"""

import hashlib
import json
import os
import shlex
import sys
from collections.abc import Callable, Iterable, Mapping
from pathlib import Path
from typing import Any

from medseq.errors import MedseqError
from medseq.pipeline.running.sources import source_hash
from medseq.storage import layout
from medseq.storage.files import whole_file

Call = Callable[[Any], str]


def python_command(executable: str = sys.executable, is_windows: bool = os.name == "nt") -> str:
    """-P keeps the output folder, where jobs run, off the import path."""
    quoted = f'"{executable}"' if is_windows else shlex.quote(executable)
    return f"{quoted} -P"


def call(stage: str, **settings: Any) -> Call:
    """A rule's one parameter: the stage as "module:function", its settings, and a hash of the code
    that it can reach. Snakemake reruns a job when any of them changes."""
    code = source_hash(f"medseq.{stage.partition(':')[0]}")
    fixed = {"stage": stage, "code": code, **settings}
    return lambda wildcards: json.dumps(fixed | dict(wildcards.items()))


def add_tickets(rules: Iterable[Any], hashes: Mapping[str, str]) -> None:
    """Give each rule that has a `call` the parameter `ticket`, the name of that file.

    It must be a second parameter, as Snakemake ignores changes in one that looks at the inputs.
    `hashes` are those of the user's files, by path.
    """
    for rule in rules:
        if described := rule.params.get("call"):
            rule.set_params(ticket=_ticket_writer(described, hashes))


def _ticket_writer(described: Call, hashes: Mapping[str, str]) -> Callable[..., str]:
    def ticket(wildcards: Any, input: Iterable[str], output: Iterable[str]) -> str:
        settings = described(wildcards)
        content = {
            "settings": json.loads(settings),
            "inputs": list(input),
            "outputs": list(output),
            # The results will be kept under these hashes, so the job checks that they still hold.
            "reads": {path: digest for path, digest in hashes.items() if digest in settings},
        }
        try:
            return keep(content).as_posix()
        except MedseqError as error:
            sys.exit(f"Error: {error}")

    return ticket


def keep(content: Mapping[str, Any], folder: Path = Path()) -> Path:
    """Write a file that is named by its content, and so can never change under a waiting job."""
    text = json.dumps(content, default=str)
    path = folder / layout.TICKETS / f"{hashlib.sha256(text.encode()).hexdigest()[:20]}.json"
    if not path.exists():
        with whole_file(path) as partial:
            partial.write_text(text, "utf-8")
    return path

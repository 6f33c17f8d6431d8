"""A hash of all the code that a stage can reach, so that an edit reruns just what it can change.

Every run computes these before it knows whether there is anything to do. Imports are therefore
found by their text, which is many times quicker than parsing. That works because medseq's
modules import one another only as `from medseq.x import y`, which a test checks.
"""

import hashlib
import re
from collections.abc import Iterator
from functools import cache
from pathlib import Path

PACKAGE = Path(__file__).parents[2]
# A wheel carries the workflow inside the package, and a checkout has it alongside.
WORKFLOW = PACKAGE / "_workflow" if (PACKAGE / "_workflow").exists() else PACKAGE.parent
SNAKEFILE = str(WORKFLOW / "Snakefile")
_RUNNER = "medseq.pipeline.job"

_FROM = re.compile(r"^[ \t]*from (medseq[\w.]*) import (\([^)]*\)|.*)", re.MULTILINE)
_BY_NAME = re.compile(r'import_module\(f"(medseq[\w.]*)\.\{')  # any module of that package


@cache
def source_hash(module: str) -> str:
    """A hash of a module, of all that it can import, and of the templates and data beside those."""
    modules = reachable_modules(module) | reachable_modules(_RUNNER)
    sources = {file for name in modules if (file := _file_of(name))}
    beside = {file for folder in {each.parent for each in sources} for file in _data_in(folder)}
    return hashlib.sha256(b"".join(sorted(map(_digest, sources | beside)))).hexdigest()[:16]


def reachable_modules(module: str) -> set[str]:
    """The module, and every module of medseq that importing or calling it can load."""
    found: set[str] = set()
    waiting = [module]
    while waiting:
        name = waiting.pop()
        if name not in found and _file_of(name):
            found.add(name)
            waiting += [name.rpartition(".")[0], *_imports_of(name)]
    return found


@cache
def _imports_of(module: str) -> list[str]:
    """The dotted names that a module's text imports from medseq, inside functions too."""
    file, names = _file_of(module), []
    text = file.read_text("utf-8") if file else ""
    for package, listed in _FROM.findall(text):
        names += [package, *(f"{package}.{word}" for word in re.findall(r"\w+", listed))]
    for package in _BY_NAME.findall(text):
        names += [f"{package}.{each.stem}" for each in _place_of(package).glob("*")]
    return names


def _place_of(module: str) -> Path:
    """A module's path, without the .py."""
    return PACKAGE.joinpath(*module.split(".")[1:])


@cache
def _file_of(module: str) -> Path | None:
    """A module's source file, or None if the name is not that of a module."""
    # Modules are named in lower case; some file systems would take the class Fit for fit.py.
    if not module.islower():
        return None
    place = _place_of(module)
    files = (place / "__init__.py", place.with_suffix(".py"))
    return next((file for file in files if file.is_file()), None)


def _data_in(folder: Path) -> Iterator[Path]:
    """The files that belong to a package and are not Python code, such as templates."""
    for entry in folder.glob("[!._]*"):
        if entry.is_dir():
            if not (entry / "__init__.py").exists():
                yield from _data_in(entry)
        elif entry.suffix != ".py":
            yield entry


@cache
def _digest(file: Path) -> bytes:
    """The SHA-256 of a file's path in the package, and of its content."""
    name = file.relative_to(PACKAGE).as_posix()
    return hashlib.sha256(name.encode() + file.read_bytes()).digest()

"""Find a file whichever way the accents in its name are stored."""

import unicodedata
from contextlib import suppress
from pathlib import Path


def path_as_stored(path: Path) -> Path:
    """The path with each file and folder spelt as the disk has it, or unchanged if there is none.

    A Mac stores ê as an e and a combining accent, and most editors type it as one character.
    Linux and Windows take these for two different names.
    """
    with suppress(OSError):  # whoever opens the file says what is wrong
        if not str(path).isascii() and not path.exists():
            folder, name = path_as_stored(path.parent), unicodedata.normalize("NFC", path.name)
            if (folder / path.name).exists():
                return folder / path.name
            alike = (f for f in folder.iterdir() if unicodedata.normalize("NFC", f.name) == name)
            return next(alike, folder / path.name)
    return path

"""What a reader sees of an HTML page, for tests that look for words in it."""

import re
from html import unescape
from pathlib import Path

_HIDDEN = re.compile(r"<(head|style|svg)\b.*?</\1>", re.DOTALL)
_INLINE_TAG = re.compile(r"</?(?:a|code|em|strong)\b[^>]*>")


def visible_text(page: Path | str) -> str:
    """The words of a page, given as a file or as HTML, with single spaces between them.

    Embedded images are left out, since their base64 holds almost any short word by chance.
    """
    html = page.read_text(encoding="utf-8") if isinstance(page, Path) else page
    text = re.sub(r"<[^>]*>", " ", _INLINE_TAG.sub("", _HIDDEN.sub(" ", html)))
    return " ".join(unescape(text).split())

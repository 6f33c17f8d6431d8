"""Detect the encoding of a text file."""

import codecs
import re
import unicodedata
from pathlib import Path

import pyarrow as pa
from charset_normalizer import from_bytes

from medseq.errors import MedseqError

GUESSED_CP1252 = "Some text was read as cp1252; if that is wrong, set `encoding`."
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",  # before UTF-16, whose mark it starts with
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8",
}
_CODE_PAGES = [f"cp{number}" for number in (*range(1250, 1259), 874)]
_CHUNK = 1 << 20
# Where each East Asian code page keeps its punctuation and its everyday characters.
_EVERYDAY = {
    "cp949": [(0xA1A1, 0xA3FE), (0xB0A1, 0xC8FE)],
    "gbk": [(0xA1A1, 0xA3FE), (0xB0A1, 0xD7F9)],
    "cp932": [(0x8140, 0x8396), (0x889F, 0x9872)],
    "cp950": [(0xA140, 0xA2FE), (0xA440, 0xC67E)],
}
_MOSTLY = 0.9
# Korean seldom has these letters, but Chinese that is read as Korean often does.
_RARE_HANGUL = re.compile(
    "[\u1101\u1104\u1108\u110a\u110d\u110f\u1164\u116b\u1170"  # six first consonants, three vowels
    "\u11a9\u11aa\u11ac-\u11ae\u11b0-\u11b6\u11b9-\u11bb\u11bd-\u11c2]"  # most final consonants
)


def open_bytes(path: Path) -> pa.NativeFile:
    """The file's content, unpacked if its name ends in .gz or .bz2."""
    return pa.input_stream(str(path), compression="detect")


def detect_encoding(path: Path, stated: str | None) -> tuple[str, str | None]:
    """Return a text file's encoding, and a note for the user if it had to be guessed.

    A byte-order mark outranks the `stated` encoding.
    """
    with open_bytes(path) as stream:
        chunk = stream.read(_CHUNK)
        for mark, encoding in _MARKS.items():
            if chunk.startswith(mark):
                return encoding, None
        if stated:
            return stated, None
        if b"\0" in chunk:
            return _utf16_byte_order(path, chunk), None
        decoder = codecs.getincrementaldecoder("utf-8")()
        while True:
            try:
                decoder.decode(chunk, final=not chunk)
            except UnicodeDecodeError as error:
                return _guess_code_page(path, error.object)
            if not chunk:
                return "utf-8", None
            chunk = stream.read(_CHUNK)


def _utf16_byte_order(path: Path, start: bytes) -> str:
    """Tell big-endian from little-endian UTF-16 by its zero bytes. Stops if the file is
    not text.
    """
    even, odd = start[::2].count(0), start[1::2].count(0)
    if max(even, odd) < len(start) / 8 or min(even, odd) > len(start) / 50:
        raise MedseqError(
            f"{path.name} is not a text file. Give it the ending of its format: .parquet, .xlsx, "
            ".dta, .sav, .sas7bdat, .xpt, .RData or .rds."
        )
    return "utf-16-be" if even > odd else "utf-16-le"


def _guess_code_page(path: Path, sample: bytes) -> tuple[str, str]:
    """Guess the Windows encoding of text that is not UTF-8. Also returns a note with an example."""
    cells = dict.fromkeys(re.split(rb'[,;\t"\r\n]', sample))
    accented = [cell for cell in cells if not cell.isascii()]
    text = b"\n".join(accented)
    if _has_utf8_accents(accented):
        raise MedseqError(
            f"{path.name} mixes UTF-8 with another encoding, so one word could count as two. "
            "Save it again as UTF-8, or set `encoding`."
        )
    # From a few words, detectors take Chinese for Korean, and Western accents for another code
    # page. Other scripts show as runs of bytes above ASCII.
    shares = {encoding: _everyday_share(text, encoding) for encoding in _EVERYDAY}
    possible = [encoding for encoding, share in shares.items() if share > 0.5]
    if max(shares.values()) >= _MOSTLY:
        encoding = max(shares, key=shares.__getitem__)
    elif not re.search(rb"[\x80-\xff]{3}", text) and _is_valid_in(text, "cp1252"):
        encoding = "cp1252"
    elif best := from_bytes(text, cp_isolation=_CODE_PAGES + possible).best():
        encoding = best.encoding
    else:
        raise MedseqError(f"{path.name} is not UTF-8. Set `encoding`, such as cp1250 or mac_roman.")
    example = accented[0].decode(encoding, "replace")[:40]
    note = f"Read as {encoding}, which gives '{example}'; if that is wrong, set `encoding`."
    for other in possible:
        if other != encoding:
            note += f" With {other} it would be '{accented[0].decode(other)[:40]}'."
    return encoding, note


def _has_utf8_accents(cells: list[bytes]) -> bool:
    """Whether some of these cells hold accented letters that are encoded as UTF-8."""
    accent = rb"[\xc2\xc3][\x80-\xbf]"
    whole = (cell for cell in cells if _is_valid_in(cell, "utf-8"))
    in_words = re.findall(rb"[A-Za-z]" + accent + rb"(?![\x80-\xff])", b"\n".join(cells))
    is_most = 4 * len(in_words) > sum(byte > 0x7F for cell in cells for byte in cell)
    return any(re.search(accent, cell) for cell in whole) or (len(in_words) > 1 and is_most)


def _everyday_share(data: bytes, encoding: str) -> float:
    """Score an East Asian encoding by the share of non-ASCII characters that it makes
    common ones.
    """
    if not _is_valid_in(data, encoding):
        return 0
    text = data.decode(encoding)
    characters = list(re.finditer(r"[^\0-\x7f]", text))
    everyday = 0.0
    for match in characters:
        code = int.from_bytes(match[0].encode(encoding))
        is_in_latin_word = re.match("[a-z]", text[match.end() : match.end() + 1])
        is_pinyin = encoding == "gbk" and 0xA8A1 <= code <= 0xA8BA  # such as é and ü
        if is_pinyin and re.search("[\u4e00-\u9fff]", text):
            everyday += 1
        elif not is_in_latin_word and any(low <= code <= high for low, high in _EVERYDAY[encoding]):
            is_rare = _RARE_HANGUL.search(unicodedata.normalize("NFD", match[0]))
            everyday += 0.5 if is_rare else 1
    # All of Korean reads as everyday Chinese too, so it may have a few rare letters and still win.
    # Unlike Chinese, it puts spaces between words.
    share = everyday / len(characters)
    if encoding != "cp949" or re.search("[\u0080-\u02ff\u4e00-\u9fff\uf900-\ufaff]", text):
        return share
    is_all_hangul = re.fullmatch("[\0-\x7f\uac00-\ud7a3]+", text) and share >= 0.5
    has_spaces = re.search("[\uac00-\ud7a3] [\uac00-\ud7a3]", text)
    return (1 if is_all_hangul and has_spaces else share) + 0.08


def _is_valid_in(data: bytes, encoding: str) -> bool:
    """Whether these bytes are valid text in this encoding."""
    try:
        data.decode(encoding)
    except UnicodeDecodeError:
        return False
    return True

"""Text files as editors on any system save them."""

import codecs
import unicodedata
from pathlib import Path

from sgpetsc.errors import CaseError

_MARKS = [
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
]


def read_bytes(path: Path, key: str) -> bytes:
    try:
        return path.read_bytes()
    except OSError as error:
        raise CaseError(f"{key}: cannot read {path}: {error.strerror}") from None


def decode(data: bytes) -> str:
    """The text with plain line ends. What is neither UTF-8 nor UTF-16 or -32 is Windows-1252."""
    if (text := _unicode(data)) is None:
        text = data.decode("cp1252", errors="replace")
    text = text.replace("\r\n", "\n").replace("\r", "\n").removesuffix("\x1a")
    return unicodedata.normalize("NFC", text)


def is_legacy(data: bytes) -> bool:
    """Whether `decode` has to guess, since no file says which code page it is in."""
    return _unicode(data) is None


def _unicode(data: bytes) -> str | None:
    encoding = next((name for mark, name in _MARKS if data.startswith(mark)), "utf-8-sig")
    if encoding == "utf-8-sig" and 0 in data[:2]:
        encoding = "utf-16-be" if data[0] == 0 else "utf-16-le"
    try:
        return data.decode(encoding)
    except UnicodeDecodeError:
        return None

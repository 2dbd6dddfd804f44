"""Text as editors and spreadsheets save it, and text that is safe to print."""

from __future__ import annotations

import codecs
import re

LEGACY_ENCODING = "cp1252"

# UTF-32 comes first: its little-endian mark begins with UTF-16's.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_CONTROLS = re.compile("[\x00-\x08\x0b-\x1f\x7f-\x9f\u202a-\u202e\u2066-\u2069\ud800-\udfff]")


def encoding_of(data: bytes) -> str:
    """The encoding that `data` marks or shows. `LEGACY_ENCODING` is a guess: no file marks it."""
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    head = data[:4096]
    even, odd = head[::2].count(0), head[1::2].count(0)
    if abs(even - odd) > len(head) / 4:
        return "utf-16-be" if even > odd else "utf-16-le"
    if not data.isascii():
        try:
            data.decode("utf-8")
        except UnicodeDecodeError:
            return LEGACY_ENCODING
    return "utf-8"


def decode(data: bytes) -> str:
    """The text of a file, with `\\n` line ends and no byte-order or end-of-file mark.

    It never fails: a byte with no meaning becomes U+FFFD. Digits and punctuation are the same in
    all code pages, so a wrong guess can change letters but not numbers.
    """
    encoding = encoding_of(data)
    if encoding == LEGACY_ENCODING:
        data = data.removeprefix(codecs.BOM_UTF8)
    text = data.decode(encoding, errors="replace").lstrip("\ufeff").removesuffix("\x1a")
    return text.replace("\r\n", "\n").replace("\r", "\n")


def printable(text: str) -> str:
    """`text` with the characters that steer a terminal spelled out, as in `\\x1b`."""
    return _CONTROLS.sub(lambda found: ascii(found[0])[1:-1], text)

"""Text files in whichever encoding and line ending they were saved with."""

import codecs
import io
from pathlib import Path
from typing import TextIO

from mbamp.errors import InputError

# UTF-32 comes first, since its little-endian mark begins with that of UTF-16.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


def open_text(path: Path) -> TextIO:
    """A stream of the file's lines, each ending in "\\n", without a byte-order mark.

    All that has a meaning in our files is ASCII or a Unicode minus, so a legacy code page need not be guessed: its
    other bytes become U+FFFD, which is harmless in a comment and an error anywhere else.
    """
    try:
        raw = open(path, "rb")  # noqa: SIM115
    except (OSError, ValueError) as error:
        raise InputError(f"cannot read {path}: {getattr(error, 'strerror', error)}") from None
    start = raw.peek(256)[:256]
    encoding = _encoding(start)
    if "\0" in start.decode(encoding, "replace"):
        raw.close()
        raise InputError(f"{path} is not a text file")
    return io.TextIOWrapper(raw, encoding, errors="replace")


def _encoding(start: bytes) -> str:
    for mark, encoding in _MARKS:
        if start.startswith(mark):
            return encoding
    # Without a mark, UTF-16 shows in the zero byte beside each ASCII character.
    even, odd = start[::2].count(0), start[1::2].count(0)
    if abs(even - odd) > len(start) / 4:
        return "utf-16-be" if even > odd else "utf-16-le"
    return "utf-8-sig"

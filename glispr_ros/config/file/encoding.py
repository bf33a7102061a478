"""Turns a config file into text, whichever editor saved it."""

from __future__ import annotations

import codecs
from pathlib import Path

from glispr_ros.config.file.errors import Source
from glispr_ros.config.file.limits import MAX_FILE_BYTES

# The UTF-32 mark for little-endian begins with UTF-16's, so it comes first.
_BYTE_ORDER_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
)


def read_text(path: Path, source: Source) -> str:
    """The file's text. No more than the limit is ever read."""
    try:
        with path.expanduser().open("rb") as file:
            data = file.read(MAX_FILE_BYTES + 1)
    except FileNotFoundError:
        raise source.error(
            "There is no such file. Check the path, or write a config with `glispr init NODE`."
        ) from None
    except IsADirectoryError:
        raise source.error("This is a folder. Give the path of a YAML file.") from None
    except (OSError, ValueError, RuntimeError) as error:
        reason = getattr(error, "strerror", None) or error
        raise source.error(
            f"The file cannot be read ({reason}). Check its path and its permissions."
        ) from None
    if len(data) > MAX_FILE_BYTES:
        raise source.error(
            f"The file is larger than the limit of {MAX_FILE_BYTES // 1024} KiB. "
            "Check that it is the tuning config."
        )
    return _decode(data, source)


def _decode(data: bytes, source: Source) -> str:
    marked = _marked_encoding(data)
    encoding = marked or "utf-8"
    try:
        return data.decode(encoding)
    except UnicodeDecodeError as error:
        line = data[: error.start].decode(encoding, "replace").count("\n") + 1
    if marked:
        raise source.error(
            f"The file begins as {marked.upper()} but does not go on so. Save it as UTF-8.", line
        )
    source.notice(
        "The file is not UTF-8, so this line and any like it were read as Windows-1252. "
        "If there are accents or other scripts outside the comments, save it as UTF-8.",
        line,
    )
    return "".join(map(_decode_line, data.splitlines(keepends=True)))


def _decode_line(line: bytes) -> str:
    try:
        return line.decode("utf-8")
    except UnicodeDecodeError:
        return line.decode("cp1252", "replace")


def _marked_encoding(data: bytes) -> str | None:
    for mark, encoding in _BYTE_ORDER_MARKS:
        if data.startswith(mark):
            return encoding
    # A YAML file starts with an ASCII character, whose zero bytes give a wide encoding away.
    if data[:3] == b"\0\0\0":
        return "utf-32-be"
    if data[1:4] == b"\0\0\0":
        return "utf-32-le"
    if data[:1] == b"\0":
        return "utf-16-be"
    return "utf-16-le" if data[1:2] == b"\0" else None

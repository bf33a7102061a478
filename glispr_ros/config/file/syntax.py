"""Parses YAML into events, and explains its syntax errors in the terms of a config."""

from __future__ import annotations

import re
from collections.abc import Iterator

import yaml

from glispr_ros.config.file.errors import ConfigError, Source, clip
from glispr_ros.config.file.limits import MAX_CHARACTERS

_TAB_INDENT = re.compile(r" *\t\s*[^\s#]")
_KEY = re.compile(r"\s*([\w./*-]+)\s*:")
_BARE_INDEX = re.compile(r"[{\[,:]\s*([\w./]+\[[^\]\s]*\][\w.]*)")
_NO_SPACE = re.compile(r"\s*[\w.]+(:[^\s]|\s*=)")


class _Parser(yaml.BaseLoader):
    def peek(self, index: int = 0) -> str:
        # PyYAML refuses a tab between tokens, which YAML allows, and text copied from a web page
        # has no-break spaces. Quoted text keeps both, because it is not copied through here.
        char = self.buffer[self.pointer + index]
        return " " if char in "\t\xa0" else char


def parse_events(text: str, source: Source) -> Iterator[yaml.Event]:
    """The events of `text`, one at a time, so that the caller can stop at a limit."""
    if len(text) > MAX_CHARACTERS:
        raise source.error(
            f"The text is longer than the limit of {MAX_CHARACTERS:,} characters. "
            "Check that it is the tuning config."
        )
    text = text.lstrip("\ufeff").replace("\r\n", "\n").replace("\r", "\n")
    lines = text.split("\n")
    for number, line in enumerate(lines, 1):
        if _TAB_INDENT.match(line):
            message = "The line is indented with a tab, which YAML forbids. Indent with spaces."
            raise _line_error(message, lines, number, source)
    try:
        parser = _Parser(text)
    except yaml.reader.ReaderError as error:
        message = (
            f"The line holds the control character U+{error.character:04X}. "
            "Remove it, and check that this is a plain text file."
        )
        raise _line_error(message, lines, text.count("\n", 0, error.position) + 1, source) from None
    try:
        while parser.check_event():
            yield parser.get_event()
    except yaml.MarkedYAMLError as error:
        raise _explain(error, lines, source) from None
    except (ValueError, OverflowError):  # PyYAML lets these out, as for the escape "\UFFFFFFFF".
        message = "This is not valid YAML. Put text that has a backslash in single quotes."
        raise _line_error(message, lines, parser.line + 1, source) from None


def _explain(error: yaml.MarkedYAMLError, lines: list[str], source: Source) -> ConfigError:
    problem, context = error.problem or "", error.context or ""
    number = error.problem_mark.line + 1 if error.problem_mark else 1
    opened = error.context_mark.line + 1 if error.context_mark else number
    if "flow" in context and (bare := _BARE_INDEX.search(_line(lines, number))):
        remedy = f'Inside brackets or braces, put "{clip(bare[1])}" in quotes.'
    elif _line(lines, number).startswith("```"):
        remedy = "Remove the ``` lines that were copied along with it."
    elif "escape" in problem:
        remedy = "Put text that has a backslash in single quotes."
    elif "quoted scalar" in context:
        number, remedy = opened, "Close the quotes that open on this line."
    elif "flow" in context:
        number, remedy = opened, "Close each bracket or brace, and put commas between the items."
    elif "simple key" in context:
        number, remedy = opened, "Write `key: value`, with a space after the colon."
    elif "mapping values" in problem and _NO_SPACE.match(_line(lines, number - 1)):
        number, remedy = number - 1, "Write `key: value`, with a space after the colon."
    else:
        remedy = (
            "Line up the keys of one section, end each with a colon and a space, "
            "and put quotes around text that has punctuation."
        )
    return _line_error(f"This is not valid YAML ({problem}). {remedy}", lines, number, source)


def _line(lines: list[str], number: int) -> str:
    """The start of a line: enough for a hint, and too little to make a pattern slow."""
    return lines[number - 1][:500] if 1 <= number <= len(lines) else ""


def _line_error(message: str, lines: list[str], number: int, source: Source) -> ConfigError:
    key = _KEY.match(_line(lines, number))
    return source.error(message, number, (key[1],) if key else ())

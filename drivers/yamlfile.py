"""YAML as people type it, with a line number for every key.

PyYAML only parses here. Its constructors would read `2.4e9` as text, `no` as false and `010` as
8, let a repeated key win in silence, and expand aliases without limit.
"""

import codecs
import re
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, TypeVar

import yaml

from ..waveforms.errors import InputError, Key
from ..waveforms.settings import Settings, parse

MAX_BYTES = 1 << 20
MAX_DEPTH = 32
MAX_VALUES = 100_000

_INTEGER = re.compile(r"[+-]?[0-9]{1,30}")
_FLOAT = re.compile(r"[+-]?([0-9]+\.?[0-9]*|\.[0-9]+)([eE][+-]?[0-9]+)?")
_WORDS = {"": None, "~": None, "null": None, "true": True, "false": False}
# Text even where it looks like a number: `name: 010`.
_TEXT_KEYS = ("name", "description")
_Model = TypeVar("_Model", bound=Settings)


@dataclass
class Document:
    """Plain data (mappings, lists, scalars) that remembers where each value stood."""

    source: str
    data: Any = None
    lines: dict[Key, int] = field(default_factory=dict)

    @contextmanager
    def locating(self) -> Iterator[None]:
        """Put the file and line before the key of any `InputError` raised inside."""
        try:
            yield
        except InputError as error:
            key = error.key
            while key and key not in self.lines:
                key = key[:-1]
            line = f", line {self.lines[key]}" if key in self.lines else ""
            raise InputError(f"{self.source}{line}: {error}") from None

    def parse(self, model: type[_Model]) -> _Model:
        with self.locating():
            return parse(model, self.data)


def read_yaml(path: Path) -> Document:
    """Read a file in UTF-8, UTF-16 or UTF-32, with any line ends."""
    try:
        with path.open("rb") as file:
            raw = file.read(MAX_BYTES + 1)
    except OSError as error:
        raise InputError(f"cannot read {path}: {error.strerror}. Check the path.") from None
    if len(raw) > MAX_BYTES:
        raise InputError(f"{path} is larger than the limit of 1 MiB. Is it really the YAML file?")
    try:
        return parse_yaml(raw.decode(_encoding(raw)), str(path))
    except UnicodeDecodeError as error:
        line = raw.count(b"\n", 0, error.start) + 1
        raise InputError(f"{path}, line {line}: this is not UTF-8. Save it as UTF-8.") from None


def parse_yaml(text: str, source: str) -> Document:
    """Read YAML text. `source` names it in errors."""
    document = Document(source)
    try:
        events = yaml.parse(text, getattr(yaml, "CSafeLoader", yaml.SafeLoader))
        _Builder(document, events).build()
    except yaml.MarkedYAMLError as error:
        line = error.problem_mark.line + 1 if error.problem_mark else 1
        remedy = "Check the brackets, the colons and the indentation, which takes no tabs."
        if "\N{NO-BREAK SPACE}" in text:
            remedy = "The text holds no-break spaces, as from a web page. Make them plain spaces."
        raise InputError(f"{source}, line {line}: {error.problem}. {remedy}") from None
    except (yaml.YAMLError, UnicodeError):
        raise InputError(f"{source} holds control characters. Is it really YAML text?") from None
    return document


def yaml_text(data: Any) -> str:
    """Plain data as YAML, in its own order and with the innermost lists on one line."""
    return yaml.safe_dump(data, sort_keys=False, default_flow_style=None, allow_unicode=True)


def _encoding(raw: bytes) -> str:
    if raw.startswith((codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE)):
        return "utf-32"
    if raw.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        return "utf-16"
    # With no mark, the first character is ASCII and its zero byte gives the order away.
    return {0: "utf-16-be", 1: "utf-16-le"}.get(raw[:2].find(0), "utf-8-sig")


def _scalar(text: str) -> Any:
    """A plain scalar by the rules of YAML 1.2."""
    if text.lower() in _WORDS:
        return _WORDS[text.lower()]
    if _INTEGER.fullmatch(text):
        return int(text)
    return float(text) if len(text) < 100 and _FLOAT.fullmatch(text) else text


class _Builder:
    """Builds from the event stream, so that a limit stops the work before memory is spent."""

    def __init__(self, document: Document, events: Iterator[yaml.Event]) -> None:
        self.document = document
        self.events = events
        self.anchors: dict[str, Any] = {}
        self.values = 0
        self.line = 1

    def build(self) -> None:
        for event in self.events:
            if isinstance(event, yaml.DocumentStartEvent):
                first = self.next()
                if self.document.data is not None:
                    raise self.refusal("a second document starts here. Keep one to a file.")
                self.document.data = self.value(first, ())

    def next(self) -> Any:
        event: Any = next(self.events)
        self.line = event.start_mark.line + 1
        return event

    def refusal(self, message: str) -> InputError:
        return InputError(f"{self.document.source}, line {self.line}: {message}")

    def count(self, depth: int) -> None:
        self.values += 1
        if depth > MAX_DEPTH:
            raise self.refusal(f"nesting passes the limit of {MAX_DEPTH} levels. Flatten it.")
        if self.values > MAX_VALUES:
            raise self.refusal(
                f"the file passes the limit of {MAX_VALUES} values, aliases expanded. Shorten it."
            )

    def value(self, event: Any, key: Key) -> Any:
        self.document.lines.setdefault(key, self.line)
        if isinstance(event, yaml.AliasEvent):
            if event.anchor not in self.anchors:
                raise self.refusal(f"*{event.anchor} has no finished &{event.anchor} above it.")
            return self.copy(self.anchors[event.anchor], len(key))
        self.count(len(key))
        if event.tag not in (None, "tag:yaml.org,2002:str"):
            raise self.refusal(f"the tag {event.tag} is not allowed. Write a plain value.")
        value: Any
        if isinstance(event, yaml.MappingStartEvent):
            value = self.mapping(key)
        elif isinstance(event, yaml.SequenceStartEvent):
            value = []
            while not isinstance(item := self.next(), yaml.SequenceEndEvent):
                value.append(self.value(item, (*key, len(value))))
        elif event.style or event.tag or (key and key[-1] in _TEXT_KEYS):
            value = event.value
        else:
            value = _scalar(event.value)
        if event.anchor:
            self.anchors[event.anchor] = value
        return value

    def mapping(self, key: Key) -> dict[str, Any]:
        own: dict[str, Any] = {}
        while not isinstance(name := self.next(), yaml.MappingEndEvent):
            if not isinstance(name, yaml.ScalarEvent):
                raise self.refusal("a key must be a plain name. Check the braces and colons.")
            path = (*key, name.value)
            if name.value in own:
                raise self.refusal(
                    f"{'.'.join(map(str, path))}: this key is repeated; it first stands on line "
                    f"{self.document.lines[path]}. Remove one of the two."
                )
            self.document.lines[path] = self.line
            own[name.value] = self.value(self.next(), path)
        merged = own.pop("<<", {})
        if not isinstance(merged, dict):
            raise self.refusal("<< takes one mapping, such as *name.")
        return merged | own

    def copy(self, value: Any, depth: int) -> Any:
        """An alias's value, counted and unshared, so that a later change touches one place."""
        self.count(depth)
        if isinstance(value, dict):
            return {name: self.copy(item, depth + 1) for name, item in value.items()}
        if isinstance(value, list):
            return [self.copy(item, depth + 1) for item in value]
        if isinstance(value, str):
            # A long text costs as much to write out again as many short values.
            self.values += len(value) // 64
        return value

"""IIO attributes, and the XML that describes a context's devices to a client."""

import errno
import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from xml.etree.ElementTree import Element, SubElement, tostring


def refusal(code: int = errno.EINVAL) -> OSError:
    """An error that goes to the client as a negative number."""
    return OSError(code, errno.errorcode[code])


class Fixed:
    """A read-only attribute: a text, or a function that gives it."""

    def __init__(self, text: str | Callable[[], str]) -> None:
        self._text = text

    def read(self) -> str:
        return self._text() if callable(self._text) else self._text

    def write(self, text: str) -> None:
        raise refusal(errno.EACCES)


class Choice(Fixed):
    """One of some words, at first the first. With none, any text."""

    def __init__(self, *words: str) -> None:
        super().__init__(words[0] if words else "")
        self.words = words

    def write(self, text: str) -> None:
        if self.words and text not in self.words:
            raise refusal()
        self._text = text


class Number(Fixed):
    """A number within `span`, which reads back as `settle` leaves it. Both may follow others."""

    def __init__(
        self,
        value: float,
        span: Callable[[], tuple[float, float]],
        settle: Callable[[float], float] = round,
        form: str = "{:.0f}",
    ) -> None:
        super().__init__(lambda: form.format(self.value))
        self.value = value
        self._span = span
        self._settle = settle

    def write(self, text: str) -> None:
        try:
            value = float(text.removesuffix("dB"))
        except ValueError:
            value = math.nan
        low, high = self._span()
        if not low <= value <= high:
            raise refusal()
        self.value = self._settle(value)

    def available(self, step: float = 1) -> Fixed:
        """The sibling attribute that gives the range."""
        return Fixed(lambda: "[{0:.12g} {2:g} {1:.12g}]".format(*self._span(), step))


def switch(on: bool = False) -> Number:
    return Number(on, lambda: (0, 1))


@dataclass(frozen=True)
class Channel:
    id: str
    output: bool
    attributes: Mapping[str, Fixed]
    name: str = ""
    #: The sample format, if the channel streams.
    format: str = ""
    #: Attributes that all channels of this type and direction have in common.
    shared: tuple[str, ...] = ()

    def filename(self, attribute: str) -> str:
        """The attribute's name in sysfs, by which GNU Radio finds it."""
        own = f"{self.id}_{self.name}" if self.name else self.id
        stem = self.id.rstrip("0123456789") if attribute in self.shared else own
        return f"{'out' if self.output else 'in'}_{stem}_{attribute}"


@dataclass(frozen=True)
class Device:
    name: str
    channels: list[Channel]
    attributes: Mapping[str, Fixed] = field(default_factory=dict)
    debug: Mapping[str, Fixed] = field(default_factory=dict)

    def find(self, path: list[str]) -> Fixed:
        """The attribute at `[DEBUG | INPUT channel | OUTPUT channel] name`."""
        group: Mapping[str, Fixed] = {}
        match path[:-1]:
            case []:
                group = self.attributes
            case ["DEBUG"]:
                group = self.debug
            case ["INPUT" | "OUTPUT" as side, wanted]:
                for channel in self.channels:
                    if (channel.id, channel.output) == (wanted, side == "OUTPUT"):
                        group = channel.attributes
        if not path or path[-1] not in group:
            raise refusal(errno.ENOENT)
        return group[path[-1]]


# Each element's content and attributes. libiio validates the description, and complains otherwise.
_GRAMMAR = {
    "context": ("(device | context-attribute)*", "name description"),
    "context-attribute": ("EMPTY", "name value"),
    "device": ("(channel | attribute | debug-attribute)*", "id name"),
    "channel": ("(scan-element?, attribute*)", "id type name"),
    "scan-element": ("EMPTY", "index format"),
    "attribute": ("EMPTY", "name filename"),
    "debug-attribute": ("EMPTY", "name"),
}


def context_xml(facts: Mapping[str, str], devices: Mapping[str, Device]) -> bytes:
    """The reply to PRINT, for `devices` by their ids."""
    root = Element("context", name="network", description="cfolab virtual Pluto")
    for name, value in facts.items():
        SubElement(root, "context-attribute", name=name, value=value)
    for device_id, device in devices.items():
        node = SubElement(root, "device", id=device_id, name=device.name)
        for channel in device.channels:
            _add_channel(node, channel)
        for tag, names in (("attribute", device.attributes), ("debug-attribute", device.debug)):
            for name in names:
                SubElement(node, tag, name=name)
    grammar = "".join(
        f"<!ELEMENT {tag} {content}>"
        + "".join(f"<!ATTLIST {tag} {name} CDATA #IMPLIED>" for name in names.split())
        for tag, (content, names) in _GRAMMAR.items()
    )
    head = f'<?xml version="1.0" encoding="utf-8"?><!DOCTYPE context [{grammar}]>'
    return head.encode() + tostring(root)


def _add_channel(device: Element, channel: Channel) -> None:
    node = SubElement(
        device, "channel", id=channel.id, type="output" if channel.output else "input"
    )
    if channel.name:
        node.set("name", channel.name)
    if channel.format:
        index = channel.id.removeprefix("voltage")
        SubElement(node, "scan-element", index=index, format=channel.format)
    for name in channel.attributes:
        SubElement(node, "attribute", name=name, filename=channel.filename(name))

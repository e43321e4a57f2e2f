"""XML as a tree whose elements know their lines. No entity is ever defined or expanded."""

import re
from dataclasses import dataclass, field
from xml.parsers import expat

from fieldkit.formats.document import Document
from fieldkit.formats.tables.text import Line

MOST_ELEMENTS = 1_000_000  # as many as a text may have lines
DEEPEST = 100  # transfer functions nest six deep
_DECLARATION = re.compile(r"<\?xml\s[^<>]*>", re.IGNORECASE)
_DOCTYPE = re.compile(r"<!(DOCTYPE|ENTITY)", re.IGNORECASE)
# Archives write citations such as "Smith & Jones" as they are, which XML forbids.
_BARE_AMPERSAND = re.compile(r"&(?!(?:amp|lt|gt|quot|apos|#\d{1,7}|#x[0-9a-fA-F]{1,6});)")
_CONTROL = re.compile(r"[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff]")


@dataclass(slots=True)
class Element:
    """Tags and the names of attributes are in lower case, because writers differ in that."""

    tag: str
    line: Line
    attributes: dict[str, str] = field(default_factory=dict)
    children: list["Element"] = field(default_factory=list)
    pieces: list[str] = field(default_factory=list)

    @property
    def text(self) -> str:
        return " ".join("".join(self.pieces).split())

    def named(self, tag: str) -> list["Element"]:
        return [child for child in self.children if child.tag == tag]

    def at(self, *path: str) -> "Element":
        """The first element down this path, or an empty one."""
        found = self
        for tag in path:
            found = next(iter(found.named(tag)), None) or Element("", found.line)
        return found


def roots(document: Document) -> list[Element]:
    """More than one where files were joined. The text is already decoded, whatever it declares."""
    text = document.text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
    if found := _DOCTYPE.search(text):
        cause = "it has a DOCTYPE or an entity, which fieldkit never expands"
        raise document.error(cause, "Delete that declaration.", text.count("\n", 0, found.start()) + 1)
    text = _DECLARATION.sub(lambda match: "\n" * match[0].count("\n"), text)
    text = _BARE_AMPERSAND.sub("&amp;", _CONTROL.sub(" ", text))
    builder = _Builder(document)
    try:
        builder.parser.Parse(f"<file>{text}", False)
        if len(builder.open) > 2:
            cause = f"the file is unfinished: <{builder.open[-1].tag[:40]}> is not closed"
            raise document.error(cause, "Wait until it is written, or copy it again.", text.count("\n") + 1)
        builder.parser.Parse("</file>", True)
    except expat.ExpatError as error:
        cause = f"the XML is damaged ({expat.ErrorString(error.code)})"
        raise document.error(cause, "Correct it, or export the file again.", error.lineno) from error
    return builder.open[0].at("file").children


class _Builder:
    def __init__(self, document: Document) -> None:
        self._file, self._count = document.name, 0
        self.open = [Element("", Line(self._file, 1, ""))]
        self.parser = expat.ParserCreate()
        self.parser.buffer_text = True
        self.parser.StartElementHandler = self._start
        self.parser.EndElementHandler = lambda _: self.open.pop()
        self.parser.CharacterDataHandler = lambda text: self.open[-1].pieces.append(text)

    def _start(self, tag: str, attributes: dict[str, str]) -> None:
        line = Line(self._file, self.parser.CurrentLineNumber, "")
        self._count += 1
        if self._count > MOST_ELEMENTS or len(self.open) > DEEPEST:
            cause = f"it has more than {MOST_ELEMENTS:,} XML elements, or they nest more than {DEEPEST} deep"
            raise line.error(cause, "Check that it is a data file.")
        element = Element(tag.lower(), line, {name.lower(): text for name, text in attributes.items()})
        self.open[-1].children.append(element)
        self.open.append(element)

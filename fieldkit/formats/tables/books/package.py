"""The XML parts of a zipped workbook, read as streams so that no tree of them is ever held."""

import io
import zipfile
from collections.abc import Callable
from xml.parsers import expat

from fieldkit.data.errors import FieldkitError
from fieldkit.formats.tables.books import limits

Attributes = dict[str, str]  # one with a namespace is keyed "namespace name"
_CHUNK = 2**16
_LONGEST_TAG = 2**20  # bytes; the longest formula takes a tenth of this
_DEEPEST = 100  # spreadsheets nest their elements some ten deep
_MOST_NAMES = 10_000  # of elements and attributes, each of which the parser keeps


class Listener:
    """Hears a part. `path` has the names of the open elements, without their namespaces."""

    def __init__(self) -> None:
        self.path: list[str] = []

    def start(self, tag: str, attributes: Attributes) -> None:
        """An element opens, and is already on the path."""

    def end(self, tag: str) -> None:
        """An element closes, and is already off the path."""

    def text(self, text: str) -> None:
        """A piece of the text of the last element on the path."""


class _Starts(Listener):
    def __init__(self, hear: Callable[[list[str], Attributes], None]) -> None:
        super().__init__()
        self._hear = hear

    def start(self, tag: str, attributes: Attributes) -> None:
        self._hear(self.path, attributes)


class Package:
    def __init__(self, content: bytes, budget: limits.Budget) -> None:
        if content.count(b"PK\x01\x02") > limits.MOST_PARTS:  # the mark of an entry in the directory
            cause = f"it is a zip archive of more than {limits.MOST_PARTS:,} parts"
            raise limits.Closed(cause, "Unpack it, or save the readings as csv.", file=budget.file)
        self._archive, self._budget, self._unpacked = zipfile.ZipFile(io.BytesIO(content)), budget, 0
        self._members = {m.filename.replace("\\", "/").lower(): m for m in self._archive.infolist()}

    def __contains__(self, name: str) -> bool:
        return name.lower() in self._members

    def check_size(self) -> None:
        """zipfile unpacks no more than a member declares, so one that lies fails its checksum."""
        self._budget.check_unpacked(sum(member.file_size for member in self._archive.infolist()))

    def head(self, name: str) -> bytes:
        with self._archive.open(self._member(name)) as stream:
            return stream.read(_CHUNK)

    def scan(self, name: str, hear: Callable[[list[str], Attributes], None]) -> None:
        """Tells `hear` the path and the attributes of each element."""
        self.parse(name, _Starts(hear))

    def parse(self, name: str, listener: Listener) -> None:
        member, names, fed = self._member(name), dict[str, str](), 0
        parser = self._parser(listener, names)
        self._unpacked += member.file_size  # many sheets may name one part
        self._budget.check_unpacked(self._unpacked)
        with self._archive.open(member) as stream:
            while chunk := stream.read(_CHUNK):
                parser.Parse(chunk, False)
                fed += len(chunk)
                if fed - parser.CurrentByteIndex > _LONGEST_TAG or len(names) > _MOST_NAMES:
                    raise ValueError("no spreadsheet writes such tags")
        parser.Parse(b"", True)

    def _member(self, name: str) -> zipfile.ZipInfo:
        member = self._members[name.lower()]
        if member.flag_bits & 1:
            raise self._budget.locked()
        if member.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
            raise ValueError("zipfile unpacks the other methods with no bound")
        return member

    def _parser(self, listener: Listener, names: dict[str, str]) -> expat.XMLParserType:
        path, on_start, on_end = listener.path, listener.start, listener.end

        def start(name: str, attributes: Attributes) -> None:
            path.append(tag := name.rpartition(" ")[2])
            if len(path) > _DEEPEST:
                raise ValueError("elements are nested too deep")
            on_start(tag, attributes)

        def refuse_doctype(*_: object) -> None:
            cause = "the workbook's XML has a DOCTYPE, which is not read"
            remedy = "Open it in a spreadsheet and save it again."
            raise FieldkitError(cause, remedy, file=self._budget.file)

        parser = expat.ParserCreate(namespace_separator=" ", intern=names)
        parser.buffer_text = True
        parser.StartDoctypeDeclHandler = refuse_doctype  # only there can entities be declared
        parser.StartElementHandler = start
        parser.EndElementHandler = lambda _: on_end(path.pop())
        parser.CharacterDataHandler = listener.text
        return parser

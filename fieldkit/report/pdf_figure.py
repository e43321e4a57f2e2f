"""A figure in the PDF, as lines and text, from the SVG that the HTML shows.

Drawing it again in matplotlib would take ten times as long. This reads only what matplotlib's SVG holds.
"""

import re
from base64 import b64decode
from functools import lru_cache
from io import BytesIO
from xml.etree.ElementTree import Element, fromstring

from reportlab.lib.utils import ImageReader
from reportlab.pdfbase.pdfmetrics import stringWidth
from reportlab.pdfgen.canvas import Canvas
from reportlab.platypus import Flowable

FONT, BOLD = "DejaVuSans", "DejaVuSans-Bold"
_HREF = "{http://www.w3.org/1999/xlink}href"
_NUMBER = re.compile(r"-?[\d.]+(?:e[-+]?\d+)?")
_ANCHORS = {"middle": 0.5, "end": 1.0}  # the share of a text that lies before its place


class SvgFigure(Flowable):
    def __init__(self, svg: bytes, width_pt: float, most_height_pt: float) -> None:
        super().__init__()
        self._svg = svg
        box = re.search(rb'viewBox="0 0 (\S+) (\S+)"', svg)
        assert box
        self._scale = min(width_pt / float(box[1]), most_height_pt / float(box[2]))
        self.width, self.height = self._scale * float(box[1]), self._scale * float(box[2])

    def draw(self) -> None:
        root = fromstring(self._svg)
        self.canv.transform(self._scale, 0, 0, -self._scale, 0, self.height)  # SVG counts downwards
        self.canv.setLineJoin(1)
        _paint(self.canv, root, {name: each for each in root.iter() if (name := each.get("id"))})


def _paint(canvas: Canvas, element: Element, named: dict[str, Element]) -> None:
    kind, get = element.tag.rpartition("}")[2], element.get
    if kind not in ("svg", "g", "path", "use", "text", "image"):
        return
    if own_state := kind in ("text", "image") or get("clip-path") or get("transform"):
        canvas.saveState()
    if clip := get("clip-path"):
        box = named[clip.removeprefix("url(#").removesuffix(")")][0].attrib
        canvas.addLiteral("{x} {y} {width} {height} re W n".format_map(box))
    for name, numbers in re.findall(r"(\w+)\(([^)]*)\)", get("transform", "")):
        _transform(canvas, name, [float(each) for each in _NUMBER.findall(numbers)])
    x, y = get("x", "0"), get("y", "0")
    if kind in ("path", "use"):
        shape = named[get(_HREF, "")[1:]] if kind == "use" else element
        look, paint, opacity = _look(f"{shape.get('style', '')};{get('style', '')}")
        if opacity < 1:
            canvas.saveState()
            canvas.setFillAlpha(opacity)
            canvas.setStrokeAlpha(opacity)
        if outline := _outline(shape.get("d", "")):
            canvas.addLiteral(f"q 1 0 0 1 {x} {y} cm {look} {outline} {paint} Q")
        if opacity < 1:
            canvas.restoreState()
    elif kind == "text":
        _text(canvas, element.text or "", float(x), float(y), _style(get("style", "")))
    elif kind == "image":
        width, height = float(get("width", "0")), float(get("height", "0"))
        canvas.transform(1, 0, 0, -1, float(x), float(y) + height)
        picture = ImageReader(BytesIO(b64decode(get(_HREF, "").partition(",")[2])))
        canvas.drawImage(picture, 0, 0, width, height, mask="auto")
    for child in element:
        _paint(canvas, child, named)
    if own_state:
        canvas.restoreState()


def _transform(canvas: Canvas, name: str, numbers: list[float]) -> None:
    if name == "translate":
        canvas.translate(*[*numbers, 0.0][:2])
    elif name == "scale":
        canvas.scale(numbers[0], numbers[-1])
    elif name == "matrix":
        canvas.transform(*numbers)
    elif name == "rotate" and numbers[0]:
        degrees, x, y = [*numbers, 0.0, 0.0][:3]
        canvas.translate(x, y)
        canvas.rotate(degrees)
        canvas.translate(-x, -y)


def _text(canvas: Canvas, text: str, x: float, y: float, style: dict[str, str]) -> None:
    described = " ".join(style.get(key, "") for key in ("font", "font-size", "font-weight"))
    font, size = (
        BOLD if re.search(r"\b(700|bold)\b", described) else FONT,
        re.search(r"[\d.]+(?=px)", described),
    )
    size_pt = float(size[0]) if size else 8.0
    canvas.transform(1, 0, 0, -1, x, y)
    canvas.setFont(font, size_pt)
    canvas.addLiteral(f"{_colour(style.get('fill', '#000000'))} rg")
    canvas.drawString(
        -_ANCHORS.get(style.get("text-anchor", ""), 0) * stringWidth(text, font, size_pt), 0, text
    )


def _style(text: str) -> dict[str, str]:
    return {key.strip(): value.strip() for key, _, value in (each.partition(":") for each in text.split(";"))}


def _colour(code: str) -> str:
    return " ".join(f"{each / 255:.3f}" for each in bytes.fromhex(code[1:]))


@lru_cache(maxsize=256)
def _look(text: str) -> tuple[str, str, float]:
    """PDF's operators for a style, the one that paints, and the opacity."""
    style = _style(text)
    fill, stroke = style.get("fill", "#000000"), style.get("stroke", "none")
    filled, stroked = fill != "none" and style.get("fill-opacity") != "0", stroke != "none"
    look = [f"{_colour(fill)} rg"] if filled else []
    if stroked:
        dashes = style.get("stroke-dasharray", "").replace(",", " ")
        look.append(f"{_colour(stroke)} RG {style.get('stroke-width', 1)} w [{dashes}] 0 d")
    opacity = float(style.get("opacity") or style.get("stroke-opacity") or 1)
    return " ".join(look), "nfSB"[filled + 2 * stroked], opacity


@lru_cache(maxsize=64)  # markers come again and again
def _outline(path: str) -> str:
    """
    >>> _outline("M 0 0 L 3 0 Q 3 3 0 3 z")
    '0 0 m 3 0 l 3.00 2.00 2.00 3.00 0 3 c h'
    """
    operators, last = [], ""
    for verb, numbers in re.findall(r"([MLCQz])([^MLCQz]*)", path):
        if verb == "Q":  # PDF has only cubic curves
            start, own = last.split()[-2:], numbers.split()
            handles = ((float(end) + 2 * float(own[at % 2])) / 3 for at, end in enumerate(start + own[2:]))
            verb, numbers = "C", " ".join([*(f"{each:.2f}" for each in handles), *own[2:]])
        operators.append("h" if verb == "z" else f"{numbers.strip()} {verb.lower()}")
        last = numbers
    return " ".join(operators)

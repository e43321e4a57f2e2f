"""What the title page says, and keeping that in a survey."""

from base64 import b64encode
from dataclasses import dataclass
from io import BytesIO
from pathlib import Path

from fieldkit.data.errors import FieldkitError
from fieldkit.survey import Ledger, Survey, is_survey

TEXTS = ("title", "client", "site", "dates", "crew")
TITLE_PAGE = "title page"  # names the action, for undo
_LOGO_PIXELS = 700, 350  # 300 dpi in the space that it gets


@dataclass(frozen=True)
class TitlePage:
    """None leaves what the survey remembers, and an empty text clears it."""

    title: str | None = None
    client: str | None = None
    site: str | None = None
    dates: str | None = None  # in place of those of the readings
    crew: str | None = None
    logo: Path | str | None = None  # a picture's file

    def particulars(self) -> dict[str, str]:
        """As a survey keeps them. It holds the logo itself, which then goes wherever the survey goes."""
        given = {key: " ".join(text.split()) for key in TEXTS if (text := getattr(self, key)) is not None}
        if self.logo is not None:
            given["logo"] = b64encode(_logo_png(Path(self.logo))).decode() if self.logo else ""
        return given


def _logo_png(path: Path) -> bytes:
    from PIL import Image, ImageOps

    try:
        with Image.open(path) as opened:
            picture = ImageOps.exif_transpose(opened).convert("RGBA")
    except (OSError, ValueError, Image.DecompressionBombError) as error:
        raise FieldkitError("the logo cannot be read", "Name a PNG or JPEG file.", file=str(path)) from error
    picture.thumbnail(_LOGO_PIXELS)
    picture.save(out := BytesIO(), "png")
    return out.getvalue()


def kept(source: Path) -> dict[str, str]:
    if not is_survey(source):
        return {}
    with Survey(source) as survey:
        return {key: str(value) for key, value in survey.particulars().items() if key in (*TEXTS, "logo")}


def keep(source: Path, particulars: dict[str, str]) -> list[str]:
    """Gives notes. A survey that cannot be written still gets its report."""
    before = kept(source)
    changed = {key: value for key, value in particulars.items() if value != before.get(key, "")}
    if not (changed and is_survey(source)):
        return []
    try:
        with Ledger(source) as ledger, ledger.transaction():
            ledger.remember(TITLE_PAGE, changed)
    except FieldkitError as error:
        return [f"The title page is not remembered. {error}"]
    return [*ledger.warnings, f"{source.name} remembers the title page."]

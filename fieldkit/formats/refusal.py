"""Why a file is of no known format: the likeliest cause, the line that shows it, and what to do."""

from fieldkit.formats.document import Document, UnknownFormat
from fieldkit.formats.positions.station_table import lists_stations
from fieldkit.formats.tables.cells import as_text, is_number
from fieldkit.formats.tables.named_columns import first_values

_KNOWN = "AB/2, MN/2, rho_a, R, V (mV), I (mA), A, B, M, N, station, HD10, VD10 or time (ms)"
_FORMATS = "The manual's page on files lists the formats that fieldkit reads."
_SHOWN = 100  # characters


def shown(text: str) -> str:
    text = " ".join(text[: 5 * _SHOWN].split())
    return repr(text[:_SHOWN] + "..." * (len(text) > _SHOWN))


def unknown(document: Document) -> UnknownFormat:
    def refusal(cause: str, remedy: str, line: int | None = None) -> UnknownFormat:
        return UnknownFormat(cause, remedy, file=document.name, line=line)

    if lists_stations(document):
        return refusal(
            "it holds no readings, only positions, which --stations applies", "Name a file of readings."
        )
    if not document.text and not any(sheet.rows for sheet in document.sheets):
        return refusal(
            "it is not text, nor a binary file of a known format", f"Export it as text. {_FORMATS}"
        )
    for sheet in document.sheets:
        if (start := first_values(sheet)) is None:
            continue
        values, above = sheet.rows[start], sheet.rows[start - 1] if start else None
        words = [as_text(cell) for cell in above.cells if cell != "" and not is_number(cell)] if above else []
        if above and 2 * len(words) >= len(values.cells) and len(words) > 1:
            remedy = 'Say what they mean, with units, as in --set columns="yours:AB/2 (m),another:rho_a".'
            cause = f"its headings make no known table of readings: {shown(above.text)}"
            return refusal(cause, f"{remedy} Known headings include {_KNOWN}.", above.number)
        remedy = 'Name them by number, with their units, as in --set columns="#1:AB/2 (m),#2:rho_a".'
        cause = f"its columns have no headings, and it is of no known format: {shown(values.text)}"
        return refusal(cause, f"{remedy} Known headings include {_KNOWN}.", values.number)
    return refusal(
        "no known format or table of readings is in it", f"Check that it is a data file. {_FORMATS}"
    )

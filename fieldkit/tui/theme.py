"""Colours: one set for shade, one for sunlight."""

import os
import sys
from dataclasses import dataclass

from textual.theme import Theme

from fieldkit.data.geology import Classes
from fieldkit.figures.chart import Role

COLOURS_LOGGED = "The screen's colours are now for "  # in a survey's log, from which they are restored


@dataclass(frozen=True)
class Palette:
    name: str
    dark: bool
    paper: str
    panel: str
    ink: str
    faint: str
    good: str
    warn: str
    bad: str
    data: tuple[str, ...]

    def of(self, role: Role, group: int = 0) -> str:
        named = {"fit": self.ink, "faint": self.faint, "cut": self.bad, "warn": self.warn, "limit": self.good}
        return (named | {"site": self.ink}).get(role, self.data[group % len(self.data)])

    def severity(self, severity: str) -> str:
        return {"fail": self.bad, "warn": self.warn}.get(severity, self.faint)

    @property
    def theme(self) -> Theme:
        return Theme(
            name=self.name,
            dark=self.dark,
            primary=self.data[0],
            foreground=self.ink,
            background=self.paper,
            surface=self.paper,
            panel=self.panel,
            secondary=self.faint,
            warning=self.warn,
            error=self.bad,
            success=self.good,
        )


SHADE = Palette(
    name="shade",
    dark=True,
    paper="#10151c",
    panel="#243040",
    ink="#eef2f6",
    faint="#8494a7",
    good="#5fd39b",
    warn="#ffc857",
    bad="#ff7b72",
    data=("#5cc2ff", "#ffa94d", "#d6a3ff", "#7ee0c3", "#f5e663", "#ff9ecb"),
)
SUNLIGHT = Palette(
    name="sunlight",
    dark=False,
    paper="#ffffff",
    panel="#dcdcdc",
    ink="#000000",
    faint="#505050",
    good="#005c2e",
    warn="#7a4100",
    bad="#b00000",
    data=("#0033b0", "#a33c00", "#6a00a8", "#005c5c", "#4d4d00", "#a0005a"),
)


@dataclass
class Appearance:
    palette: Palette = SHADE
    classes: Classes = ()  # by which models' images are coloured, while the operator wants that
    # The old Windows console has no braille. Windows Terminal, which has, announces itself.
    braille: bool = sys.platform != "win32" or "WT_SESSION" in os.environ
    # Real figures in Sixel, over the characters. Only when asked for: see plot/picture.py.
    pixels: bool = os.environ.get("FIELDKIT_PIXELS") == "1"

"""Remedies as the screen gives them. They are written once, for the command line, and turned here."""

import re

_SETTINGS = "(ctrl+p finds settings.)"
_POSITIONS = "a table (ctrl+p, Load positions)"
_IP = "with IP (M, then I)"
# Longer ones come first. Each is a regular expression, and what stands for it on the screen.
_PHRASES = {
    r"Add --profile NAME; `fieldkit profiles` lists them": "Choose one from the list",
    r"`fieldkit profiles` lists them; a path": "A path",
    r"Give the same --profile and --set again": "Give the same instrument and settings again",
    r"Add --profile for the instrument, or": "Name the instrument, or give",
    r"Give --profile again": "Choose the instrument again",
    r"Try a merge with --dry-run first": "u undoes a merge",
    r"Add --profile (?=protem)": "The instrument is ",
    r"Add --profile": "Name the instrument",
    r"Add --watch DIR": "Give the folder that they are saved in",
    r"Leave out --port": "Leave the port empty",
    r", for `simulate --replay`": "",
    r"Add --ip; on the screen, press M and then I": f"Fit it {_IP}",
    r"with --ip": _IP,
    r"Add --ip": "Press I for IP",
    r"Leave out --ip": "Press I for a model without IP",
    r"Add --method layers": "Press r for a model of few layers",
    r"--lateral ties": "A line ties",
    r"another --mode": "another mode (f)",
    r"use `fieldkit invert`": "press M",
    r"See why with `fieldkit invert`": "The list of stations (s) says why",
    r", which --json lists": "",
    r"See `fieldkit qc`, or add --all": "The curves show why. Or export all readings",
    r"--all keeps them": "An export of all readings keeps them",
    r"Leave out --all": "Export those that passed",
    r"--automatic gives fieldkit's own": "The list of exports also has fieldkit's own",
    r"--error-columns adds them": "The list of exports has one with errors",
    r"--format (\w+)": r"An export as \1",
    r"--(content|filtered|error-columns)\b": "That choice",
    r", or add --force": "",
    r"which --stations applies": f"which are loaded as {_POSITIONS}",
    r"--stations( TABLE)?": _POSITIONS,
    r"A report with --station or --line": "A report of one station or line",
    r"with --line": "line alone",
    r"--(line|station)\b": r"\1",
    r"`fieldkit undo` forgets": "u forgets",
    r"`fieldkit recover .*?` saves what is left": "The manual says how to save what is left",
    r"\b(Else|or) --set (?=\w+[=.])": r"\1 give --set ",
    r"Use --set to change it": f"Each is a setting. {_SETTINGS}",
    r"^--set: ": "",
}
_SET = re.compile(r"""--set ([\w.]*\w)(?:=("[^"]*"|\.\.\.|[\w|]+(?:[.,]\w+)*)?)?""")
_PLACEHOLDER = re.compile(r"SIDE|METRES|NAME|\.\.\.")


def for_screen(text: str) -> str:
    """
    >>> for_screen("Say which: --set array=schlumberger|wenner.")
    'Say which: the setting array (schlumberger or wenner). (ctrl+p finds settings.)'
    >>> for_screen("Invert with --ip: the ground polarises.")
    'Invert with IP (M, then I): the ground polarises.'
    """
    if "--" not in text and "`" not in text:
        return text
    for pattern, words in _PHRASES.items():
        text = re.sub(pattern, words, text)
    text, settings = _SET.subn(_setting, text)
    return f"{text} {_SETTINGS}" if settings else text


def _setting(found: re.Match[str]) -> str:
    key, value = found[1], (found[2] or "").strip('"')
    shown = f" ({value.replace('|', ' or ')})" if value and not _PLACEHOLDER.fullmatch(value) else ""
    return f"the setting {key}{shown}"


def settings_named(text: str) -> list[str]:
    """The settings that a remedy asks for.

    >>> settings_named("It needs --set mode=HCP --set height_m=1.")
    ['mode', 'height_m']
    """
    return list(dict.fromkeys(found[1] for found in _SET.finditer(text)))


def in_form(text: str) -> str:
    """For a form that has a field for each of those settings."""
    return for_screen(text).replace(f" {_SETTINGS}", "")

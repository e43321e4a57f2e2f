"""Everything that the screen can do, by name. The tasks are loaded on first use, for a quick start."""

from collections.abc import Awaitable, Callable, Iterator
from functools import partial
from importlib import import_module

from textual.binding import Binding

from fieldkit.data.setting_help import HELP
from fieldkit.tui.keys import HELP as SECTIONS
from fieldkit.tui.keys import VIEWS
from fieldkit.tui.views.pages import key_name
from fieldkit.tui.widgets.palette import Entry

# For each task: its title, other words for it, and where it is.
TASKS = {
    "instrument": ("Change the instrument or method", "switch meter", "instruments.choose_instrument"),
    "connect": ("Connect a port, a GPS or a folder", "change cable com watch", "instruments.connections"),
    "import": ("Import a file or folder", "load read", "bringing.import_files"),
    "merge": ("Merge another crew's survey", "", "bringing.import_files"),
    "open": ("Open another survey or file", "new view", "bringing.open_another"),
    "positions": ("Load positions from a table", "coordinates", "bringing.load_positions"),
    "classes": ("Load classes from a table", "units geology", "bringing.load_classes"),
    "logs": ("Load borehole logs from a table", "wells water", "bringing.load_logs"),
    "settings": ("Settings", "change options", "settings.choose_setting"),
    "export": ("Export for another program", "save csv excel edi usf gis kml", "handing_over.choose_export"),
    "report": ("Report for the client", "write html pdf xlsx title logo", "handing_over.write_report"),
    "backup": ("Back up the survey", "backup copy usb", "handing_over.back_up"),
    "setting": ("", "", "settings.change_setting"),
    "paste": ("", "", "bringing.paste_rows"),
}


def task(name: str) -> Callable[..., None]:
    module, _, function = TASKS[name][2].partition(".")
    return getattr(import_module(f"fieldkit.tui.tasks.{module}"), function)  # type: ignore[no-any-return]


def entries(run: Callable[[str, str], Awaitable[object]]) -> Iterator[Entry]:
    """`run` takes an action, and the view to do it in."""
    for name, (title, also, _) in TASKS.items():
        if title:
            yield Entry(title, partial(run, f"task({name!r})", ""), also=also)
    for section, bindings in SECTIONS.items():
        for each in bindings:
            assert isinstance(each, Binding)
            if each.show and not each.action.startswith(("app.task", "menu")):
                view = VIEWS.get(section, "")
                title = f"{section}: {each.description}" if view else each.description
                yield Entry(title, partial(run, each.action, view), key_name(each))
    for key, (_, meaning) in HELP.items():
        title = f"{key.replace('_', ' ')}, a setting: {meaning}"
        yield Entry(title, partial(run, f"task('setting', {key!r})", ""), also=key)

"""Finding a USB adapter again. It may come back under a new name, and another may take its old one."""

import os

from serial.tools.list_ports import comports
from serial.tools.list_ports_common import ListPortInfo


class Adapter:
    """Make it while the port is there."""

    def __init__(self, name: str) -> None:
        ports = [] if "://" in name else [each for each in comports() if each.vid is not None]
        self._name = name
        self._own = next((each for each in ports if _is_named(each, name)), None)
        self._others = {(each.device, each.location) for each in ports if each is not self._own}
        self._sockets_taken = {each.location for each in ports if each is not self._own} - {None}

    def find(self) -> str | None:
        """Its name now. None while it is away, or cannot be told from its twin."""
        if (own := self._own) is None:
            return self._name
        alike = [
            each
            for each in comports()
            if (each.vid, each.pid, each.serial_number) == (own.vid, own.pid, own.serial_number)
            and (each.device, each.location) not in self._others
        ]
        # Cheap adapters have no serial number. Then only the USB socket tells two of them apart.
        in_place = [each for each in alike if own.location and each.location == own.location]
        elsewhere = [each for each in alike if own.serial_number or each.location not in self._sockets_taken]
        found = in_place or elsewhere
        if len(found) != 1:
            return None
        return self._name if _is_named(found[0], self._name) else found[0].device


def _is_named(port: ListPortInfo, name: str) -> bool:
    """The name may be a link, or in other letters: com3."""
    return port.device.casefold() == name.casefold() or port.device == os.path.realpath(name)

"""For Wine's Python only. Wine 8 lacks a function that pyserial binds at import, to word its errors."""

import ctypes


def _bind(library, name):
    try:
        return ctypes.CDLL.__getitem__(library, name)
    except AttributeError:
        if name != "CM_MapCrToWin32Err":
            raise
        return ctypes.CDLL.__getitem__(library, "CM_Get_Version")


if hasattr(ctypes, "WinDLL"):
    ctypes.WinDLL.__getitem__ = _bind

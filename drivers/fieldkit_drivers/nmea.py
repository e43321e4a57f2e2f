"""GPS receivers, NMEA 0183. Positions come from GGA sentences of any talker."""

import math

import pynmea2

from fieldkit_drivers.events import Fault, Fix
from fieldkit_drivers.framing import LineDecoder


class Nmea(LineDecoder):
    def decode(self, line: str) -> Fix | Fault | None:
        return parse(line)


def parse(line: str) -> Fix | Fault | None:
    """The fix in a GGA sentence, a fault for a damaged one, and None for anything else."""
    sentence = line[line.rfind("$") :].strip()
    if not sentence.startswith("$") or sentence[3:7] != "GGA,":
        return None
    try:
        gga = pynmea2.parse(sentence, check=True)
        utc, _, _, _, _, quality, satellites, hdop, altitude = gga.data[:9]
        count = int(satellites) if satellites else None
        # Receivers fill in stale or dummy coordinates while they have no fix.
        if not (int(quality or 0) and gga.lat and gga.lon and gga.lat_dir and gga.lon_dir):
            return Fix(utc, 0, count)
        # pynmea2 reads an unknown hemisphere as 0 degrees, and carries excess minutes over.
        spelt = gga.lat_dir in ("N", "S") and gga.lon_dir in ("E", "W")
        minutes = max(float(gga.lat) % 100, float(gga.lon) % 100)
        if not spelt or minutes > 60 or abs(gga.latitude) > 90 or abs(gga.longitude) > 180:
            return Fault("a GPS sentence holds an impossible position")
        return Fix(utc, int(quality), count, gga.latitude, gga.longitude, _number(altitude), _number(hdop))
    except ValueError:
        return Fault("a GPS sentence is damaged")


def _number(text: str) -> float | None:
    return float(text) if text and math.isfinite(float(text)) else None


def checksum(body: str) -> str:
    return f"{pynmea2.NMEASentence.checksum(body):02X}"


def encode(utc: str, latitude: float, longitude: float, altitude_m: float, satellites: int = 9) -> bytes:
    def angle(value: float, width: int, letters: str) -> str:
        degrees, minutes = divmod(round(abs(value) * 60, 6), 60)
        return f"{degrees:0{width}.0f}{minutes:09.6f},{letters[value < 0]}"

    place = f"{angle(latitude, 2, 'NS')},{angle(longitude, 3, 'EW')}"
    body = f"GPGGA,{utc},{place},1,{satellites:02d},0.9,{altitude_m:.1f},M,0.0,M,,"
    return f"${body}*{checksum(body)}\r\n".encode()

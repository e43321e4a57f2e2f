"""Simulated meters of random design. This was written without reading how `teach` finds a record."""

import math
from functools import reduce
from random import Random

from fieldkit.acquire.teach.terms import Panel, Setting


class RandomMeter:
    def __init__(self, seed):
        self.draw = draw = Random(seed)
        ranges = draw.choice([(100,), (1000,), (100, 1000), (10, 100, 1000), (30, 300)])
        separations_m = draw.choice([(1.0,), (3.66,), (10.0, 20.0), (10.0, 20.0, 40.0)])
        modes = draw.choice([("HCP", "VCP"), ("HCP", "VCP"), ("HCP",)])
        self.panel = Panel(modes, separations_m, tuple(map(str, ranges)) if ranges[1:] else ("",))
        self._full_scales, self._counts = (
            dict(zip(self.panel.ranges, ranges, strict=True)),
            draw.choice([1000, 2000, 4000, 8000]),
        )
        self.kind = draw.choice(["text", "text counts", "integer", "integer", "offset", "magnitude", "bcd"])
        self._order, self._size = draw.choice(["big", "little"]), draw.choice([2, 2, 3, 4])
        self._sign = draw.choice([1, 1, 1, -1]) if self.kind != "text" else 1
        # Each switch has bits of its own, somewhere in one status byte.
        bits, self._codes = [1, 2, 2], []
        shifts = draw.choice([(0, 1, 3), (5, 3, 0), (4, 0, 2), (2, 3, 5)])
        for positions, width, shift in zip(self.panel, bits, shifts, strict=True):
            codes = draw.sample(range(2**width), len(positions))
            self._codes.append({each: code << shift for each, code in zip(positions, codes, strict=True)})
        self._parts = [
            "status",
            "value",
            *draw.sample(["counter", "inphase", "battery", "constant"], draw.randint(0, 3)),
        ]
        draw.shuffle(self._parts)
        self._start = draw.choice([b"\xaa\x55", b"\x02", b"T", b"\xff\xfe", b"\x7e"])
        self._end, self._checksum = draw.choice([b"", b"\r", b"\x03", b"\r\n"]), draw.random() < 0.5
        self._separator, self._prefix = (
            draw.choice([",", " ", ";", "\t"]),
            draw.choice(["$PGCM", "DATA", "#", "EC"]),
        )
        self._count = draw.randrange(200)

    def settings(self):
        return [
            Setting(m, s, r)
            for m in self.panel.modes
            for s in self.panel.separations_m
            for r in self.panel.ranges
        ]

    def step_ms_m(self, setting):
        return self._full_scales[setting.range] / self._counts

    def steady(self, setting, share, records=14):
        """A reading at this share of the range: its bytes, cut at the start; its display; its values."""
        counts = [round(share * self._counts + self.draw.gauss(0, 0.6)) for _ in range(records)]
        data, step = b"".join(self._record(setting, each) for each in counts), self.step_ms_m(setting)
        decimals = max(
            0, 3 - math.floor(math.log10(self._full_scales[setting.range] * 0.99)) - 1 + (self._counts > 2000)
        )
        shown = f"{self.draw.choice(counts) * step:.{decimals}f}"
        return data[self.draw.randrange(6) :], shown, [each * step for each in counts]

    def _record(self, setting, counts):
        self._count += 1
        status = 0x80 + sum(codes[position] for codes, position in zip(self._codes, setting, strict=True))
        others = {
            "counter": self._count % 256,
            "inphase": round(0.07 * abs(counts) + self.draw.gauss(40, 3)),
            "battery": 1230 - self._count // 90,
            "constant": 7,
        }
        if self.kind.startswith("text"):
            return self._line(setting, counts, status, others)
        fields = {
            name: value.to_bytes(1 if name in ("counter", "constant") else 2, self._order)
            for name, value in others.items()
        }
        fields |= {"status": bytes([status]), "value": self._binary(self._sign * counts)}
        body = b"".join(fields[part] for part in self._parts)
        return self._start + body + bytes([sum(body) % 256] * self._checksum) + self._end

    def _binary(self, counts):
        if self.kind == "bcd":
            return (b"-" if counts < 0 else b"+") + bytes.fromhex(f"{abs(counts):04}")
        top = 1 << (8 * self._size - 1)
        number = {
            "integer": counts % (2 * top),
            "offset": counts + top,
            "magnitude": abs(counts) + top * (counts < 0),
        }
        return number[self.kind].to_bytes(self._size, self._order)

    def _line(self, setting, counts, status, others):
        fields = {name: str(value) for name, value in others.items()}
        if self.kind == "text":
            fields["value"] = f"{counts * self.step_ms_m(setting):.4f}"
            fields["status"] = self._separator.join([setting.mode[0], f"S{setting.separation_m:g}"])
        else:
            fields["value"], fields["status"] = f"{self._sign * counts:+05}", f"{status:03}"
        body = self._separator.join([self._prefix, *(fields[part] for part in self._parts)])
        return (body + f"*{reduce(int.__xor__, body[1:].encode()):02X}" * self._checksum + "\r\n").encode()

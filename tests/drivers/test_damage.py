"""Damaged records and replies give finite values or a fault, and nothing else."""

import json
from contextlib import suppress
from dataclasses import asdict
from random import Random

import pytest

from fieldkit_drivers import lippmann, terrameter
from fieldkit_drivers.dialogue import Failed
from fieldkit_drivers.protem import Protem
from tests.damage import damaged
from tests.drivers.samples import events
from tests.drivers.test_protem import RECORD, SETTINGS
from tests.drivers.test_streams import STREAMS

ATTEMPTS = 400
DECODERS = STREAMS | {"protem": (lambda: Protem(SETTINGS), [RECORD])}
# Our own values.
METERS = {
    "terrameter": (
        lambda: terrameter.Terrameter(terrameter.Settings()),
        b"TRG!",
        b"#",
        b"#!CH1 200,1.5,0.2,2;",
    ),
    "lippmann": (lambda: lippmann.Lippmann(lippmann.Settings()), b"M", b"12.0\r", b"M102.0 -0.3\r"),
}


@pytest.mark.parametrize(("new", "records"), DECODERS.values(), ids=DECODERS)
def test_damaged_records(new, records):
    random = Random(1)
    for _ in range(ATTEMPTS):
        for event in events(new(), damaged(b"".join(records), random)):
            json.dumps(asdict(event), allow_nan=False)


@pytest.mark.parametrize(("new", "trigger", "agreed", "reply"), METERS.values(), ids=METERS)
def test_damaged_replies(new, trigger, agreed, reply):
    def measure(answer):
        dialogue = new().measure()
        exchange = next(dialogue)
        try:
            while True:
                exchange = dialogue.send(answer if exchange.send == trigger else agreed)
        except StopIteration as end:
            return end.value

    random = Random(1)
    assert measure(reply).voltage_mv
    for _ in range(ATTEMPTS):
        with suppress(Failed):
            json.dumps(asdict(measure(damaged(reply, random))), allow_nan=False)

"""Simulated surveys to report on."""

from dataclasses import replace

import numpy as np

from fieldkit.data.dc import centred
from fieldkit.data.profile import Profile
from fieldkit.data.station import Station
from fieldkit.methods.forward import respond

GROUND = {"resistivity_ohm_m": [100.0, 10.0], "thickness_m": [8.0]}


def ves(seed=0, model=GROUND):
    spreads = [centred(ab2_m, 0.25) for ab2_m in np.geomspace(1.5, 300, 18).round(1).tolist()]
    layout = {key: [getattr(each, key) for each in spreads] for key in "abmn"}
    values = respond({"method": "dc", "model": model, "layout": layout})
    noisy = values["rho_a_ohm_m"] * np.random.default_rng(seed).normal(1, 0.01, len(spreads))
    ip = values.get("chargeability_mv_v") or [None] * len(spreads)
    rows = zip(spreads, noisy.tolist(), ip, strict=True)
    return [replace(each, rho_a_ohm_m=rho, chargeability_mv_v=m) for each, rho, m in rows]


def fill(ledger, soundings, line="A", title="Bench (simulated)"):
    """Stores readings, by station name, 10 m apart. Gives each station's back."""
    with ledger.transaction():
        method = next(iter(soundings.values()))[0].method
        source_id = ledger.open_source("keyboard", "keyboard", Profile(title=title, method=method))
        return [
            ledger.store(readings, source_id, ledger.ensure(Station(name, line, 10.0 * number)))
            for number, (name, readings) in enumerate(soundings.items())
        ]

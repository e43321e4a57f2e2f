"""Bytes for the driver tests, and where each came from."""

from fieldkit_drivers import em34, text

# The worked example of the EM31 logger manual, v2.02.
EM31_MANUAL = b"\xa4-2559-2563"
# The values of one real EM38-MK2 reading, in the frame that the maker's protocol sheet gives.
EM38_REAL = bytes.fromhex("54 06 9087 84EA 950D 84CB 0107 0106 FFFF")
# The textbook example of NMEA 0183.
GGA = b"$GPGGA,123519,4807.038,N,01131.000,E,1,08,0.9,545.4,M,46.9,M,,*47\r\n"
# Sentences from a Dualem rig, as its builders published them.
DUALEM_LINES = [
    b"$PDLM2,001156,+10.4,+1.51,+3.8,-3.67*37\r\n",
    b"$PDLM4,001156,+15.1,+3.71,+8.6,-9.31*3D\r\n",
]
DUALEM = text.Settings(
    (
        text.Rule(r"PDLM(?P<separation_m>\d),\d+,(?P<sigma_a_ms_m>[^,]+),.*", constants={"mode": "HCP"}),
        text.Rule(
            r"PDLM(?P<separation_m>\d),(?:[^,]+,){3}(?P<sigma_a_ms_m>[^,]+),.*", constants={"mode": "PRP"}
        ),
    ),
    checksum="nmea",
)
# The provisional layout. No document or meter confirms it.
EM34 = em34.Settings(
    marker_mask=0x40,
    dipole_mask=0x20,
    vertical_dipole_bits=0x20,
    separation_mask=0x18,
    separations_m={0x10: 10, 0x00: 20, 0x18: 40},
    range_mask=0x07,
    ms_m_per_count={0: -0.00075, 2: -0.0025, 3: -0.0075, 4: -0.025, 5: -0.075, 6: -0.25},
    full_scale=8191,
)


def events(decoder, *chunks):
    frames = [frame for chunk in chunks for frame in decoder.feed(chunk)] + decoder.flush()
    return [frame.event for frame in frames]

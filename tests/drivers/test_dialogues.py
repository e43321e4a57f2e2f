"""Transcripts. Commands are from the manual (ABEM) and a working logger (Lippmann). Values are ours."""

import pytest
from hypothesis import given
from hypothesis import strategies as st

from fieldkit_drivers import lippmann, terrameter
from fieldkit_drivers.dialogue import Failed

SET_UP = [(b"OPM 2!", b"#"), (b"STR 200,0,50,0.3,0.5!", b"#"), (b"SAS 2,8,1.0,0!", b"#")]
SWITCH_ON = [(b"w", b"w12.1\r"), (b"e", b"e\r"), (b"r", b"r\r"), (b"O", b"O5.2\r"), (b"S", b"S\r")]


def play(dialogue, transcript):
    """Fails if a command differs, or if a pair is left over."""
    exchange, left = next(dialogue), list(transcript)
    try:
        while True:
            sent, answered = left.pop(0)
            assert exchange.send == sent
            exchange = dialogue.send(answered)
    except StopIteration as end:
        return end.value
    finally:
        assert not left


def sas(**settings):
    return terrameter.Terrameter(terrameter.Settings(**settings))


@pytest.mark.parametrize("reply", [b"#!CH1 200,0.05,0.4,2;\r\n", b"!\nCH1200 , 5E-2,.4, 2 ;"])
def test_terrameter_resistivity(reply):
    found = play(sas().measure(), [*SET_UP, (b"TRG!", reply)])
    assert (found.voltage_mv, found.current_ma, found.deviation, found.stacks) == (50, 200, 0.004, 2)


def test_terrameter_ip_comes_in_milliseconds():
    set_up = [(b"OPM 3!", b"#"), (b"STI 200,0,50,2.0,0.01,1,2,2!", b"#"), SET_UP[2]]
    found = play(sas(ip=True, ip_windows=2).measure(), [*set_up, (b"TRG!", b"#!CH1 200,1,0,2,0.4,0,0.6,0;")])
    assert found.windows_mv_v == pytest.approx((20, 15)) and found.times_s == pytest.approx((0.02, 0.05))


@pytest.mark.parametrize(
    ("reply", "reason"),
    [
        (b"#!", "did not answer"),
        (b"#!ERROR 1\r\n", "error 1.*contacts"),
        (b"#!12", "battery"),
        (b"#!CH1 200,0.05,0.4;", "garbled"),
        (b"#!CH1 200,0.0\xf85,0.4,2;", "garbled"),
        (b"#!CH1 200,0.05,0.4,2", "garbled"),
        (b"#!CH1 0,0.05,0.4,2;", "garbled"),
    ],
)
def test_terrameter_failures_have_a_reason(reply, reason):
    with pytest.raises(Failed, match=reason):
        play(sas().measure(), [*SET_UP, (b"TRG!", reply)])


def test_a_set_up_that_fails_is_never_followed_by_current():
    with pytest.raises(Failed, match="did not answer SAS"):
        play(
            sas().measure(),
            [SET_UP[0], (SET_UP[1][0], b""), (SET_UP[2][0], b"SAS 2,8,1.0,0!"), (b"SAS!", b"SAS!")],
        )
    with pytest.raises(Failed, match="error 12"):
        play(sas().measure(), [SET_UP[0], (SET_UP[1][0], b"#Error 12\r\n")])
    with pytest.raises(Failed, match="did not answer O"):
        play(lippmann.Lippmann(lippmann.Settings()).measure(), [*SWITCH_ON[:3], (b"O", b"")])


@pytest.mark.parametrize(
    ("heard", "ended"),
    [
        (b"TRG!#!CH1 200,0.05,0.4,2;", True),
        (b"#!Measuring...\r\nERROR 1\r\n>", True),
        (b"2;\r\n#!", False),  # the tail of the last reading's fourth channel
        (b"CH4 200,0.01,0.3,2;\r\n#!", False),
        (b"TRG!#!OPM 0!#\r\nOK", False),
        (b"#!Stack 2\r\n", False),
        (b"ERROR 2\r\n#!", False),
    ],
)
def test_only_a_result_or_an_error_shows_that_a_terrameter_has_ended(heard, ended):
    assert sas().has_ended(heard) == ended


@pytest.mark.parametrize(("reply", "text"), [(b"#20\r\n", "20 mA"), (b"#0", "NO CONTACT")])
def test_terrameter_contact_test(reply, text):
    assert text in play(sas().test_contacts(), [*SET_UP, (b"TST!", reply)])


def test_lippmann_stacks_until_the_error_target():
    readings = [(b"M", b"M%.1f -0.3\r" % value) for value in (102, 98, 102, 98, 100)]
    found = play(lippmann.Lippmann(lippmann.Settings()).measure(), [*SWITCH_ON, *readings])
    assert (found.voltage_mv, found.current_ma, found.stacks, found.phase_mrad) == pytest.approx(
        (100, 15, 5, -3)
    )


@given(st.binary(max_size=30))
def test_noise_is_a_failed_reading(noise):
    with pytest.raises(Failed):
        play(lippmann.Lippmann(lippmann.Settings()).measure(), [*SWITCH_ON, (b"M", noise)])
    with pytest.raises(Failed):
        play(sas().measure(), [*SET_UP, (b"TRG!", noise)])

from textual.binding import Binding
from textual.events import Paste

from fieldkit.tui.keys import HELP, KEYS
from tests.rig import query, recording, stored


def test_keys_typed_ahead_of_the_screen_all_land_in_their_fields(path, operate):
    async def script(operator):
        operator.rattle("e", *"700", "enter", *"100", "enter", *"400", "down", *"100", "enter", "escape")
        operator.rattle("w", *"quiet", "space", *"sun", "enter", "L", "L", "escape")
        await operator.sees("saved 2")
        await operator.press("escape", "o")
        await operator.sees("quiet sun")

    with recording(path, "schlumberger") as recorder:
        operate(recorder, script, typed=True)
    assert [(each.b, each.resistance_ohm) for each in stored(path)] == [(1.5, 7), (2, 4)]


def test_a_number_typed_straight_after_a_move_is_the_new_stations_first(path, operate):
    async def script(operator):
        operator.rattle(*"12", "enter", "escape", "b", *"34", "enter")
        await operator.sees("saved 2")

    with recording(path, "em34") as recorder:
        operate(recorder, script, typed=True)
    first, second = stored(path)
    assert first.station != second.station
    assert query(path, "SELECT mode, sigma_a_ms_m FROM conductivity ORDER BY 2") == [("VCP", 12), ("VCP", 34)]


def test_a_problem_outlasts_the_keys_that_caused_it(path, operate):
    async def script(operator):
        operator.rattle("e", *"1o", "enter")
        await operator.pilot.pause(0.2)
        await operator.sees("is not a number")
        operator.app.post_message(Paste("1\n2\n"))
        await operator.sees("1 2")

    with recording(path, "em34") as recorder:
        operate(recorder, script, typed=True)


def test_no_view_shadows_a_key_that_works_anywhere():
    def keys(bindings):
        return {each.key for each in Binding.make_bindings(bindings)}

    assert not [key for each in HELP.values() if each is not KEYS for key in keys(each) & keys(KEYS)]

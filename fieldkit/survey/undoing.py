"""Undo and redo. They step through what was done in this copy, never through another crew's work."""

from fieldkit.data.errors import FieldkitError
from fieldkit.survey.ledger import Ledger, now
from fieldkit.survey.queries import brought, is_local
from fieldkit.survey.settling import settle

_OWN = f"NOT {brought('actions')} AND actions.id NOT IN (SELECT withdrawal_id FROM merges)"


def undo(ledger: Ledger) -> str:
    """Gives the text of the action."""
    sql = f"SELECT max(id) FROM actions WHERE id NOT IN (SELECT action_id FROM undone) AND {_OWN}"
    return _set(ledger, ledger.value(sql), True, "There is nothing to undo")


def redo(ledger: Ledger) -> str:
    sql = (
        "SELECT action_id FROM undos JOIN actions ON actions.id = action_id "
        f"WHERE undone AND action_id IN (SELECT action_id FROM undone) AND {_OWN} "
        f"AND NOT {is_local('undos')} ORDER BY undos.id DESC LIMIT 1"
    )
    return _set(ledger, ledger.value(sql), False, "There is nothing to redo")


def _set(ledger: Ledger, action_id: int | None, undone: bool, refusal: str) -> str:
    if action_id is None:
        raise FieldkitError(refusal)
    ledger.add("undos", time=now(), action_id=action_id, undone=undone)
    settle(ledger)
    return str(ledger.value("SELECT text FROM actions WHERE id = ?", action_id))

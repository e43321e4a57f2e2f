"""The survey: one SQLite file, to which rows are only ever added."""

from fieldkit.survey.file import is_survey
from fieldkit.survey.ledger import Ledger
from fieldkit.survey.queries import Survey

__all__ = ["Ledger", "Survey", "is_survey"]

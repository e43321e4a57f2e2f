"""The field report, and figures fit for it."""

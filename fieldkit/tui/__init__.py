"""The screen. It only watches the survey, and passes the operator's actions to the recorder."""

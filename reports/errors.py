"""The error for results that no report can be made from. Imports nothing heavy."""


class ReportError(ValueError):
    """Bad input to a report. The message is meant for the user."""

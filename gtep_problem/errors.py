"""The one error that means "the input is at fault, not the program"."""


class InputError(ValueError):
    """Bad input. The message is meant for the user and names the file, row and cause where there are any."""

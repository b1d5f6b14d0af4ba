"""The one kind of error that is the user's to mend."""


class InputError(ValueError):
    """Refused input. The message names the place and the cause, so the command line shows it without a traceback."""

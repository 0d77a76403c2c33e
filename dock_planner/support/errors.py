"""The one error that is the user's to mend."""


class InputError(ValueError):
    """Bad input. The message names the file, the field and the cause, and is shown without a traceback."""

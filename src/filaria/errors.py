"""The one kind of error that users see without a traceback."""


class InputError(ValueError):
    """A file, setting or argument is wrong. The message names the cause and the remedy."""

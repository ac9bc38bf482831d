"""The one exception that users are meant to see."""


class InputError(ValueError):
    """Bad input. The message says where and why, and is shown without a traceback."""

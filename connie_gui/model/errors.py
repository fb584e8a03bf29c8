"""The errors that the product raises on purpose."""


class InputError(ValueError):
    """Bad input. The message names the cause and the next step, and is shown as it is."""


class Cancelled(Exception):
    """The user stopped the work."""

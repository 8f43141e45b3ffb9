"""The failure that users see."""


class Error(ValueError):
    """Bad input, or an output that cannot be written. The message names the place, the cause and the remedy."""

    __module__ = "wsm"

"""The failure that users see."""
from pathlib import Path

from ..errors import Error


class ReportError(Error):
    """Bad input, or an output that cannot be written."""

    def __init__(self, path: Path, cause: str, remedy: str) -> None:
        message = f"{path}: {cause}. {remedy}."
        super().__init__("".join(c if c.isprintable() else ascii(c)[1:-1] for c in message))


def reason(error: Exception) -> str:
    words = error.strerror if isinstance(error, OSError) and error.strerror else str(error)
    return words[:200].rstrip(".") or "its contents are not as expected"

"""Reading an attachment whole, within a limit on its size."""

from pathlib import Path

from adequacy_lib.errors import InputError


def read_within(path: Path, most_bytes: int, wanted: str) -> bytes:
    """Return a file's bytes, or refuse it. `wanted` is what to give in its place, such as "an image"."""
    try:
        if path.stat().st_size > most_bytes:
            raise InputError(f"it is too large. Give {wanted} of under {most_bytes / 1e6:g} MB.")
        return path.read_bytes()
    except OSError as error:
        raise InputError(f"{error.strerror}. Check its permissions.") from None

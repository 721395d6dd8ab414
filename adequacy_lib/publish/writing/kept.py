"""The finished parts of a computation, on disk until its outputs are in place, so that an interruption loses none."""

import shutil
from contextlib import suppress
from pathlib import Path

from adequacy_lib.publish.writing.provenance import digest


class KeptParts:
    """The parts in `folder` that were computed from the inputs whose hash is `inputs`."""

    def __init__(self, folder: Path, inputs: str) -> None:
        self._folder, self._inputs = folder, inputs

    def _seal(self, name: str, data: bytes) -> bytes:
        """Return a file's first line, which tells one that is cut short, or from other inputs."""
        return digest(f"{self._inputs} {name} ".encode() + data).encode()

    def read(self) -> dict[str, bytes]:
        """Return the parts that are whole, by name."""
        found = {}
        for path in self._folder.glob("*"):
            with suppress(OSError):
                seal, _, data = path.read_bytes().partition(b"\n")
                if seal == self._seal(path.name, data):
                    found[path.name] = data
        return found

    def write(self, name: str, data: bytes) -> None:
        """Keep a part, if the disk allows. The run does not depend on that."""
        with suppress(OSError):
            self._folder.mkdir(exist_ok=True)
            (self._folder / name).write_bytes(self._seal(name, data) + b"\n" + data)

    def clear(self) -> None:
        """Forget them all."""
        shutil.rmtree(self._folder, ignore_errors=True)

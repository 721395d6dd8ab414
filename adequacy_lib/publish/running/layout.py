"""Where files lie on the runner, links and all, so that a worker can lay them out in the same way."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from pathlib import Path


def place(path: Path) -> str:
    """Return where a file or folder really is, from the top of its file system."""
    real = path.resolve()
    return real.relative_to(real.anchor).as_posix()


@dataclass(frozen=True)
class Layout:
    """The folders and symbolic links on the way to some files, by their places."""

    folders: set[str]
    links: dict[str, str]

    @classmethod
    def of(cls, paths: Iterable[Path]) -> "Layout":
        """Return what it takes for each of `paths`, as it is spelt, to lead where it does here."""
        steps = {step for path in paths for step in (path, *path.parents)}
        return cls(
            folders={place(step if step.is_dir() else step.resolve().parent) for step in steps},
            links={Path(place(step.parent), step.name).as_posix(): place(step) for step in steps if step.is_symlink()},
        )

    def make(self, root: Path, files: Mapping[str, bytes]) -> None:
        """Make the folders, the files and the links below `root`. No link leads out of it."""
        for folder in self.folders:
            (root / folder).mkdir(parents=True, exist_ok=True)
        for name, data in files.items():
            (root / name).write_bytes(data)
        for name, target in self.links.items():
            (root / name).symlink_to(root / target, target_is_directory=target in self.folders)

"""The files beside a report's page. A new report removes those of the last that it has no use for, and no others."""

import zipfile
from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path, PurePosixPath

from mvfexp.study.manifest import write_whole

INVENTORY = ".report_files"
SUBFOLDERS = ("figures", "tables", "iohanalyzer")


class Output:
    def __init__(self, folder: Path) -> None:
        self.folder = folder
        self._written: set[str] = set()

    def write(self, name: str, content: bytes | str) -> None:
        self.new_file(name).write_bytes(content if isinstance(content, bytes) else content.encode())

    def write_archive(self, name: str, members: Iterable[tuple[str, str]]) -> None:
        with zipfile.ZipFile(self.new_file(name), "w") as archive:
            for member, text in members:
                # A ZipInfo has a fixed date, so the same runs give the same bytes.
                archive.writestr(zipfile.ZipInfo(member), text, zipfile.ZIP_DEFLATED, compresslevel=1)

    def remove_outdated(self) -> None:
        """Such as the files of a variant that was dropped. The inventory lists what the last report wrote."""
        inventory = self.folder / INVENTORY
        earlier = inventory.read_text(encoding="utf-8", errors="replace").splitlines() if inventory.exists() else []
        for name in map(PurePosixPath, set(earlier) - self._written):
            if name.parts and name.parts[0] in SUBFOLDERS and ".." not in name.parts:
                (self.folder / name).unlink(missing_ok=True)
                with suppress(OSError):  # a folder that holds anything else stays
                    for parent in name.parents[:-1]:
                        (self.folder / parent).rmdir()
        if earlier or self._written:
            write_whole(inventory, "".join(f"{name}\n" for name in sorted(self._written)))

    def new_file(self, name: str) -> Path:
        path = self.folder / name
        path.parent.mkdir(parents=True, exist_ok=True)
        self._written.add(name)
        return path

"""Writing results beside a user's own changes to earlier ones, and never over them."""

import itertools
import json
from pathlib import Path

from smolab.course.coursework.spreadsheets import Rows, as_csv, as_xlsx
from smolab.course.work_folder import checksum, write_whole

LEDGER = ".written.json"


class Outputs:
    """A folder, with the checksum of each file as we wrote it."""

    def __init__(self, folder: Path, separator: str = ",") -> None:
        self.folder, self._separator = folder, separator
        self.notices: list[str] = []
        try:
            self._ours = dict(json.loads((folder / LEDGER).read_bytes()))
        except (FileNotFoundError, ValueError, TypeError):
            self._ours = {}

    def _name(self, path: Path) -> str:
        return path.relative_to(self.folder).as_posix()

    def _is_free(self, path: Path, content: bytes) -> bool:
        if not path.exists():
            return True
        present = path.read_bytes()
        ours = self._ours.get(self._name(path))
        return present == content or checksum(present) == ours

    def write(self, name: str, content: bytes) -> None:
        wanted = self.folder / name
        others = (wanted.with_stem(f"{wanted.stem} ({n})") for n in itertools.count(2))
        path = next(p for p in itertools.chain([wanted], others) if self._is_free(p, content))
        if path != wanted:
            self.notices.append(f"You have changed {wanted}, so the new one is {path.name}.")
        write_whole(path, content)
        self._ours[self._name(path)] = checksum(content)
        write_whole(self.folder / LEDGER, json.dumps(self._ours, indent=1).encode())

    def write_table(self, stem: str, rows: Rows) -> None:
        self.write(f"{stem}.csv", as_csv(rows, self._separator))
        self.write(f"{stem}.xlsx", as_xlsx(rows))

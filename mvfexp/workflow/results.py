"""The results that users hold: the stored data, and what the later layers can do with them."""

import os
from pathlib import Path
from typing import TYPE_CHECKING

from mvfexp.study.results import Results

if TYPE_CHECKING:
    from mvfexp.search.run import SearchResult

Folder = str | os.PathLike[str]


def load_results(folder: Folder, *more: Folder) -> "StudyResults":
    """The study in `folder`, as its latest command defined it. With `more` folders, all of them merged."""
    return StudyResults.load(folder, *more)


class StudyResults(Results):
    """`Results` that can also report on themselves, and run one of their runs again."""

    def report(self, folder: Folder | None = None) -> Path:
        """Write `report.html` and its files into `folder`, by default the study's own. Returns the page's path."""
        from mvfexp.report.build import write_report

        return write_report(self).path

    def replay(self, run_id: str, config_dir: Folder | None = None) -> "SearchResult":
        """The run again, in this process and with today's code. It warns if that ends elsewhere."""
        from mvfexp.study.replay import replay

        return replay(self._home(run_id), run_id, Path(config_dir) if config_dir else None).result

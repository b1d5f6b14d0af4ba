"""The results that users hold: the stored data, and what the later layers can do with them."""

import os
from collections.abc import Iterable, Mapping
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any

from mvfexp.config.catalogue import Folder
from mvfexp.errors import InputError
from mvfexp.inputs.text import shown
from mvfexp.study.manifest import holds_study
from mvfexp.study.results import Results

if TYPE_CHECKING:
    import pandas as pd

    from mvfexp.search.result import SearchResult
    from mvfexp.stats.judgement import Judgement


def load_results(folder: Folder | Iterable[Folder], *more: Folder) -> "StudyResults":
    """The study in `folder`, as its latest command defined it. Several folders, or a list of them, are merged."""
    folders = [*folder, *more] if isinstance(folder, Iterable) and not isinstance(folder, str) else [folder, *more]
    if not folders or not all(isinstance(each, str | os.PathLike) for each in folders):
        raise InputError(f"load_results takes one or more folders, not {shown(folders)}.")
    return StudyResults.load(*folders)


class StudyResults(Results):
    """`Results` that also give their verdict and their report, and can run one of their runs again."""

    @cached_property
    def judgement(self) -> "Judgement":
        """Worked out once, for the terminal, the report and MLflow."""
        from mvfexp.stats.judgement import Judgement

        return Judgement(self)

    @property
    def verdict(self) -> str:
        """The words at the top of the report."""
        from mvfexp.report.verdict import verdict

        return verdict(self.judgement)

    @property
    def effects(self) -> "pd.DataFrame":
        """A row for each variant and measure, against the variant's baseline."""
        return self.judgement.effects.copy()

    @property
    def ranking(self) -> "pd.DataFrame":
        """The variants by their quality, the best first: `gap`, `mean_rank`, `best_found`, and whether each `leads`."""
        from mvfexp.stats import paper_tables

        return paper_tables.ranking(self.judgement)

    @property
    def by_instance(self) -> "pd.DataFrame":
        """By instance and variant, over the seeds: `best`, `mean` and `sd` of J, `gap` and `seconds_to_best`."""
        from mvfexp.stats import paper_tables

        return paper_tables.by_instance(self.judgement)

    @property
    def by_class(self) -> "pd.DataFrame":
        """By class and variant: the mean `gap`, and the `instances` behind it. Without `classes`, it is "all"."""
        from mvfexp.stats import paper_tables

        return paper_tables.by_class(self.judgement, self.by_instance)

    def report(self, folder: Folder | None = None, labels: Mapping[str, str] | None = None, style: Any = None) -> Path:
        """Write `report.html` and its files into `folder`, by default the study's own. Returns the page's path.

        `labels` gives variants or options the names of your paper, and `style` is a Matplotlib style for the figures.
        """
        from mvfexp.report.build import write_report
        from mvfexp.stats.judgement import Judgement

        if (target := Path(folder).expanduser() if folder else self.folder) is None:
            raise InputError("Merged, selected or cut results have no folder. Name one, as in report('out').")
        is_own = self.folder is not None and target.exists() and self.folder.exists() and target.samefile(self.folder)
        if holds_study(target) and not is_own:
            raise InputError(f"{target} holds a study, whose own report this would replace. Choose another folder.")
        return write_report(Judgement(self, labels) if labels else self.judgement, target, style)

    def replay(self, run_id: str, config_dir: Folder | None = None) -> "SearchResult":
        """The run again, in this process and with today's code, which includes any user's code that the study keeps.

        It warns if that ends elsewhere.
        """
        from mvfexp.study.replay import stored_run

        stored = stored_run(self.home_of(run_id), run_id, Path(config_dir) if config_dir else None)
        if self.cut is None or self.run(run_id)["status"] != "budget":
            return stored.replay().result
        if self.cut.effort == "evaluations":
            return stored.search(max_evaluations=self.cut.limit)
        # A run has no budget of subproblems, but the last move within it leads to the same solution.
        return stored.search(max_iterations=int(self.run(run_id)["iterations"]))

    def _repr_html_(self) -> str:
        from mvfexp.workflow.display import as_html

        return as_html(self, lambda: self.judgement)

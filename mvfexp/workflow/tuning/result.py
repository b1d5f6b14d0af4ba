"""What a tuning has found, for Python and as `tuning.json`."""

from html import escape
from importlib import metadata
from pathlib import Path
from typing import Any

import pandas as pd

from mvfexp.report.phrases import for_notebook, plain
from mvfexp.report.tuning import words
from mvfexp.report.tuning.confirmation import Confirmation
from mvfexp.report.tuning.record import FORMAT, Search
from mvfexp.workflow.results import StudyResults


class Tuning:
    """`best` has the winner's values by key. `confirmation` is the only claim: the winner against the default on the
    confirming instances, whose runs are `results`. `usage` selects the winner on a command line, and
    `default_usage` the default, if that is the one to keep.
    """

    def __init__(
        self,
        folder: Path,
        results: StudyResults,
        search: Search,
        confirmation: Confirmation,
        files: list[str],
        usage: str,
        default_usage: str | None = None,
    ) -> None:
        self.folder, self.results, self.usage, self.default_usage = folder, results, usage, default_usage
        self.best, self.default, self.training_runs = search.best, search.default, search.runs
        self.confirmation, self.recommends = confirmation.to_dict(), confirmation.recommends
        paragraphs, warnings = words.paragraphs(search, confirmation), list(words.warnings(search, confirmation))
        self.verdict, self.warnings = "\n\n".join(map(plain, paragraphs)), list(map(plain, warnings))
        self._markdown = [*paragraphs, *(f"**Warning.** {text}" for text in warnings)]
        self._search, self._files = search, files

    @property
    def trials(self) -> pd.DataFrame:
        """A row for each. `ratio` is its metric over the default's on the training instances, and no claim."""
        return pd.DataFrame(self._search.trial_rows()).set_index("trial")

    @property
    def commands(self) -> dict[str, str]:
        """Arguments by their purpose. Those that the verdict advises come first."""
        if self.default_usage is None:
            return {"To use" if self.recommends else "To keep the default": self.usage}
        return {"To keep the default": self.default_usage, "To try the best trial all the same": self.usage}

    def to_dict(self) -> dict[str, Any]:
        return {
            "format": FORMAT,
            "best": self.best,
            "default": self.default,
            "training_runs": self.training_runs,
            "confirmation": self.confirmation,
            "verdict": self.verdict,
            "warnings": self.warnings,
            "markdown": self._markdown,
            "sampler": self._search.sampler | {"optuna": metadata.version("optuna")},
            "on_edge": [edge.key for edge in self._search.edges],
            "usage": self.usage,
            "default_usage": self.default_usage,
            "files": self._files,
            "command": self.results.command,
            "training_instances": self._search.instances,
            "confirming_instances": list(dict.fromkeys(self.results.runs["instance"])),
            "trials": self._search.trial_rows(),
        }

    def __repr__(self) -> str:
        return "\n\n".join([self.verdict, *(f"Warning: {text}" for text in self.warnings)])

    def _repr_html_(self) -> str:
        return for_notebook("".join(f"<p>{escape(text)}</p>" for text in repr(self).split("\n\n")))

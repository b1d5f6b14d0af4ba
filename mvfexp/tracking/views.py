"""The columns, order and charts with which an experiment opens. Without a view, the UI shows no parameter or metric."""

import json
from collections.abc import Sequence
from typing import Any, NamedTuple

from mvfexp.study.own_measures import mlflow_key
from mvfexp.tracking.location import server_address
from mvfexp.tracking.records import CURRENT_TAG

VIEW_KEY = "mvfexp"
VIEW_TAG = f"mlflow.sharedViewState.{VIEW_KEY}"


class Page(NamedTuple):
    """An experiment's table of runs."""

    name: str
    experiment_id: str

    @property
    def route(self) -> str:
        """Our own server applies the view by itself. Any other does so for this link, until the page is left."""
        view = f"&viewStateShareKey={VIEW_KEY}" if server_address() else ""
        return f"#/experiments/{self.experiment_id}/runs?workflowType=machine_learning{view}"


def runs_view(factors: Sequence[str], metrics: Sequence[str]) -> str:
    # The experiment also keeps the runs of earlier code and settings, under the same names.
    current = {"searchFilter": f"tags.`{CURRENT_TAG}` = 'true'"}
    return json.dumps(_columns(["instance", *factors], metrics, name_width=380) | current)


def summary_view(factors: Sequence[str], metrics: Sequence[str], charted: Sequence[str]) -> str:
    """Sorted by the first metric, with a bar for every variant. The UI adds charts of the other metrics below."""
    section = {"uuid": VIEW_KEY, "name": "Variants", "display": True, "isReordered": True, "columns": 2}
    cards = [{"uuid": key, "type": "BAR", "metricKey": key, "metricSectionId": VIEW_KEY} for key in charted]
    view = _columns(factors, metrics, name_width=250)
    view |= {"orderByKey": f"metrics.`{metrics[0]}`", "orderByAsc": True, "runsHiddenMode": "SHOW_ALL"}
    view |= {"compareRunCharts": cards, "compareRunSections": [section | {"cardHeight": 460}]}
    return json.dumps(view | {"isAccordionReordered": True})


def _columns(params: Sequence[str], metrics: Sequence[str], name_width: int) -> dict[str, Any]:
    widths = {"attributes.`Run Name`": name_width}
    widths |= {f"params.`{mlflow_key(name)}`": 130 for name in params}
    # The UI writes all of a number's digits, and a narrower column would cut off the exponent.
    widths |= {f"metrics.`{name}`": max(185, 8 * len(name)) for name in metrics}
    return {"selectedColumns": list(widths), "columnOrder": list(widths), "columnWidths": widths}

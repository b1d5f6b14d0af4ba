// Runs before MLflow's UI starts; server.py defines `settings`. A version of the UI that keeps its state under other
// names ignores all this, and opens as it would without it.
if (!location.hash) history.replaceState(null, "", settings.firstRoute);

// Or the UI opens on its pages for language models, with a quarter of the window given to a chat panel.
const firstVisit = {
  "mlflow.workflowType_v1": "machine_learning",
  "mlflow.assistant.fab.autoOpenedOnFirstLoad_v1": true,
};
for (const [key, value] of Object.entries(firstVisit)) {
  if (localStorage.getItem(key) === null) localStorage.setItem(key, JSON.stringify(value));
}

// A view is stored once, so that what the user changes in it lasts.
for (const [id, view] of Object.entries(settings.views)) {
  if (localStorage.getItem(`mvfexp.view.${id}`) !== view) {
    localStorage.setItem(`MLflowLocalStorage-1.1-ExperimentPage-["${id}"]-ReactComponentState`, view);
    localStorage.setItem(`mvfexp.view.${id}`, view);
  }
}

// The UI folds a description to one line. A summary, whose view has charts, opens with its verdict unfolded
// if that leaves room for the table.
const unfolded = new WeakSet();
new MutationObserver(() => {
  const button = document.querySelector('[data-component-id="mlflow.experiment.metadata_editor.expand_button"]');
  const view = settings.views[location.hash.split("/")[2]];
  if (button && !unfolded.has(button) && view && JSON.parse(view).compareRunCharts && innerHeight >= 800) {
    unfolded.add(button);
    button.click();
  }
}).observe(document.documentElement, { childList: true, subtree: true });

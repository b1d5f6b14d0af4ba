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

// The UI keeps an experiment's columns and charts in the browser. Each saved state notes the view that it began from.
// When the UI reads a state that did not begin from the experiment's view, it gets that view instead.
const { getItem, setItem } = Storage.prototype;
const experimentIn = (key) => /^MLflowLocalStorage-.*-ExperimentPage-\["(\d+)"\]-/.exec(key)?.[1];
const viewsInThisTab = {};

function fetchView(id) {
  const request = new XMLHttpRequest();
  request.open("GET", `ajax-api/2.0/mlflow/experiments/get?experiment_id=${id}`, false); // the UI cannot wait
  request.send();
  const tags = JSON.parse(request.responseText).experiment?.tags ?? [];
  return tags.find((tag) => tag.key === settings.viewTag)?.value ?? "";
}

Storage.prototype.getItem = function (key) {
  const id = experimentIn(key);
  if (id) {
    const view = (viewsInThisTab[id] = fetchView(id));
    if (view && view !== getItem.call(this, `mvfexp.view.${id}`)) this.setItem(key, view);
  }
  return getItem.call(this, key);
};

Storage.prototype.setItem = function (key, value) {
  const id = experimentIn(key);
  if (id) setItem.call(this, `mvfexp.view.${id}`, viewsInThisTab[id] ?? "");
  setItem.call(this, key, value);
};

// The UI folds a description to one line. A summary, whose view has charts, opens with its verdict unfolded.
const unfoldButton = `[data-component-id$="metadata_editor.expand_button"],
  [data-component-id$="experimentviewdescriptionnotes.tsx_126"]`; // the second is MLflow 3.9's
const unfolded = new WeakSet();

function unfoldVerdict() {
  const button = document.querySelector(unfoldButton);
  const view = viewsInThisTab[location.hash.split("/")[2]];
  if (button && !unfolded.has(button) && view && JSON.parse(view).compareRunCharts) {
    unfolded.add(button);
    button.click();
  }
}

// The UI gives a bar two decimals. These texts have three digits at least, and as many as tell the values apart.
function inDigits(values) {
  const texts = (digits) => values.map((value) => spelt(value, digits));
  return texts([3, 4, 5, 6].find((digits) => new Set(texts(digits)).size === new Set(texts(7)).size) ?? 7);
}

function spelt(value, digits) {
  if (!Number.isFinite(value)) return "no value";
  if (Number.isInteger(value)) return String(value);
  return Math.abs(value) >= 10 ** (digits - 3) ? value.toFixed(2) : value.toPrecision(digits);
}

// The UI tells bars apart by colour alone.
function nameBars() {
  for (const plot of document.querySelectorAll(".js-plotly-plot")) {
    if (plot.data?.length !== 1 || !plot.data[0].names) continue;
    const values = inDigits(plot.data[0].x);
    plot.querySelectorAll(".bars .point").forEach((bar, index) => {
      const box = bar.querySelector("path").getBBox();
      const label = bar.querySelector(".bar-name") ?? document.createElementNS(bar.namespaceURI, "text");
      label.setAttribute("class", "bar-name");
      label.setAttribute("x", 4);
      label.setAttribute("y", box.y + box.height / 2);
      const text = `${plot.data[0].names[index]}: ${values[index]}`;
      if (label.textContent !== text) label.textContent = text;
      if (!label.isConnected && box.height) bar.append(label);
    });
  }
}

new MutationObserver(() => {
  unfoldVerdict();
  nameBars();
}).observe(document.documentElement, { childList: true, subtree: true, attributeFilter: ["d"] });

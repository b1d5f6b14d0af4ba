"""A user's program in the first release's interface. It must never be edited, and prints what it finds as JSON."""

import json
from pathlib import Path

import mvfexp

HERE = Path(__file__).parent
found = {}

instance = mvfexp.Instance(alpha=8, k=4, gamma=0.8, a_x=0.9, a_z=0.3, b=1, y0=2, y_bar=5, v_bar=5, T_bar=12)
found["generated"] = mvfexp.generate_instance(3).to_dict()["T_bar"]
start = mvfexp.simulate(instance, [(0, 2.5), (5, 1.0), (9, 2.0)])
found["start"] = [start.J, start.T, len(start.epochs), *start.arcs[2][4:], instance.J_scale]
found["sample"] = len(start.sample(50))

one, two = (epoch.arcs[0] for epoch in start.epochs[:2])
found["epoch"] = mvfexp.solve_epoch(instance, "normal", one[4:], two[4:], two.t).value

for pivoting in ("best", "first_optimal"):
    result = mvfexp.local_search(start, "cycle_preserving", pivoting, "random_late", "complete", 3, 100_000)
    iteration, evaluations, seconds, J, kind, t_from, t_to = result.trace[1]
    found[pivoting] = [result.policy.J, result.status, result.measures()["J_start"], iteration, J, kind, t_from, t_to]

result = mvfexp.local_search(
    start, choice=lambda candidates, rng: len(candidates) // 2, max_iterations=2, tolerance=1e-8
)
found["own rule"] = [result.policy.J, result.status, result.iterations, result.subproblems]

best = mvfexp.solve(instance)
found["solve"] = [best.J, mvfexp.strictly_admissible(best, loss=1e-3).J > 0.999 * best.J]
found["policy file"] = mvfexp.Policy.from_dict(json.loads((HERE / "policy.json").read_text())).J

results = mvfexp.load_results(folder=HERE / "study")
run = results.runs.iloc[-1]
found["results"] = [results.name, results.missing, len(results.faults), len(results.traces), *results.variants]
found["columns"] = [*results.runs.columns[:21], *results.traces.columns[:8], *results.factors]
found["policies"] = [results.policy(run.run_id).J, results.start_policy(run.run_id).J, results.best_known("ringing").J]
found["sums"] = results.runs[["J", "gap", "evaluations", "tail_subproblems", "T_bar"]].sum().tolist()

comparison = mvfexp.compare(results.runs, "evaluations", higher_is_better=False)
found["comparison"] = [*comparison.ranks, *comparison.pairs["effect"], *comparison.pairs["wins"]]

print(json.dumps(found, indent=1))

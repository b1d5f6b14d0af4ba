"""One study in the terminal, from its size to its last line."""

import json
from typing import Any

import yaml

from mvfexp.config.study import Study
from mvfexp.study.manifest import write_whole
from mvfexp.study.plan import Plan
from mvfexp.study.store import open_store
from mvfexp.workflow.session import open_session
from mvfexp.workflow.study import checked_plan, compute_study, list_lacking


def run_in_terminal(study: Study, command: str) -> int:
    plan = checked_plan(study)
    if study.settings.dry_run:
        list_lacking(plan, print)
        return 0
    with open_session(study.settings, command) as session:
        results = compute_study(session, plan, print)

        from mvfexp.cli import summary  # loads pandas

        if len(results.runs) == 1:
            summary.print_run(results)
            _write_solution(plan)
        if len(results.runs) > 1 or session.report:
            summary.print_summary(results)
        if session.report:
            print(f"Report:  {session.report}")
        print(f"Results: {plan.folder}")
        if session.wait_for_mlflow():
            summary.print_way_to_mlflow(study.settings)
    summary.print_faults(results)
    return summary.conclude(results, session.report_problem)


def _write_solution(plan: Plan) -> None:
    run_id = plan.runs[0].run_id
    with open_store(plan.folder) as store:
        packed = store.solution(run_id)
    if packed:
        noun = plan.problem.solution_nouns[0]
        path = plan.folder / f"{noun}-{run_id}.json"
        write_whole(path, plan.problem.solution_text(packed))
        print(f"{noun.capitalize() + ':':<8} {path}")


def print_config(study: Study) -> None:
    """For `--cfg job`, in place of running the study."""
    config: dict[str, Any] = {"problem": study.problem.name} | vars(study.settings)
    config["seed"] = study.master_seeds if len(study.master_seeds) > 1 else study.master_seeds[0]
    config["instances"] = {each.name: each.scalars for each in Plan(study).instances}
    config["variants"] = {
        variant.label: {
            group: {"_target_": strategy.call.target, **strategy.call.parameters}
            for group, strategy in variant.strategies.items()
        }
        | variant.limits
        for variant in study.variants
    }
    plain = json.loads(json.dumps(config, default=str))  # paths as texts
    print(yaml.safe_dump(plain, sort_keys=False, allow_unicode=True, explicit_start=True), end="")

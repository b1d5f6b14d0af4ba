"""What a command would do: `--cfg job` and `dry_run=true`. Neither writes anything."""

from pathlib import Path
from typing import Any

import yaml

from mvfexp.report.formats import counted
from mvfexp.study.config.compose import Study
from mvfexp.study.plan import Plan
from mvfexp.study.runner import Backlog


def print_config(study: Study) -> None:
    config: dict[str, Any] = {
        key: str(value) if isinstance(value, Path) else value for key, value in vars(study.settings).items()
    }
    config["seed"] = study.master_seeds if len(study.master_seeds) > 1 else study.master_seeds[0]
    config["instances"] = {named.name: named.instance.to_dict() for named in study.instances}
    config["variants"] = {
        variant.label: {
            group: {"_target_": strategy.call.target, **strategy.call.parameters}
            for group, strategy in variant.strategies.items()
        }
        | variant.limits
        for variant in study.variants
    }
    print(yaml.safe_dump(config, sort_keys=False, allow_unicode=True, explicit_start=True), end="")


def print_size(plan: Plan, backlog: Backlog) -> None:
    study = plan.study
    replicates = counted(len(study.master_seeds) * study.settings.replicates, "replicate")
    print(
        f"{study.settings.name}: {counted(len(study.instances), 'instance')} × "
        f"{counted(len(study.variants), 'variant')} × {replicates} = {counted(len(plan.runs), 'run')}; "
        f"{len(plan.runs) - len(backlog.runs):,} stored, {len(backlog.runs):,} to compute."
    )
    if backlog.others:
        print(f"The folder also keeps {counted(backlog.others, 'run')} of other settings or code, left out here.")
    if study.without_effect:
        print(f"Note: {', '.join(study.without_effect)} has no effect on these runs.")


def print_backlog(backlog: Backlog) -> None:
    for run in backlog.runs:
        print(f"  {run.run_id}  {run.named.name} · {run.variant.label} · seed {run.seed}")

"""`--cfg job`: the composed config of a command, which is not run."""

import json
from typing import Any

import yaml

from mvfexp.config.compose import Study
from mvfexp.study.plan import Plan


def print_config(study: Study) -> None:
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

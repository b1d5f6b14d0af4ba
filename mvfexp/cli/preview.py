"""`--cfg job`: the composed config of a command, which is not run."""

from pathlib import Path
from typing import Any

import yaml

from mvfexp.config.compose import Study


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

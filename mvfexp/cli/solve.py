"""`python -m mvfexp solve instance=NAME`: the best known policy of one instance, as a table, a file and a picture."""

import json
from argparse import ArgumentParser
from pathlib import Path
from typing import TYPE_CHECKING

from mvfexp.errors import InputError
from mvfexp.report.formats import file_name

if TYPE_CHECKING:
    from mvfexp.model.policy import Policy

RESULTS_DIR = "results_dir="


def main(argv: list[str]) -> int:
    parser = ArgumentParser(
        prog="python -m mvfexp solve",
        description="Find the best known policy of an instance. Its files go to <results_dir>/solutions/.",
    )
    parser.add_argument("overrides", nargs="*", help="such as instance=pulsing instance.k=6 results_dir=out")
    parser.add_argument("--config-dir", type=Path, help="a folder with your own instance/NAME.yaml")
    options = parser.parse_intermixed_args(argv)

    # Imported late, so that `--help` and a refusal do not wait for the solver.
    from mvfexp.study.config.compose import compose_instance

    named = compose_instance(options.overrides, options.config_dir)
    folders = [word.removeprefix(RESULTS_DIR) for word in options.overrides if word.startswith(RESULTS_DIR)]
    folder = Path(folders[-1] if folders else "results").expanduser() / "solutions"
    # A changed parameter goes into the name, or its policy would pass for that of the instance itself.
    changes = [word.removeprefix("instance.") for word in options.overrides if word.startswith("instance.")]
    name = ", ".join([named.name, *changes])

    from mvfexp.control.tail.optimum import solve
    from mvfexp.report.schedule import describe_policy
    from mvfexp.search.warmup import compile_kernels

    compile_kernels()
    policy = solve(named.instance)
    print(f"The best known policy of {name}\n{describe_policy(policy)}\n", flush=True)
    try:
        _save(policy, name, folder)
    except OSError as error:
        raise InputError(f"The policy cannot be written to {folder}: {error}.") from error
    return 0


def _save(policy: "Policy", name: str, folder: Path) -> None:
    from mvfexp.report.plots.policies import policy_picture
    from mvfexp.report.plots.sheet import house_style

    folder.mkdir(parents=True, exist_ok=True)
    paths = {kind: folder / f"{file_name(name)}.{kind}" for kind in ("json", "png", "pdf")}
    paths["json"].write_text(json.dumps(policy.to_dict(), indent=1) + "\n", encoding="utf-8")
    with house_style():
        picture = policy_picture(policy, name)
        for kind in ("png", "pdf"):
            paths[kind].write_bytes(picture.render(kind))
    print(f"Policy:  {paths['json']}\nPicture: {paths['png']}, and as a PDF beside it")

"""`python -m mvfexp solve instance=NAME`: the best known policy of one instance, as a table, a file and a picture."""

from argparse import ArgumentParser
from pathlib import Path

from mvfexp.errors import InputError


def main(argv: list[str]) -> int:
    parser = ArgumentParser(
        prog="python -m mvfexp solve",
        description="Find the best known policy of an instance. With certify=true, also prove how far it can be from "
        "the optimum, which takes up to a minute. The files go to <results_dir>/solutions/.",
    )
    parser.add_argument("overrides", nargs="*", help="such as instance=pulsing instance.k=6 results_dir=out")
    parser.add_argument("--config-dir", type=Path, help="a folder with your own instance/NAME.yaml")
    options = parser.parse_intermixed_args(argv)

    # Imported late, so that `--help` and a refusal do not wait for the solver.
    from mvfexp.config.compose import compose_instance_and_settings

    named, settings = compose_instance_and_settings(options.overrides, options.config_dir)
    # A changed parameter goes into the name, or its policy would pass for that of the instance itself.
    changes = [word.removeprefix("instance.") for word in options.overrides if word.startswith("instance.")]
    name = ", ".join([named.name, *changes])

    from mvfexp.museum.bound.certify import certify
    from mvfexp.museum.control.tail.optimum import solve
    from mvfexp.museum.schedule import describe_bound, describe_policy
    from mvfexp.museum.search.warmup import compile_solve
    from mvfexp.museum.solution_files import write_bound, write_pictures, write_policy

    compile_solve()
    policy = solve(named.instance)
    print(f"The best known policy of {name}\n{describe_policy(policy)}\n", flush=True)
    folder = settings.results_dir / "solutions"
    try:
        path = write_policy(policy, name, folder)
        picture = write_pictures(policy, name, path)
    except OSError as error:
        raise InputError(f"The policy cannot be written to {folder}: {error}.") from error
    print(f"Policy:  {path}\nPicture: {picture}, and as a PDF beside it", flush=True)
    if settings.certify:
        bound = certify(named.instance)
        print(f"\n{describe_bound(policy, bound)}", flush=True)
        print(f"Proof:   {write_bound(bound, path)}, which `python -m mvfexp check` verifies")
    return 0

"""`python -m mvfexp solve instance=NAME`: the best known solution of one instance, as a table, a file and a picture."""

from argparse import ArgumentParser
from pathlib import Path
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from mvfexp.museum.model.instance import Instance


def main(argv: list[str]) -> int:
    parser = ArgumentParser(
        prog="python -m mvfexp solve",
        description="Find the best known solution of an instance. For a museum, certify=true also proves how far it "
        "can be from the optimum, which takes up to a minute. The files go to <results_dir>/solutions/.",
    )
    parser.add_argument("overrides", nargs="*", help="such as instance.k=6, or problem=weekly instance.budget=20")
    parser.add_argument("--config-dir", type=Path, help="a folder with your own instance/NAME.yaml or problem")
    options = parser.parse_intermixed_args(argv)

    # Imported late, so that `--help` and a refusal do not wait for the solver.
    from mvfexp.config.compose import compose_instance_and_settings
    from mvfexp.museum.model.instance import Instance

    named, settings = compose_instance_and_settings(options.overrides, options.config_dir)
    folder = settings.results_dir / "solutions"
    if isinstance(named.instance, Instance):
        _solve_museum(named.instance, named.full_name, folder, settings.certify)
    else:
        from mvfexp.cli.solve_by_search import solve_by_search

        solve_by_search(named, options.overrides, options.config_dir, folder)
    return 0


def _solve_museum(instance: "Instance", name: str, folder: Path, with_bound: bool) -> None:
    from mvfexp.museum.bound.certify import certify
    from mvfexp.museum.control.tail.optimum import solve
    from mvfexp.museum.schedule import describe_bound, describe_policy
    from mvfexp.museum.search.warmup import compile_solve
    from mvfexp.museum.solution_files import write_bound, write_pictures, write_solution

    compile_solve()
    policy = solve(instance)
    print(f"The best known policy of {name}\n{describe_policy(policy)}\n", flush=True)
    path = write_solution(policy.to_dict(), name, folder)
    print(f"Policy:  {path}\nPicture: {write_pictures(policy, name, path)}, and as a PDF beside it", flush=True)
    if with_bound:
        bound = certify(instance)
        print(f"\n{describe_bound(policy, bound)}", flush=True)
        print(f"Proof:   {write_bound(bound, path)}, which `python -m mvfexp check` verifies")

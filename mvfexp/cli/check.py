"""`python -m mvfexp check POLICY.json`: does a policy file, from any source, obey the equations?"""

from argparse import ArgumentParser
from pathlib import Path

from mvfexp.errors import InputError


def main(argv: list[str]) -> int:
    parser = ArgumentParser(
        prog="python -m mvfexp check",
        description="Check policy files against the model's equations. The exit status is 0 only if all obey them.",
    )
    parser.add_argument("files", nargs="+", type=Path, metavar="POLICY.json")
    verdicts = [_check(path) for path in parser.parse_args(argv).files]
    return 0 if all(verdicts) else 1


def _check(path: Path) -> bool:
    from mvfexp.model.verification import verify
    from mvfexp.study.inputs.policy_file import read_policy_file

    try:
        content = read_policy_file(path)
    except InputError as error:
        print(error)
        return False
    try:
        J = verify(content)
    except InputError as error:
        print(f"{path} is not a valid policy: {error}")
        return False
    print(f"{path} obeys the equations, and earns J = {J:.10g}.")
    return True

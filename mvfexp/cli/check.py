"""`python -m mvfexp check FILE.json`: does a policy, from any source, obey the equations? Does a bound's proof hold?"""

from argparse import ArgumentParser
from pathlib import Path
from typing import Any

from mvfexp.errors import InputError


def main(argv: list[str]) -> int:
    parser = ArgumentParser(
        prog="python -m mvfexp check",
        description="Check policy files against the model's equations, and the proofs in bound files in exact "
        "arithmetic. The exit status is 0 only if all pass.",
    )
    parser.add_argument("files", nargs="+", type=Path, metavar="FILE.json")
    verdicts = [_check(path) for path in parser.parse_args(argv).files]
    return 0 if all(verdicts) else 1


def _check(path: Path) -> bool:
    from mvfexp.museum.policy_file import read_policy_file

    try:
        content = read_policy_file(path)
    except InputError as error:
        print(error)
        return False
    kind, verdict = ("bound", _bound_verdict) if _is_bound(content) else ("policy", _policy_verdict)
    try:
        print(f"{path} {verdict(content)}")
    except InputError as error:
        print(f"{path} is not a valid {kind}: {error}")
        return False
    return True


def _is_bound(content: dict[str, Any]) -> bool:
    """By its format, or by its other keys if the format names neither kind."""
    named = str(content.get("format"))
    return named.startswith("mvf-bound") or (not named.startswith("mvf-policy") and "coefficients" in content)


def _policy_verdict(content: dict[str, Any]) -> str:
    from mvfexp.museum.model.verification import verify

    return f"obeys the equations, and earns J = {verify(content):.10g}."


def _bound_verdict(content: dict[str, Any]) -> str:
    from mvfexp.formats import rounded_up
    from mvfexp.museum.bound.checker.proof import verify_bound

    return f"proves that J <= {rounded_up(verify_bound(content), 10)} for every policy of its instance."

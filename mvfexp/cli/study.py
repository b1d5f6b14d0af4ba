"""`python -m mvfexp OVERRIDES`: read the command line, and refuse it or run its studies."""

import argparse
import shlex
from pathlib import Path
from typing import NoReturn

from mvfexp import __version__
from mvfexp.cli.help import help_text
from mvfexp.cli.main import COMMANDS
from mvfexp.errors import InputError, note
from mvfexp.inputs.text import closest


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        raise InputError(f"{message}. See --help.")


def main(argv: list[str]) -> int:
    parser = _Parser(add_help=False, allow_abbrev=False)
    parser.add_argument("overrides", nargs="*")
    parser.add_argument("-h", "--help", action="store_true")
    parser.add_argument("-m", "--multirun", action="store_true")
    parser.add_argument("-cd", "--config-dir", type=Path)
    parser.add_argument("-c", "--cfg", choices=["job"])
    parser.add_argument("--version", action="store_true")
    arguments = parser.parse_intermixed_args(argv)
    if arguments.help or arguments.version:
        print(help_text(arguments.config_dir) if arguments.help else f"mvfexp {__version__}")
        return 0
    if argv and "=" not in argv[0] and (command := closest(argv[0], COMMANDS)):
        raise InputError(f"unknown command {argv[0]!r}. Did you mean {command!r}?")

    from mvfexp.config.compose import compose_studies

    studies = compose_studies(arguments.overrides, arguments.config_dir, multirun=arguments.multirun)
    for text in dict.fromkeys(text for study in studies for text in study.notes):
        note(text)

    from mvfexp.cli.run import print_config, run_in_terminal

    if arguments.cfg:
        for study in studies:
            print_config(study)
        return 0
    return max([run_in_terminal(study, shlex.join(["python", "-m", "mvfexp", *argv])) for study in studies])

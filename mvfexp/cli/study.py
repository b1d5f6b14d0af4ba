"""`python -m mvfexp OVERRIDES`: read the command line, and refuse it or run its studies."""

import argparse
import shlex
import textwrap
from pathlib import Path
from typing import NoReturn

from mvfexp import __version__
from mvfexp.cli.main import COMMANDS
from mvfexp.config.catalogue import BASE_CONFIG, Catalogue
from mvfexp.errors import InputError, note
from mvfexp.inputs.text import closest

_HELP = """\
Compare local searches and other metaheuristics, on the museum visitors flow problem or on one of your own.

usage: python -m mvfexp [-m] [--config-dir DIR] [--cfg job] [OVERRIDE ...]   run a search or a study
       python -m mvfexp COMMAND --help                                       the other commands

Commands:
{commands}

Examples:
  python -m mvfexp +experiment=choice_rules
  python -m mvfexp instance=pulsing instance.k=6 pivoting=first_better choice=last seed=3
  python -m mvfexp problem=tours 'instance_files=tsplib/*.tsp' best_known=optima.csv 'sweep.choice=[first,oldest]'

Groups (choose with group=option, change a parameter with group.parameter=value, as in problem.size=100):
{groups}

Settings and their defaults:
{settings}

Options:
  -m, --multirun     sweep over lists of values, as in choice=first,last; one value may follow another, as in
                     -m seed=2,3 'instance.k=${{seed}}'
  --config-dir DIR   a folder of your own options, such as DIR/experiment/mine.yaml or DIR/problem/cut.yaml
  --cfg job          print the composed config, and stop
  --version          print the version, and stop"""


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
        print(_help_text(arguments.config_dir) if arguments.help else f"mvfexp {__version__}")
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


def _help_text(config_dir: Path | None) -> str:
    """The groups and the settings come from the config files themselves."""
    groups = {group: list(files) for group, files in Catalogue(config_dir).files.items()}
    groups["problem"].append("<module>.<Class>")
    groups["instance"] += ["generated_<n>", "generated_<first>..<last>"]
    lines = [
        textwrap.fill(", ".join(options), 116, initial_indent=f"  {group + ':':<16}", subsequent_indent=" " * 18)
        for group, options in groups.items()
    ]
    settings = BASE_CONFIG.read_text(encoding="utf-8").partition("\n\n")[2].rstrip()
    commands = "\n".join(f"  {command:<8}{purpose}" for command, purpose in COMMANDS.items())
    return _HELP.format(commands=commands, groups="\n".join(lines), settings=textwrap.indent(settings, "  "))

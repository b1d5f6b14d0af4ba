"""The text of `--help`, from the config files themselves."""

import textwrap
from pathlib import Path

from mvfexp.study.config.catalogue import BASE_CONFIG, Catalogue

_TEMPLATE = """\
Compare local searches on the museum visitors flow problem.

usage: python -m mvfexp [-m] [--config-dir DIR] [--cfg job] [OVERRIDE ...]   run a search or a study
       python -m mvfexp report|ui|solve|check --help                         the other commands

Examples:
  python -m mvfexp +experiment=choice_rules
  python -m mvfexp +experiment=choice_rules replicates=2 'sweep.instance=[pulsing,ringing]' results_dir=out
  python -m mvfexp instance=pulsing instance.k=6 pivoting=first_better choice=last seed=3

Groups (choose with group=option, change a parameter with group.parameter=value):
{groups}

Settings and their defaults:
{settings}

Options:
  -m, --multirun     sweep over lists of values, as in choice=first,last
  --config-dir DIR   a folder of your own options, such as DIR/experiment/mine.yaml
  --cfg job          print the composed config, and stop
  --version          print the version, and stop"""


def help_text(config_dir: Path | None) -> str:
    groups = {group: list(files) for group, files in Catalogue(config_dir).files.items()}
    groups["instance"].append("generated_<seed>")
    lines = [
        textwrap.fill(", ".join(options), 116, initial_indent=f"  {group + ':':<16}", subsequent_indent=" " * 18)
        for group, options in groups.items()
    ]
    settings = BASE_CONFIG.read_text(encoding="utf-8").partition("\n\n")[2].rstrip()
    return _TEMPLATE.format(groups="\n".join(lines), settings=textwrap.indent(settings, "  "))

"""What several commands print alike."""

import os
import shlex
import shutil
import sys
import textwrap


def wrapped(text: str) -> str:
    width = shutil.get_terminal_size().columns if sys.stdout.isatty() else sys.maxsize
    return "\n".join(textwrap.fill(line, width) for line in text.splitlines())


def python_command(*arguments: object) -> str:
    """A command of ours that works when pasted: `make run` does not activate its venv."""
    is_on_path = shutil.which("python") == sys.executable
    python = "python" if is_on_path else sys.executable.removeprefix(os.getcwd() + os.sep)
    return shlex.join([python, "-m", "mvfexp", *map(str, arguments)])

import os
import sys

from mvfexp.cli.main import main
from mvfexp.identity import FIXED_HASHES

if __name__ == "__main__":
    # `generate`, `solve` and `replay` run a user's code in this process, which must order sets as the workers do.
    # Python reads that setting only as it starts. Windows has no true exec, and a debugger must not be replaced.
    is_whole_command = sys.orig_argv[1:3] == ["-m", "mvfexp"]
    if is_whole_command and os.name == "posix" and not FIXED_HASHES.items() <= os.environ.items():
        os.execve(sys.executable, [sys.executable, *sys.orig_argv[1:]], os.environ | FIXED_HASHES)
    sys.exit(main(sys.argv[1:]))

import gc
import sys

from mvfexp.cli.main import main

if __name__ == "__main__":
    status = main(sys.argv[1:])
    # This spares Python a second of collecting garbage on its way out. But these two commands run a user's code in
    # this process, and its finalisers need the collection.
    if sys.argv[1:2] not in (["replay"], ["solve"]):
        gc.freeze()
    sys.exit(status)

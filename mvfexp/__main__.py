import gc
import sys

from mvfexp.cli.main import main

if __name__ == "__main__":
    status = main(sys.argv[1:])
    gc.freeze()  # or Python spends a second on its way out, searching the libraries' objects for garbage
    sys.exit(status)

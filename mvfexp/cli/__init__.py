"""The command line: `python -m mvfexp`."""

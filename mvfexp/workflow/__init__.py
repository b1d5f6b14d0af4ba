"""What a user asks for, from Python or from the command line: a study, one run, a stated precision, a tuning."""

"""Prints the evaluations and seconds of each run on tours that a line of input names. Any release can run it."""

import sys

import mvfexp

if __name__ == "__main__":
    for line in sys.stdin:
        algorithm, choice, size = line.split()
        settings = {"problem.size": int(size)} | ({} if choice == "-" else {"choice": choice})
        result = mvfexp.run_one(problem="tours", algorithm=algorithm, max_evaluations=100_000, **settings)
        print(result.evaluations, result.seconds, flush=True)

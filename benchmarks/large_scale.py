"""A study of 100,000 runs beside one of 20,000."""

from benchmarks.scale import study_of


def main() -> None:
    small, large = study_of(20_000), study_of(100_000)
    print(
        f"5 times the runs: {large.seconds / small.seconds:.1f} times the time (aim: 6), and "
        f"{large.megabytes:.0f} MB in the largest process (aim: 1,500)"
    )

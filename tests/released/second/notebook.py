"""A user's notebook in the second release's interface, cell by cell. It must never be edited."""

import mvfexp
from mvfexp import Improvable, Instance, Policy, local_search, simulate


class Nearby:
    def __init__(self, reach=2.0):
        self.reach, self.time = reach, 0.0

    def __call__(self, candidates, rng):
        near = [i for i, each in enumerate(candidates) if abs(each.start_time - self.time) < self.reach]
        return near[0] if near else int(rng.integers(len(candidates)))

    def observe(self, step):
        self.time = step.interval.start_time


def two_levels(instance, rng):
    assert isinstance(instance, Instance)
    return simulate(instance, [(0, 0.4 * instance.v_bar), (instance.T_bar / 2, rng.uniform(0, instance.v_bar))])


class OnePass(Improvable):
    def update(self, change):
        for interval in change.gone:
            self.discard(interval)
        for interval in change.new:
            if interval.start_time > change.interval.start_time:
                self.add(interval)


def twice(run, choice):
    first = local_search(run.start, choice=choice, list_update=OnePass)
    assert isinstance(first.policy, Policy)
    return local_search(first.policy, choice=choice)


sweep = {"instance": ["short_run", "generated_4"], "choice": ["first", Nearby], "algorithm": ["local_search", twice]}
mvfexp.run_study(name="study", start=two_levels, tolerance=1e-6, sweep=sweep, report=False, n_jobs=1)

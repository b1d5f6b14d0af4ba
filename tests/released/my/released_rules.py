"""One option for each group that the first release let users write. It must never be edited."""

import mvfexp


def longest(candidates, rng, skip=0):
    return max(range(len(candidates)), key=lambda position: candidates[position].duration)


def bursts(instance, rng, count=4):
    slots = 2 * count
    return [(instance.T_bar * slot / slots, instance.v_bar * (0.1 if slot % 2 else 0.4)) for slot in range(slots)]


def first_epoch(interval, enough):
    first = interval.arcs[0]
    kept = [arc for arc in interval.arcs if arc.regime != first.regime]
    if first.regime == "rest":
        return None
    ends = [(arc.x, arc.y, arc.z) for arc in (first, kept[0])]
    epoch = mvfexp.solve_epoch(interval.instance, first.regime, *ends, kept[0].t - first.t)
    return epoch and [*epoch.arcs, *kept]


def best_constant(run):
    run.offer(run.draw_start())
    while not run.exhausted:
        run.offer(mvfexp.simulate(run.instance, run.rng.uniform(0, run.instance.v_bar)))

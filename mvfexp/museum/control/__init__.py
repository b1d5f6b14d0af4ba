"""What is best on an interval: the solvers of the subproblems, in the scaled units of `model.scales`.

Start at `subproblems`, which is what the search calls, and `moves`, which is what it gets back.

    epoch/       the best single epoch between two states               the paper's section 4
    cycle/       the best replacement for a cycle between its ends      sections 5 and 2
    tail/        the best way on from a state, with a free end; `mvfexp.solve` is the tail from the opening
    plans/       policies described by a few numbers an epoch: starts, encodings for black boxes, random changes
    admissible/  from a policy that holds or rests to one that meets the paper's conditions i–iv
    numerics/    root finding, quadratic programmes, and shared tolerances

The motion

    w           the reputation
    push        advertising, u = b·v, from 0 ("off") to B ("full")
    hold        the push u = −w, which keeps attendance where it is
    rest        staying on the threshold at w = 0, which needs no advertising and earns 1 per unit of time
    coasting    crossing the threshold back and forth with no advertising
    left        the time left until the horizon
    value, gain what some arcs earn; and what a move adds to that, or a stage to a plan

An epoch is a longest run of arcs in one regime. Users see it as an `Epoch`, in their own units. Here it is written as

    rows        an array with a row for each arc (`model.rows`), which is what a policy is made of
    ScaledEpoch its rows, with its times and its value, for the search
    Pieces      five arcs without their starts, in a tuple, which a kernel can return without allocating

and it is chosen by

    ends        (y, w) at its start and at its end; its window is the range of durations in which it can join them
    share       a number in [0, 1] that places a choice within whatever range the state allows
    stage       a recipe for an epoch with a free end: a kind and two shares (`plans.stages`)
    plan        an array of stages
    trajectory  a plan, with the state before each stage and the steps that would improve it (`tail.trajectory`)

An evaluation is the unit of work (`model.meter`). A solver that takes `enough` stops at its first answer above that.
"""

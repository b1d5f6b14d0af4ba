"""The lists on made-up policies, against traces worked out by formulas (14) and (15)."""

from dataclasses import replace
from itertools import pairwise
from types import SimpleNamespace

import numpy as np

import mvfexp
from mvfexp.museum.control.moves import Move, split_epochs
from mvfexp.museum.search.chain import Chain
from mvfexp.search.list_updates import CompleteList, PaperList
from mvfexp.search.pivoting import best
from tests.cases import NAMED, random_start

# Its scaled clock is the user's.
INSTANCE = replace(NAMED["pulsing"], a_x=1)


def rows(times, regime=0):
    return np.array([(a, b - a, (regime + i) % 2, 0, 1, 0, 1, 0, 0) for i, (a, b) in enumerate(pairwise(times))], float)


class Trace:
    def __init__(self, kind):
        self.chain = Chain(mvfexp.Policy(INSTANCE, rows(range(8))))
        self.list = kind(self.chain.intervals())

    def move(self, *times, settles=False, other_regime=False):
        interval = next(each for each in self.chain.intervals() if each.start_time == times[0])
        epochs = split_epochs(rows(times, interval.scaled_epochs[0].regime + other_regime))
        self.list.update(self.chain.splice(interval, Move(1.0, epochs, len(interval.scaled_epochs), 0, settles)))
        return self.listed()

    def listed(self):
        return [(interval.start_time, interval.end_time) for interval in self.list.candidates]


def test_the_printed_update_follows_the_formulas():
    trace = Trace(PaperList)
    assert trace.listed() == [(0, 2), (1, 3), (2, 4), (3, 5), (4, 6), (5, 7), (6, 7)]
    # A⁻ = {[2, 4], [1, 3], [3, 5]} and A⁺ = {[1, 3.5], [3.5, 5]}.
    assert trace.move(2, 3.5, 4) == [(0, 2), (1, 3.5), (3.5, 5), (4, 6), (5, 7), (6, 7)]
    # A⁻ takes the final cycle out, and A⁺ does not put [5.5, 7] in.
    assert trace.move(4, 5.5, 6) == [(0, 2), (1, 3.5), (3.5, 5.5), (6, 7)]
    # The three new cycles inside [0, 2] meet it in more than an epoch.
    assert trace.move(0, 0.5, 1, 1.5, 2) == [(1.5, 3.5), (3.5, 5.5), (6, 7)]
    # The cycle that reaches into the new tail is no longer final.
    assert trace.move(6, 6.25, 6.5, 7) == [(1.5, 3.5), (3.5, 5.5), (5.5, 6.25)]


def test_the_printed_update_drops_a_last_epoch_that_is_gone_and_keeps_one_that_is_not():
    assert Trace(PaperList).move(5, 6.5, 7)[-2:] == [(3, 5), (4, 6.5)]
    assert Trace(PaperList).move(5, 6, 7)[-2:] == [(4, 6), (6, 7)]


def test_an_interval_that_looked_ahead_to_a_move_stays_in_the_printed_list_and_returns_to_the_complete_one():
    paper, complete = Trace(PaperList), Trace(CompleteList)
    for trace in (paper, complete):
        for interval in trace.chain.intervals():
            interval.with_next_cycle()
    earliest = complete.list.candidates[0]
    complete.list.discard(earliest)
    # A⁻ = {[3, 5], [2, 4], [4, 6]} and A⁺ = {[2, 4.5], [4.5, 6]}.
    assert paper.move(3, 4.5, 5) == [(0, 2), (1, 3), (2, 4.5), (4.5, 6), (5, 7), (6, 7)]
    complete.move(3, 4.5, 5)
    assert complete.list.candidates[0] is earliest


def test_the_printed_update_keeps_a_cycle_that_becomes_final():
    trace = Trace(PaperList)
    trace.list.update(trace.chain.splice(trace.chain.intervals()[5], Move(1.0, [], 2)))
    assert trace.listed() == [(0, 2), (1, 3), (2, 4), (3, 5)]


def test_the_complete_update_brings_back_all_that_changed():
    trace = Trace(CompleteList)
    for interval in list(trace.list.candidates):
        trace.list.discard(interval)
    assert trace.move(4, 5.5, 6, settles=True) == [(3, 5.5), (5.5, 7)]
    assert trace.move(0, 0.5, 2) == [(0, 2), (0.5, 3), (3, 5.5), (5.5, 7)]
    assert trace.move(6, 6.25, 6.5, 7)[-4:] == [(5.5, 6.25), (6, 6.5), (6.25, 7), (6.5, 7)]


def test_a_new_epoch_joins_a_neighbour_of_its_regime():
    assert Trace(CompleteList).move(2, 3, 4, other_regime=True) == [(0, 3), (1, 5), (3, 6), (5, 7), (6, 7)]


def test_closing_at_once_makes_earlier_intervals_final():
    trace = Trace(CompleteList)
    trace.list.update(trace.chain.splice(trace.chain.intervals()[5], Move(1.0, [], 2)))
    assert [(each.start_time, each.is_cycle) for each in trace.list.candidates if each.is_final] == [
        (3, True),
        (4, False),
    ]


def scripted(gains, asked):
    def optimum(interval):
        asked.append(interval.start_time)
        return Move(gains[interval.start_time], [], 0) if interval.start_time in gains else None

    return SimpleNamespace(optimum=optimum)


def test_the_printed_best_drops_what_does_not_beat_the_best_so_far():
    trace = Trace(PaperList)
    interval, _ = best(trace.list, scripted({0: 1.0, 1: 3.0, 2: 2.0, 4: 5.0, 5: 4.0}, []), None)
    assert interval.start_time == 4
    assert trace.listed() == [(0, 2), (1, 3), (4, 6)]


def test_the_complete_best_remembers_unchanged_answers():
    trace, asked = Trace(CompleteList), []
    optimum = scripted({0: 1.0, 2: 2.0, 3: 4.0, 4: 5.0}, asked)
    assert best(trace.list, optimum, None)[0].start_time == 4
    trace.move(4, 5.5, 6, settles=True)
    asked.clear()
    assert best(trace.list, scripted({}, asked), None)[0].start_time == 2
    assert asked == [3, 5.5]


def test_the_printed_list_can_stop_short_of_a_local_optimum():
    result = mvfexp.local_search(random_start(0, NAMED["settling"]), pivoting="best", list_update="paper")
    assert result.status == "list_empty"
    assert mvfexp.local_search(result.policy).iterations > 0

"""The words of a report that a reader of the paper may not know, and what the built-in rules do."""

from typing import NamedTuple


class Term(NamedTuple):
    word: str
    pattern: str  # finds it in a sentence
    meaning: str


TERMS = (
    Term("J", r"\bJ\b", "The benefit of an advertising policy over the whole exhibition, which a search maximises."),
    Term(
        "gap",
        r"\bgaps?\b|\bbest known(?: policy)?",
        "How far a run ends below the best known J, as a share of it. The best known policy comes from a solver for "
        "the whole problem. Gaps differ by percentage points.",
    ),
    Term(
        "subproblem",
        r"\bsubproblems?\b",
        "One attempt to improve one interval of the policy: a cycle (two adjacent epochs, one congested and one not) "
        "or the last epoch. It is the paper's unit of effort.",
    ),
    Term(
        "evaluation",
        r"\bevaluations?\b",
        "One epoch solved or simulated, by any solver. "
        "It counts the work inside subproblems, and is the same on any machine.",
    ),
    Term(
        "variant",
        r"\bvariants?\b|\bbaseline\b",
        "One algorithm with all its settings. Each runs on the same instances (museums) and seeds, and is held "
        "against a baseline variant.",
    ),
)

# By the option's name, which is a level of the column `pivoting` or `choice`.
PIVOTING = {
    "first_optimal": Term(
        "Version I", r"\bVersion I\b", "first_optimal: chooses an interval, and moves to its optimum if that is better."
    ),
    "first_better": Term(
        "Version II",
        r"\bVersion II\b",
        "first_better: chooses an interval, and moves to the first better solution that it finds there.",
    ),
    "best": Term(
        "best",
        r"^best$",
        "The paper's maximum depth: solves every listed interval and makes the best move, so it needs no choice rule.",
    ),
}
CHOICES = {
    "first": "the earliest listed interval",
    "last": "the latest listed interval",
    "last_cycle": "the latest listed cycle",
    "random_uniform": "any listed interval, all equally likely",
    "random_early": "a random interval, early ones more often",
    "random_late": "a random interval, late ones more often",
    "random_beta": "a random interval, at a beta-distributed place in the list",
    "oldest": "a final interval if one is listed, or else the cycle that has waited longest",
    "oldest_cycle": "the cycle that has waited longest, and final intervals last",
}

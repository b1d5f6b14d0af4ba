"""A user's problem and algorithm, as the third release documented them. All values are whole, so nothing rounds."""

from dataclasses import dataclass

import mvfexp


@dataclass(frozen=True)
class Shelves(mvfexp.Problem):
    """Put books in a row, so that the often borrowed ones stand near the desk and related ones near each other."""

    loans: list
    related: list

    @classmethod
    def generate(cls, rng, size=12):
        return cls(rng.integers(1, 50, size).tolist(), rng.integers(0, size, (2 * size, 2)).tolist())

    def start(self, rng):
        return rng.permutation(len(self.loans)).tolist()

    def value(self, places):
        walking = sum(loans * place for loans, place in zip(self.loans, places, strict=True))
        return walking + 10 * sum(abs(places[a] - places[b]) for a, b in self.related)

    def parts(self, places):
        return range(len(places))

    def moves(self, places, book, rng=None):
        others = [other for other in range(len(places)) if other != book]
        for other in others if rng is None else rng.permutation(others).tolist():
            yield self.value(places) - self.value(self.apply(list(places), (book, other))[0]), (book, other)

    def apply(self, places, move):
        a, b = move
        places[a], places[b] = places[b], places[a]
        return places, move

    def perturb(self, places, rng):
        for _ in range(3):
            self.apply(places, rng.choice(len(places), 2, replace=False).tolist())
        return places

    def measures(self, places):
        return {"first_place": places[0]}

    def features(self):
        return {"size": len(self.loans)}

    def draw(self, places, axes):
        axes.bar(places, self.loans)


def threshold(run, neighbourhood, share=0.01):
    most_loss = share * run.instance.value(run.start)
    with run.walk(run.start, neighbourhood) as walk:
        while True:
            book = int(run.rng.integers(len(run.instance.loans)))
            if move := walk.at_random(book, -most_loss, run.rng):
                walk.move(book, move)

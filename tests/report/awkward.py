"""A small study whose names would break careless HTML, LaTeX, plots or spreadsheets."""

from tests.report.invented import study

NAMES = ["<b>bold</b>", "a_b & $c$ 5%", "=1+1", "instance"]
INSTANCES = ["../up", '<img src="x">', "@SUM(A1)"]


def history(variant, instance, seed):
    if (variant, instance, seed) == ("=1+1", 0, 1):
        return None
    place = NAMES.index(variant)
    return [(3, -10), (10 + 7 * place + seed, 40), (50 + instance + 475 * place, 70 + place + 29 * (instance == 2))]


def stored(folder):
    return study(folder, NAMES, history, INSTANCES, seeds=2, name="<i>mine</i>")

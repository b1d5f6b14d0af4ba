"""What `compare` returns, and how it shows itself in a terminal and in a notebook."""

import html
import math
import re
from dataclasses import dataclass
from typing import Any

import pandas as pd

from mvfexp.errors import InputError
from mvfexp.formats import counted, number, p_value, two_places
from mvfexp.report.contrast import Effect
from mvfexp.stats.significance import ALPHA

MOST_PAIRS_SHOWN = 15

_FAVOURED = re.compile(r"^[ab](?= is better)|(?<=^mixed: the ranks favour )[ab]")


@dataclass(frozen=True)
class Comparison:
    """The outcome of `compare`.

    ranks       mean rank by variant, the best first; 1 is best
    friedman_p  NaN with one variant or one instance
    pairs       a row for each two variants, `a` being the better ranked:
                  wins, ties, losses                      instances on which `a` is better, level, worse
                  p, p_holm                               Wilcoxon's test, before and after Holm's correction
                  effect, effect_low, effect_high         the geometric mean of a/b, or the mean of a − b
                  median                                  of a/b or of a − b, which no one instance can sway
                  probability, probability_low, …_high    that `a` is better on an instance, a tie counting half
                  different                               p_holm < alpha
                  equivalent                              the effect's interval lies within 5%
                  conclusion                              in words; "mixed" if the interval does not follow the test
    means       the mean over seeds, by instance (rows) and variant (columns)
    effect      "ratio" or "difference"
    dropped     how many runs were left out
    notes       sentences on what was left out, and on why a result is missing
    """

    metric: str
    effect: Effect
    ranks: "pd.Series[float]"
    friedman_p: float
    pairs: pd.DataFrame
    means: pd.DataFrame
    dropped: int
    notes: tuple[str, ...]
    higher_is_better: bool = False
    alpha: float = ALPHA

    def between(self, a: object, b: object) -> dict[str, Any]:
        """The row of `pairs` for these two variants, turned round if need be so that it sets `a` against `b`."""
        for pair in self.pairs.to_dict("records"):
            row = {str(column): value for column, value in pair.items()}
            if (row["a"], row["b"]) == (a, b):
                return row
            if (row["a"], row["b"]) == (b, a):
                return _turned_round(row, self.effect)
        raise InputError(f"{a!r} and {b!r} are not two of the variants compared: {list(self.ranks.index)}.")

    def __repr__(self) -> str:
        lines = [self._heading(), *self.notes]
        for title, table in self._tables().items():
            lines += ["", f"{title}:", table.to_string(index=False)]
        return "\n".join(lines)

    def _repr_html_(self) -> str:
        parts = [f"<p><strong>{html.escape(self._heading())}</strong></p>"]
        parts += [f"<p>{html.escape(note)}</p>" for note in self.notes]
        for title, table in self._tables().items():
            parts += [f"<p>{html.escape(title)}:</p>", table.to_html(index=False, border=0, escape=True)]
        # The classes keep a notebook from typesetting what stands between two dollar signs in a label.
        return f'<div class="tex2jax_ignore mathjax_ignore">{"".join(parts)}</div>'

    def _heading(self) -> str:
        direction = "higher" if self.higher_is_better else "lower"
        test = "" if math.isnan(self.friedman_p) else f", Friedman p = {p_value(self.friedman_p)}"
        return f"{self.metric} on {counted(len(self.means), 'instance')} ({direction} is better){test}"

    def _tables(self) -> dict[str, pd.DataFrame]:
        ranks = pd.DataFrame({"variant": list(map(str, self.ranks.index)), "rank": list(map(two_places, self.ranks))})
        tables = {"Mean ranks (1 is best)": ranks}
        pairs, title = self.pairs, "Pairs"
        if len(pairs) > MOST_PAIRS_SHOWN:
            pairs, title = pairs[: len(self.ranks) - 1], f"The first against the others (.pairs has all {len(pairs)})"
        effect = f"{'a / b' if self.effect == 'ratio' else 'a - b'} ({100 * (1 - self.alpha):g}% interval)"
        tables[title] = pd.DataFrame(
            {
                "a": str(pair["a"]),
                "b": str(pair["b"]),
                "wins-ties-losses": f"{pair['wins']}-{pair['ties']}-{pair['losses']}",
                effect: _with_interval(pair["effect"], pair["effect_low"], pair["effect_high"]),
                "Holm p": p_value(pair["p_holm"]),
                "conclusion": pair["conclusion"],
            }
            for pair in pairs.to_dict("records")
        )
        return {title: table for title, table in tables.items() if not table.empty}


def _with_interval(effect: float, low: float, high: float) -> str:
    return number(effect) + ("" if math.isnan(low) else f" ({number(low)} to {number(high)})")


def _turned_round(pair: dict[str, Any], effect: Effect) -> dict[str, Any]:
    def opposite(size: float) -> float:
        if effect == "difference":
            return -size
        return 1 / size if size else math.inf

    turned = {**pair, "a": pair["b"], "b": pair["a"], "wins": pair["losses"], "losses": pair["wins"]}
    for end, other_end in (("", ""), ("_low", "_high"), ("_high", "_low")):
        turned["effect" + end] = opposite(pair["effect" + other_end])
        turned["probability" + end] = 1 - pair["probability" + other_end]
    turned["median"] = opposite(pair["median"])
    turned["conclusion"] = _FAVOURED.sub(lambda side: "b" if side[0] == "a" else "a", pair["conclusion"])
    return turned

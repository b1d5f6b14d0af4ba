"""A study's question, `compare`, `within` and `baseline`, checked against its sweep before anything runs."""

from dataclasses import replace

from mvfexp.config.files import Composed
from mvfexp.config.labels import NO_EFFECT, axes_of_variants, spelt
from mvfexp.config.layer import Layer, axis_name
from mvfexp.config.settings import QUESTION, Settings, located
from mvfexp.config.variants import Variant
from mvfexp.errors import InputError
from mvfexp.inputs.text import find, suggestion
from mvfexp.inputs.yaml_file import Node, typed, with_switches_read


def with_checked_question(
    settings: Settings, composed: Composed, factors: list[str], variants: list[Variant]
) -> Settings:
    """Each part is spelt as the study spells it. One that a later layer has made pointless is None."""
    question = _Question(composed, factors, variants)
    compare = question.axis("compare", settings.compare, factors)
    if settings.compare and not compare:  # the rest was about that axis
        within, baseline = (None if question.is_inherited(key) else getattr(settings, key) for key in QUESTION[1:])
        settings = replace(settings, within=within, baseline=baseline)
    others = [axis for axis in factors if axis != compare] if len(factors) > 1 else []
    within = question.axis("within", settings.within, others)
    compared = [compare] if compare else [axis for axis in factors if axis != within]
    return replace(settings, compare=compare, within=within, baseline=question.level(settings.baseline, compared))


class _Question:
    def __init__(self, composed: Composed, factors: list[str], variants: list[Variant]) -> None:
        self._composed, self._factors, self._variants = composed, factors, variants

    def axis(self, key: str, value: str | None, allowed: list[str]) -> str | None:
        if value is None:
            return None
        spelling = axis_name(value.removeprefix("sweep."), located(key, self._composed.settings[key]))
        if axis := find(spelling, allowed):
            return axis
        if find(spelling, self._factors):
            return self._refuse(key, f"{spelling} is the axis that is compared; name another swept axis.")
        swept = f"It sweeps {', '.join(self._factors)}." if self._factors else "It has one variant."
        return self._refuse(key, f"the study's variants do not differ in {spelling}. {swept}")

    def level(self, value: str | None, axes: list[str]) -> str | None:
        if value is None:
            return None
        levels = [spelt(variant.value_of(axis)) for axis in axes for variant in self._variants]
        # A label such as `random_early(p=0.2)` names one of the values of a swept parameter too.
        levels += [each.strategies[axis].label for axis in axes for each in self._variants if axis in each.strategies]
        levels = [level for level in dict.fromkeys(levels) if level != NO_EFFECT]
        if level := find(value, levels) or find(spelt(with_switches_read(Node(typed(value), "", value)).value), levels):
            return level
        if not axes:
            return self._refuse("baseline", "the study has one variant, so there is nothing to compare with it.")
        return self._refuse("baseline", f"{value!r} is no value of {' or '.join(axes)}. {suggestion(value, levels)}")

    def is_inherited(self, key: str) -> bool:
        """Whether a later layer than the one that states `key` changes the variants or the question."""
        for layer in reversed(self._composed.layers):
            if key in layer.settings:
                return False
            if _bears_on_question(layer):
                return True
        return False

    def _refuse(self, key: str, cause: str) -> str | None:
        if self.is_inherited(key):
            return None
        raise InputError(f"{located(key, self._composed.settings[key])}: {cause}")


def _bears_on_question(layer: Layer) -> bool:
    return bool(axes_of_variants(layer.sweep)) or any(key in layer.settings for key in QUESTION)

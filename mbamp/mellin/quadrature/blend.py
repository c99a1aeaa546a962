"""A weighted sum of rules for one integrand, which runs as one rule does."""

from collections.abc import Sequence
from functools import cached_property

import numpy as np

from mbamp.mellin.quadrature.rule import Rule, SliceTask
from mbamp.support.arrays import Complexes, Reals


class Blend:
    """Σ weight·rule. Its attributes mean what those of `Rule` do."""

    def __init__(self, parts: Sequence[tuple[complex, Rule]]) -> None:
        self._parts = parts
        rules = [rule for _, rule in parts]
        self.layout = rules[0].layout
        self.seconds = sum(rule.seconds for rule in rules)
        self.loops = max(rule.loops for rule in rules)
        self.fits_memory = all(rule.fits_memory for rule in rules)

    @property
    def running_seconds(self) -> float:
        return sum(rule.running_seconds for _, rule in self._parts)

    @cached_property
    def _part_of_task(self) -> dict[SliceTask, tuple[complex, Rule]]:
        return {task: (weight, rule) for weight, rule in self._parts for task in rule.tasks}

    @cached_property
    def tasks(self) -> list[SliceTask]:
        return list(self._part_of_task)

    def run(self, task: SliceTask, rates: Reals) -> Complexes:
        weight, rule = self._part_of_task[task]
        return weight * rule.run(task, rates)

    @cached_property
    def magnitude(self) -> Reals:
        return np.asarray(sum(abs(weight) * rule.magnitude for weight, rule in self._parts))


AnyRule = Rule | Blend

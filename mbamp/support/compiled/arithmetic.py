"""LLVM instructions for real numbers that are unevaluated sums of doubles, lane by lane.

A number is a list of vectors, the largest word first. Sums and products are built from two exact steps,

    a + b = s + e   with s = fl(a + b),          a b = p + e   with p = fl(a b) and e = fma(a, b, −p),

whose remainders e go to the next word. The error of a sum is relative to its larger operand.
"""

from collections.abc import Sequence
from typing import Any

from llvmlite import ir

from mbamp.support.compiled.declarations import LANES

VECTOR = ir.VectorType(ir.DoubleType(), LANES)
INTEGERS = ir.VectorType(ir.IntType(64), LANES)

Words = list[Any]

_FUSED = ("contract",)
"""With a single word, LLVM may fuse products and sums. With more, that would spoil the exact steps."""


def constant(value: float) -> Any:
    return ir.Constant(VECTOR, [float(value)] * LANES)


class Arithmetic:
    def __init__(self, builder: ir.IRBuilder) -> None:
        self.builder = builder

    def intrinsic(self, name: str, *arguments: Any) -> Any:
        module, full_name = self.builder.module, f"llvm.{name}.v{LANES}f64"
        kind = ir.FunctionType(VECTOR, [VECTOR] * len(arguments))
        return self.builder.call(module.globals.get(full_name) or ir.Function(module, kind, full_name), arguments)

    def shuffle(self, first: Any, second: Any, lanes: Sequence[int]) -> Any:
        return self.builder.shuffle_vector(first, second, ir.Constant(ir.VectorType(ir.IntType(32), LANES), [*lanes]))

    def splat(self, scalar: Any) -> Any:
        vector = self.builder.insert_element(constant(0), scalar, ir.IntType(32)(0))
        return self.shuffle(vector, vector, [0] * LANES)

    def negative(self, x: Words) -> Words:
        return [self.builder.fneg(word) for word in x]

    def add(self, x: Words, y: Words) -> Words:
        count = max(len(x), len(y))
        if count == 1:
            return [self.builder.fadd(x[0], y[0], flags=_FUSED)]
        return self._normalised(self._collected([x[i : i + 1] + y[i : i + 1] for i in range(count)]))

    def subtract(self, x: Words, y: Words) -> Words:
        return self.add(x, self.negative(y))

    def multiply(self, x: Words, y: Words) -> Words:
        return self.products([(x, y)])

    def products(self, pairs: Sequence[tuple[Words, Words]]) -> Words:
        """Σ x y, normalised once."""
        builder, count = self.builder, max(len(factor) for pair in pairs for factor in pair)
        terms: list[Words] = [[] for _ in range(count)]
        for x, y in pairs:
            for i, a in enumerate(x):
                for j, b in enumerate(y[: count - i]):
                    is_last = i + j == count - 1
                    product = builder.fmul(a, b, flags=_FUSED if is_last else ())
                    terms[i + j].append(product)
                    if not is_last:
                        terms[i + j + 1].append(self.intrinsic("fma", a, b, builder.fneg(product)))
        return self._normalised(self._collected(terms))

    def reciprocal(self, x: Words) -> Words:
        """Newton's step r → r + r (1 − x r) doubles the words."""
        result = [self.builder.fdiv(constant(1), x[0])]
        while (known := len(result)) < len(x):
            miss = self.subtract([constant(1)], self.multiply(x[: 2 * known], result))
            result = self.add(result + [constant(0)] * known, self.multiply(result, miss[:known]))
        return result

    def root(self, x: Words) -> Words:
        """Newton's step r → r + (x − r²)/2r doubles the words."""
        result = [self.intrinsic("sqrt", x[0])]
        is_zero = self.builder.fcmp_ordered("==", x[0], constant(0))
        while (known := len(result)) < len(x):
            padded = result + [constant(0)] * known
            miss = self.subtract(x[: 2 * known], self.multiply(padded, result))
            step = self.multiply(miss[:known], self.reciprocal([self.builder.fadd(word, word) for word in result]))
            result = [self.builder.select(is_zero, constant(0), word) for word in self.add(padded, step)]
        return result

    def _exact_sum(self, a: Any, b: Any) -> tuple[Any, Any]:
        builder = self.builder
        total = builder.fadd(a, b)
        share = builder.fsub(total, a)
        return total, builder.fadd(builder.fsub(a, builder.fsub(total, share)), builder.fsub(b, share))

    def _collected(self, terms: list[Words]) -> Words:
        """One word from the terms of each size."""
        result = []
        for place, (total, *others) in enumerate(terms):
            for term in others:
                if place + 1 < len(terms):
                    total, remainder = self._exact_sum(total, term)
                    terms[place + 1].append(remainder)
                else:
                    total = self.builder.fadd(total, term, flags=_FUSED)
            result.append(total)
        return result

    def _normalised(self, x: Words) -> Words:
        """Each sweep from the last word settles one more. After a cancellation the first needs more."""
        for start in [0] * (len(x) // 3) + [*range(len(x) - 1)]:
            for place in reversed(range(start, len(x) - 1)):
                x[place], x[place + 1] = self._exact_sum(x[place], x[place + 1])
        return x

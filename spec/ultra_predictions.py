"""The arithmetic code and its networks, as ultra-predictions.md defines them."""

from collections.abc import Callable, Sequence
from math import isqrt
from operator import add
from typing import NamedTuple

from codes import log, require, width

# Functions


def clamp(x: int, a: int, b: int) -> int:
    return min(max(x, a), b)


def lg(x: int) -> int:
    return 256 * (log(x) - 1) + (256 * x >> log(x)) if x else 0


def ex(x: int) -> int:
    return ((256 + x % 256) << (x // 256)) // 256 if x >= 0 else 1


coarse = width


def fine(x: int) -> int:
    return lg(x + 1) // 128


def ratio(x: int) -> int:
    return clamp(x // 128 + 16, 0, 31)


def offset(a: int, b: int) -> int:
    return 2 * min(fine(abs(a - b)), 31) + (b < a)


def both(a: int, b: int) -> int:
    return 32 * a + b


def hash_of(a: int, b: int) -> int:
    return (a * 0x9E3779B1 + b) * 0x85EBCA6B % 2**32


# The arithmetic code


class ArithmeticCode:
    def __init__(self, data: bytes) -> None:
        self.data = data
        self.low, self.high = 0, 2**64 - 1
        self.position = 0

    def decide(self, p: int) -> int:
        window = self.data[self.position : self.position + 8].ljust(8, b"\0")
        split = self.low + (self.high - self.low) // 2**16 * p
        decision = int(int.from_bytes(window, "big") <= split)
        if decision:
            self.high = split
        else:
            self.low = split + 1
        while self.low >> 56 == self.high >> 56:
            self.low = 256 * self.low % 2**64
            self.high = (256 * self.high + 255) % 2**64
            self.position += 1
        require(self.position < len(self.data), "an arithmetic code ends too soon")
        return decision

    def finish(self) -> None:
        rest = list(self.data[self.position :])
        require(rest == [(self.low >> 56) + 1], "an arithmetic code ends wrongly")


# Networks

# These and the lists of weights leave out weight 0, so their index is `j − 1`.
SIGNS = [1 if j % 2 else -1 for j in range(1, 16)]
MINIMA = [-32768 if j <= 2 else 0 for j in range(1, 16)]


def first_weights() -> list[list[int]]:
    rows = []
    state = 0
    for _ in range(251):
        numbers = []
        for _ in range(16):
            state = (1664525 * state + 1013904223) % 2**32
            numbers.append(state // 2**23 - 512 * (state >= 2**31))
        rows.append([sign * x for sign, x in zip(SIGNS, numbers[1:], strict=True)])
    return rows


def probabilities() -> list[int]:
    upper = []
    against = 4248701965
    for _ in range(512):
        upper.append(2**48 // (2**32 + against))
        against = against * 4202935003 // 2**32
    return [65536 - p for p in reversed(upper)] + upper


FIRST_WEIGHTS = first_weights()
PROBABILITIES = probabilities()


def saturating_sum(a: list[int], b: list[int]) -> list[int]:
    sums = list(map(add, a, b))
    if min(sums) >= -32768 and max(sums) <= 32767:
        return sums
    return [clamp(x, -32768, 32767) for x in sums]


class Inputs(NamedTuple):
    features: Sequence[int]
    keys: Sequence[tuple[int, int]]
    measures: Sequence[int] = ()
    prior: int = 0


class Row:
    def __init__(self, index: int) -> None:
        self.times_trained = 0
        self.weights = FIRST_WEIGHTS[index % 251]

    def adjust(self, step: int, dither: int, signs: list[int]) -> None:
        rate = 32 + 5000 // isqrt(256 * (self.times_trained // 8 + 1))
        size = (rate * step + dither) // 65536
        self.times_trained = min(self.times_trained + 1, 32767)
        self.weights = saturating_sum(self.weights, [sign * size for sign in signs])


class Network:
    def __init__(self, code: ArithmeticCode) -> None:
        self.code = code
        self.rows: dict[int, Row] = {}
        self.untrained = self.dither = 0
        # The error of the last decision.
        self.error = 0

    def row(self, index: int) -> Row:
        if index not in self.rows:
            self.rows[index] = Row(index)
        return self.rows[index]

    def decide(self, inputs: Inputs) -> int:
        rows = [self.row((1035 * i + x) % 2**14) for i, x in enumerate(inputs.features)]
        for i, key in enumerate(inputs.keys):
            rows.append(self.row(2**14 + (1035 * i + (hash_of(*key) >> 18)) % 2**14))
        measures = [
            (self.row(1035 * i % 2**14), clamp(m, -4095, 4095))
            for i, m in enumerate(inputs.measures, len(inputs.features))
        ]

        hidden = [0] * 15
        for row in rows:
            hidden = saturating_sum(hidden, row.weights)
        for row, m in measures:
            hidden = saturating_sum(hidden, [w * m >> 13 for w in row.weights])
        active = list(map(max, hidden, MINIMA))
        output = sum(active[::2]) - sum(active[1::2])
        p = PROBABILITIES[512 + clamp(output // 256 + inputs.prior // 8, -512, 511)]
        bit = self.code.decide(p)
        self.error = 65536 * bit - p

        if step := self.training_step():
            self.dither = (self.dither + 40503) % 65536
            units = zip(SIGNS, hidden, MINIMA, strict=True)
            signs = [sign * (value > minimum) for sign, value, minimum in units]
            for row in rows:
                row.adjust(step, self.dither, signs)
            for row, m in measures:
                row.adjust(step * m // 128, self.dither, signs)
        return bit

    def training_step(self) -> int:
        """Gives 0 if the last decision trains nothing."""
        if abs(self.error) >= 16384:
            return self.error
        self.untrained += abs(self.error)
        if self.untrained < 16384:
            return 0
        self.untrained -= 16384
        return 16384 if self.error > 0 else -16384

    def number(self, inputs: Callable[[int, int], Inputs]) -> int:
        """`inputs` is called with each decision's kind and threshold."""
        n = 0
        while n < 63 and self.decide(inputs(n, 2 << n)):
            n += 1
        known = 1
        for position in reversed(range(n)):
            kind = 64 + 4 * n + known if known < 4 else 64
            known = 2 * known + self.decide(inputs(kind, (2 * known + 1) << position))
        return known - 1


def read_ascending(code: ArithmeticCode, count: int, below: int) -> list[int]:
    def inputs(kind: int, threshold: int) -> Inputs:
        return Inputs(
            features=[kind, both(min(kind, 31), min(fine(run), 31))],
            keys=[
                (kind, fine(last)),
                (kind, both(fine(last) // 2, fine(second_last) // 2)),
                (kind, min(threshold, 1024)),
            ],
        )

    network = Network(code)
    items = []
    next_item = last = second_last = run = 0
    for _ in range(count):
        gap = network.number(inputs)
        require(next_item + gap < below, "an item of a sequence is too large")
        items.append(next_item + gap)
        next_item += gap + 1
        second_last, last = last, min(gap, 2**32 - 1)
        run = run + 1 if gap == 0 else 0
    return items

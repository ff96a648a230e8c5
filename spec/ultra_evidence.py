"""What is known of nodes, and the evidence for candidates, from ultra-edges.md."""

from collections import defaultdict, deque
from dataclasses import dataclass, field
from itertools import islice

from ultra_predictions import coarse, ex, fine, lg

OPEN, MISS, HIT = 0, 1, 2
REVERSE, ADJACENT, SHIFTED, NEAR, PREVIOUS, SECOND_PREVIOUS = 1, 2, 4, 8, 16, 32


def label_of(relations: frozenset[int]) -> int:
    return 1 + min(relations) % 8191


@dataclass
class Node:
    # The set of each pair in a finished list, by its other end, ascending.
    out: dict[int, frozenset[int]] = field(default_factory=dict)
    # The source and the label of each pair that ends here.
    into: list[tuple[int, int]] = field(default_factory=list)
    escapes: int = 0
    relations: set[int] = field(default_factory=set)

    @property
    def outs(self) -> int:
        return len(self.out)

    @property
    def ins(self) -> int:
        return len(self.into)

    @property
    def degree(self) -> int:
        return self.outs + self.ins

    @property
    def last_source(self) -> int:
        return self.into[-1][0] if self.into else 0

    @property
    def label(self) -> int:
        return self.into[-1][1] if self.into else 0

    def recent(self, u: int) -> int:
        ages = (u - 1 - source for source, _ in self.into[-16:])
        return sum(1 << age for age in ages if age < 16)


@dataclass
class Mark:
    state: int = OPEN
    paths: list[int] = field(default_factory=lambda: [0, 0, 0])
    weight: int = 0
    similar: int = 0
    hints: int = 0
    path: int = 0
    reverse_label: int = 0
    copied: bool = False
    priority: int = 0


@dataclass
class Class:
    rate: int = 20000
    count: int = 1

    def learn(self, hit: int) -> None:
        self.count = min(self.count + 1, 1024)
        if hit:
            self.rate += (65535 - self.rate) // self.count
        else:
            self.rate -= self.rate // self.count


class SegmentState:
    """The nodes and classes, which all lists of a segment share."""

    def __init__(self, node_count: int, directed: bool) -> None:
        self.node_count = node_count
        self.directed = directed
        self.nodes: defaultdict[int, Node] = defaultdict(Node)
        self.classes: defaultdict[tuple[int, ...], Class] = defaultdict(Class)


class Evidence:
    """The marks and the queues of the list of `u`."""

    def __init__(self, known: SegmentState, u: int) -> None:
        self.known = known
        self.nodes = known.nodes
        self.u = u
        self.least = 0 if known.directed else u
        self.marks: defaultdict[int, Mark] = defaultdict(Mark)
        self.queues: list[deque[int]] = [deque() for _ in range(21)]
        self.changed: dict[int, Mark] = {}
        self.best: int | None = None
        self.best_score = 0

    def gather(self) -> None:
        """Collects the evidence that exists before the list's first decision."""
        u = self.u
        for x, a in self.nodes[u].into:
            if self.known.directed:
                mark = self.change(x)
                mark.hints |= REVERSE
                mark.reverse_label = a
            self.follow(x, a, is_target=False)
        for v in self.nodes[u - 1].out:
            self.hint(v, PREVIOUS)
            self.hint(v + 1, SHIFTED)
        for v in self.nodes[u - 2].out:
            self.hint(v, SECOND_PREVIOUS)
        for v in range(u - 1, u + 3):
            self.hint(v, NEAR)
        self.update()

    def is_open(self, v: int) -> bool:
        in_range = self.least <= v < self.known.node_count
        return in_range and (v not in self.marks or self.marks[v].state == OPEN)

    def class_of(self, v: int) -> Class:
        mark = self.marks[v]
        similar = min(coarse(mark.similar // 128), 7)
        return self.known.classes[
            fine(mark.weight // 16), similar, mark.hints, v < self.u
        ]

    def change(self, v: int) -> Mark:
        return self.changed.setdefault(v, self.marks[v])

    def targets_of(self, x: int, at_most: int) -> list[int]:
        return list(islice((v for v in self.nodes[x].out if v >= self.least), at_most))

    def hint(self, v: int, flag: int) -> None:
        if self.least <= v < self.known.node_count:
            self.change(v).hints |= flag

    def follow(self, x: int, a: int, is_target: bool) -> None:
        def credit(v: int, b: int, k: int) -> Mark:
            mark = self.change(v)
            mark.paths[k] = min(mark.paths[k] + 1, 255)
            mark.weight = min(mark.weight + w, 65535)
            mark.path = ((1021 * a + b) * 4 + k) % 2**16
            return mark

        node = self.nodes[x]
        w = ex(2560 - 3 * lg(node.degree + 1) // 4)
        for v in self.targets_of(x, 32 if is_target else 256):
            credit(v, label_of(node.out[v]), int(is_target))
        if is_target or self.known.directed:
            for v, b in node.into[-8:]:
                mark = credit(v, b, 2)
                score = 2 * lg(mark.weight) - lg(self.nodes[v].outs + 4)
                if not mark.copied and (self.best is None or score >= self.best_score):
                    self.best, self.best_score = v, score

    def update(self) -> None:
        if (s := self.best) is not None:
            self.marks[s].copied, self.best = True, None
            share = 1024 * self.marks[s].paths[2] // (self.nodes[s].outs + 2)
            for v in self.targets_of(s, 64):
                mark = self.change(v)
                mark.similar = min(mark.similar + share, 65535)
        for v, mark in self.changed.items():
            q = fine(self.class_of(v).rate // 64)
            if q >= 10 and q > mark.priority and self.is_open(v):
                mark.priority = q
                self.queues[q].append(v)
        self.changed.clear()

    def next_candidate(self, lowest: int) -> int | None:
        for queue in reversed(self.queues[lowest:]):
            while queue:
                if self.is_open(v := queue.popleft()):
                    return v
        return None

    def direction(self, v: int) -> int:
        if self.marks[v].hints & REVERSE:
            return 3
        return (v < self.u) + 2 * (v == self.u)

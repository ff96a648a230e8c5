"""The lists of a segment, as ultra-edges.md defines them."""

from collections import defaultdict
from typing import NamedTuple

from codes import require, width
from ultra_evidence import ADJACENT, HIT, MISS, Evidence, SegmentState, label_of
from ultra_predictions import (
    ArithmeticCode,
    Inputs,
    Network,
    both,
    coarse,
    fine,
    hash_of,
    lg,
    offset,
    ratio,
)
from ultra_sets import SetModel
from values import Edge


class EdgeModel:
    """The state that lasts for a whole segment."""

    def __init__(
        self, code: ArithmeticCode, nodes: int, relations: int, directed: bool
    ) -> None:
        self.known = SegmentState(nodes, directed)
        self.sets = SetModel(code, relations, directed)
        self.candidate = Network(code)
        self.count = Network(code)
        self.escape = Network(code)
        self.levels = width(nodes)
        self.visits: defaultdict[int, list[int]] = defaultdict(lambda: [-(2**20)] * 4)
        self.last_escape = 0

    def visit(self, v: int, u: int) -> None:
        for level in range(self.levels + 1):
            t = (2**self.levels + v) >> level
            if self.visits[t][0] != u:
                self.visits[t] = [u, *self.visits[t][:3]]

    def read_edges(self, count: int) -> list[Edge]:
        edges: list[Edge] = []
        nodes = self.known.nodes
        for u in range(self.known.node_count):
            nodes[u].out = dict(sorted(ListReader(self, u).read().items()))
            for v, relations in nodes[u].out.items():
                nodes[v].into.append((u, label_of(relations)))
                edges += [Edge(u, v, relation) for relation in relations]
            if len(edges) >= count:
                break
        require(len(edges) == count, "a segment's number of edges is wrong")
        return edges


class Sums(NamedTuple):
    open: int
    unseen: int
    escaped: int

    @property
    def urn(self) -> int:
        return self.open + 2 * self.escaped


def escape_prior(a: int, b: int, beyond: int, missing: int) -> int:
    """`a` and `b` are the urns of the two halves."""

    def past(x: int) -> int:
        base, result = x * 2**31 // (a + b + beyond), 2**31
        for bit in range(width(missing)):
            if missing >> bit & 1:
                result = result * base >> 31
            base = base * base >> 31
        return result

    if missing == 1:
        return lg(b) - lg(a)
    past_a = past(b + beyond)
    return lg(past_a - past(beyond) + 2048) - lg(2**31 - past_a + 2048)


def odds(a: int, b: int) -> int:
    return 2 * (lg(5 * b + 2) - lg(5 * a + 2))


class ListReader:
    def __init__(self, model: EdgeModel, u: int) -> None:
        self.model = model
        self.nodes = model.known.nodes
        self.u = u
        self.evidence = Evidence(model.known, u)
        self.targets: dict[int, frozenset[int]] = {}
        self.tests = self.labels = self.surprise = self.mismatches = 0
        self.allowed = 16 + self.nodes[u].ins
        self.last_hit = u
        self.lag = [0] * 16
        self.missing: int | None = None
        self.is_first_escape = True

    @property
    def hits(self) -> int:
        return len(self.targets)

    def recent(self, v: int) -> int:
        return self.nodes[v].recent(self.u)

    def read(self) -> dict[int, frozenset[int]]:
        model = self.model
        if model.known.directed:
            for x, _ in self.nodes[self.u].into:
                model.visit(x, self.u)
        self.evidence.gather()
        while self.missing != 0:
            if (v := self.next_candidate()) is not None:
                hit = model.candidate.decide(self.candidate_inputs(v))
                self.surprise += (model.candidate.error // 16 - self.surprise) // 8
                self.tests += 1
                self.close(v, hit)
            elif self.missing is None:
                self.missing = model.count.number(self.count_inputs)
                require(self.missing <= model.known.node_count, "a list is too long")
                self.allowed += 3 * self.missing
            else:
                v = model.last_escape = self.read_escape(self.missing)
                self.is_first_escape = False
                self.evidence.least = v + 1
                self.nodes[v].escapes += 1
                self.close(v, 1)
        return self.targets

    def next_candidate(self) -> int | None:
        if self.tests >= self.allowed:
            return None
        return self.evidence.next_candidate(11 if self.missing is None else 10)

    def close(self, v: int, hit: int) -> None:
        self.evidence.marks[v].state = HIT if hit else MISS
        self.evidence.class_of(v).learn(hit)
        recent = self.recent(v)
        self.lag = [
            min(lag + (recent >> i & 1 != hit), 4) for i, lag in enumerate(self.lag)
        ]
        if all(self.lag):
            self.lag = [lag - 1 for lag in self.lag]
            self.mismatches += 1
        if hit:
            self.add_target(v)

    def add_target(self, v: int) -> None:
        self.targets[v] = relations = self.model.sets.read(self.evidence, v)
        for end in self.u, v:
            self.nodes[end].relations.update(r % 128 for r in relations)
        a = label_of(relations)
        self.labels |= 1 << a % 32
        self.last_hit = v
        self.allowed += 5
        if self.missing is not None:
            self.missing -= 1
        self.model.visit(v, self.u)
        if self.missing != 0:
            self.evidence.follow(v, a, is_target=True)
            self.evidence.hint(v + 1, ADJACENT)
            self.evidence.hint(v - 1, ADJACENT)
            self.evidence.update()

    def candidate_inputs(self, v: int) -> Inputs:
        def overlap(d: int) -> int:
            return ratio(lg(3 * sum(mark.paths) + 1) - lg(3 * d + 3) + 1536)

        def least_lag(bit: int) -> int:
            lags = (lag for i, lag in enumerate(self.lag) if recent >> i & 1 == bit)
            return min(lags, default=4)

        marks = self.evidence.marks
        mark, own, other = marks[v], self.nodes[self.u], self.nodes[v]
        recent = self.recent(v)
        direction = self.evidence.direction(v)
        left = 0 if self.missing is None else 1 + fine(self.missing)
        states = 3 * marks[v - 1].state + marks[v + 1].state
        recency = (
            16 * (recent % 4) + 4 * (self.recent(v + 1) % 4) + self.recent(v - 1) % 4
        )
        mismatches = min(fine(self.mismatches), 15) + 16 * (recent == 0)
        shared = own.relations & other.relations
        return Inputs(
            features=[
                both(mark.priority, left),
                both(fine(mark.weight // 16), direction),
                both(fine(mark.paths[0]), fine(mark.paths[1])),
                both(overlap(other.degree), overlap(self.hits + own.ins)),
                both(fine(other.ins), fine(other.outs)),
                both(5 * least_lag(1) + least_lag(0), mismatches),
                16 * offset(self.u, v) + mark.hints % 16,
                9 * offset(self.last_hit, v) + states,
                9 * recency + states,
                both(fine(mark.similar // 32), coarse(self.hits)),
                both(fine(own.ins), left),
                both(fine(len(shared)), fine(len(other.relations))),
            ],
            keys=[
                (mark.path, direction),
                (other.label, own.label),
                (mark.reverse_label, 0),
            ],
            measures=[self.surprise],
        )

    def count_inputs(self, kind: int, threshold: int) -> Inputs:
        def versus(x: int) -> int:
            return both(ratio(3 * (lg(x + 1) - lg(threshold)) // 2), min(kind, 31))

        u, hits = self.u, self.hits
        own, outs_before = self.nodes[u], self.nodes[u - 1].outs
        return Inputs(
            features=[
                versus(hits),
                versus(own.ins),
                versus(max(outs_before - hits, 0)),
                both(fine(hits), fine(self.tests - hits)),
                both(fine(own.ins), fine(hits)),
                both(coarse(self.mismatches), fine(outs_before)),
                both(coarse(u - own.last_source), fine(own.escapes)),
                both(self.recent(u + 1) % 16, min(kind, 3)),
            ],
            keys=[(kind, own.label), (kind, self.labels)],
        )

    def sums(self, start: int, end: int) -> Sums:
        nodes = [self.nodes[v] for v in range(start, end) if self.evidence.is_open(v)]
        unseen = sum(not node.into for node in nodes)
        return Sums(len(nodes), unseen, sum(node.escapes for node in nodes))

    def read_escape(self, missing: int) -> int:
        t, start, beyond = 1, 0, 0
        for level in reversed(range(self.model.levels)):
            middle, end = start + (1 << level), start + (2 << level)
            a, b = self.sums(start, middle), self.sums(middle, end)
            require(a.open or b.open, "an escape has no node left")
            right = int(a.open == 0)
            if a.open and b.open:
                prior = escape_prior(a.urn, b.urn, beyond, missing)
                inputs = self.escape_inputs(t, level, start, (a, b), prior, missing)
                right = self.model.escape.decide(inputs)
            if right:
                start = middle
            else:
                beyond += b.urn
            t = 2 * t + right
        return start

    def escape_inputs(
        self,
        t: int,
        level: int,
        start: int,
        halves: tuple[Sums, Sums],
        prior: int,
        missing: int,
    ) -> Inputs:
        def place(x: int) -> int:
            distance = 2 * abs(2 * x + 1 - 2 * middle) >> level
            return 2 * min(fine(distance), 15) + (x < middle)

        u, (a, b) = self.u, halves
        middle = start + (1 << level)
        ages_a = [u - visit for visit in self.model.visits[2 * t]]
        ages_b = [u - visit for visit in self.model.visits[2 * t + 1]]
        progress = 2 * (self.evidence.least > start) + self.is_first_escape
        unseen = 8 * min(coarse(a.unseen), 7) + min(coarse(b.unseen), 7)
        profile = hash_of(self.labels, 0)
        return Inputs(
            features=[
                both(level, place(u)),
                both(level, place(self.model.last_escape)),
                both(level, 4 * min(coarse(missing), 7) + progress),
                both(coarse(ages_a[0]), coarse(ages_b[0])),
                both(coarse(ages_a[3]), coarse(ages_b[3])),
                64 * min(level, 15) + unseen,
                t if t < 1024 else 0,
                both(coarse(self.hits), coarse(self.nodes[u].ins)),
            ],
            keys=[
                (t, profile) if t < 32 else (0, 0),
                (both(level // 4, place(u)), profile ^ min(missing, 3)),
            ],
            measures=[
                prior,
                odds(a.unseen, b.unseen),
                odds(a.escaped, b.escaped),
                odds(ages_a[0], ages_b[0]) // 2,
            ],
            prior=prior,
        )

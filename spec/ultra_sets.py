"""The set of a pair, as ultra-edges.md defines it."""

from collections import defaultdict
from dataclasses import dataclass, field
from typing import NamedTuple

from codes import require, width
from ultra_evidence import REVERSE, Evidence
from ultra_predictions import (
    ArithmeticCode,
    Inputs,
    Network,
    both,
    coarse,
    ex,
    fine,
    lg,
    offset,
    ratio,
)


@dataclass
class Use:
    counts: list[int] = field(default_factory=lambda: [0, 0])
    last: int = 0
    peers: set[int] = field(default_factory=set)
    keeps_peers: bool = False


@dataclass
class Usage:
    """What is known of one node's relations."""

    pairs: int = 0
    edges: int = 0
    uses: dict[int, Use] = field(default_factory=dict)

    def age(self, r: int) -> int:
        return 1 + fine(self.pairs - self.uses[r].last) if r in self.uses else 0


class Offer(NamedTuple):
    relation: int
    ends: int
    weight: int
    at_u: Use
    at_v: Use


class SetModel:
    """The state that lasts for a whole segment."""

    def __init__(self, code: ArithmeticCode, relations: int, directed: bool) -> None:
        self.member = Network(code)
        self.more = Network(code)
        self.relation = Network(code)
        self.d = int(directed)
        self.pair_count = self.uses_made = 0
        self.totals = [1] * relations
        self.usages: defaultdict[int, Usage] = defaultdict(Usage)

    def read(self, evidence: Evidence, v: int) -> frozenset[int]:
        if len(self.totals) == 1:
            return frozenset([0])
        self.pair_count += 1
        relations = SetReader(self, evidence, v).read()
        for r in relations:
            self.totals[r] += 1
        self.record(self.usages[evidence.u], relations, peer=v, role=0)
        self.record(self.usages[v], relations, peer=evidence.u, role=self.d)
        return relations

    def record(self, x: Usage, relations: frozenset[int], peer: int, role: int) -> None:
        x.pairs += 1
        x.edges += len(relations)
        for r in sorted(relations):
            if r not in x.uses:
                self.uses_made += 1
                x.uses[r] = Use(keeps_peers=self.uses_made < 2**19)
            use = x.uses[r]
            use.counts[role] = min(use.counts[role] + 1, 65535)
            use.last = x.pairs
            if use.keeps_peers:
                use.peers.add(peer % 512)
        if len(x.uses) > 64 * (1 + x.edges // x.pairs):
            x.uses = {r: use for r, use in x.uses.items() if x.pairs - use.last < 32}


class SetReader:
    """Reads the set of the pair from `evidence.u` to `v`."""

    def __init__(self, model: SetModel, evidence: Evidence, v: int) -> None:
        self.model = model
        self.u, self.v = model.usages[evidence.u], model.usages[v]
        self.offset = offset(evidence.u, v)
        mark, node = evidence.marks[v], evidence.nodes[v]
        self.reverse = node.out[evidence.u] if mark.hints & REVERSE else frozenset()
        self.direction = evidence.direction(v) + min(self.reverse, default=0)
        self.path = mark.path or 2**16 + node.label
        self.offered = self.u.uses.keys() | self.v.uses.keys()
        self.offers = sorted(
            map(self.offer, self.offered), key=lambda o: (-lg(o.weight), o.relation)
        )
        self.rest = sum(offer.weight for offer in self.offers)
        self.shared = sum(offer.ends == 2 for offer in self.offers)
        self.reversed = len(self.reverse)
        self.tried = self.members = self.previous = self.expected = self.lowest = 0

    def offer(self, r: int) -> Offer:
        d = self.model.d
        s, t = self.u.uses.get(r, Use()), self.v.uses.get(r, Use())
        weight = (
            (32 * s.counts[0] + s.counts[d] + 2)
            * (32 * t.counts[d] + t.counts[0] + 2)
            * ex(3072 - lg(self.model.totals[r]) // 2)
            // (16 if r in self.reverse else 256)
        )
        return Offer(r, (r in self.u.uses) + (r in self.v.uses), weight, s, t)

    @property
    def drift(self) -> int:
        return lg(self.members + 1) + 4096 - lg(self.expected + 65536)

    def read(self) -> frozenset[int]:
        relations = []
        while True:
            if self.tried < len(self.offers):
                r = self.offers[self.tried].relation
                is_member = self.read_member(self.offers[self.tried])
            else:
                r, is_member = self.read_escaped(), 1
                self.lowest = r + 1
            self.tried += 1
            if is_member:
                relations.append(r)
                self.previous = r + 1
                if not self.model.more.decide(self.more_inputs(r)):
                    return frozenset(relations)
                self.members += 1

    def read_member(self, offer: Offer) -> int:
        r, ends, weight, s, t = offer
        model, d, u, v = self.model, self.model.d, self.u, self.v
        self.rest -= weight
        self.shared -= ends == 2
        self.reversed -= r in self.reverse
        stage = 2 * ends + (self.members == 0)
        share_u = lg(4 * s.counts[0] + 1) - lg(4 * u.pairs + 4)
        share_v = lg(4 * t.counts[d] + 1) - lg(4 * v.pairs + 4)
        side = 3 if r in self.reverse else self.direction if self.direction < 3 else 0
        inputs = Inputs(
            features=[
                both(stage, ratio(lg(weight) - lg(self.rest + weight // 128))),
                both(fine(s.counts[0]), fine(u.pairs)),
                both(fine(t.counts[d]), fine(v.pairs)),
                both(u.age(r), v.age(r)),
                both(4 * stage + side, coarse(self.shared)),
                both(fine(len(s.peers & t.peers)), fine(min(s.counts[0], t.counts[d]))),
                both(coarse(s.counts[1]), coarse(t.counts[1 - d])),
                both(ratio(lg(model.totals[r]) - lg(model.pair_count) + 1536), stage),
                both(fine(self.members), fine(self.tried)),
            ],
            keys=[
                (r, x) for x in (self.direction, self.path, self.previous, self.offset)
            ],
            measures=[share_u, share_v, 2 * self.drift],
        )
        self.expected += ex(4096 + (share_u + share_v) // 2)
        return model.member.decide(inputs)

    def more_inputs(self, r: int) -> Inputs:
        tried, members = self.tried, self.members
        untried = len(self.model.totals) - tried
        rest = lg(self.rest) - lg(self.u.pairs + 1) - lg(self.v.pairs + 1) - 1536
        return Inputs(
            features=[
                both(ratio(2 * self.drift), fine(untried)),
                both(fine(tried - members), fine(members)),
                both(ratio(rest), fine(self.shared)),
            ],
            keys=[
                (r, members == 0),
                (r, self.path),
                (r, self.offers[tried].relation if tried < len(self.offers) else r),
                (self.direction, min(self.reversed, 3)),
            ],
        )

    def mass(self, start: int, end: int) -> int:
        totals = enumerate(self.model.totals[start:end], start)
        return sum(total for r, total in totals if r not in self.offered)

    def read_escaped(self) -> int:
        count = len(self.model.totals)
        t, start = 1, 0
        for level in reversed(range(width(count - 1))):
            middle, end = start + 2**level, start + 2 * 2**level
            a = self.mass(start, middle) if self.lowest < middle else 0
            b = self.mass(middle, end)
            right = int(a == 0)
            if a and b:
                inputs = self.relation_inputs(t, level, start, prior=lg(b) - lg(a))
                right = self.model.relation.decide(inputs)
            if right:
                start = middle
            t = 2 * t + right
        is_possible = self.lowest <= start < count and start not in self.offered
        require(is_possible, "an escaped relation is not one of those that are left")
        return start

    def relation_inputs(self, t: int, level: int, start: int, prior: int) -> Inputs:
        halves = {(r - start) >> level for r in self.offered}
        place = 4 * (self.lowest > start) + 2 * (0 in halves) + (1 in halves)
        first = 1 + self.offers[0].relation if self.offers else 0
        return Inputs(
            features=[both(level, place)],
            keys=[(t, x) for x in (self.path, self.previous, first, self.offset)],
            measures=[prior],
            prior=prior,
        )

"""The entries, and the edges that they stand for, as README.md defines them."""

from collections import Counter
from collections.abc import Iterator
from itertools import product

from codes import Bytes, require
from container import Container, Kind
from list_records import check_records, read_records
from lists import SlotList, read_lists_in_blocks, read_lists_in_records
from sections import Relation, covering_ends, read_mapping, read_relations, read_sets
from values import Edge

# The set for each source slot and target slot. An undirected entry has the lower first.
Entries = dict[tuple[int, int], frozenset[int]]


class Summary:
    """The constructor checks the entries against the header, without expanding them."""

    def __init__(self, file: Container) -> None:
        self.file = file
        self.counts = counts = file.counts
        self.slots = file.decode(
            Kind.MAPPING, lambda data, codec: read_mapping(data, codec, counts.slots)
        )
        self.sets = file.decode(
            Kind.SETS,
            lambda data, _: read_sets(data, counts.sets, counts.relations, file.folded),
        )
        if file.version == 1:
            require(len(set(self.sets)) == len(self.sets), "two sets are equal")
        self.listed = self.read_listed(Kind.OUT_LISTS)
        self.entries = self.entries_of(self.listed)
        self.check_counts()
        if Kind.RELATIONS in file.sections:
            self.check_relations(
                file.decode(
                    Kind.RELATIONS,
                    lambda data, _: read_relations(
                        data, counts.relations, counts.slots
                    ),
                )
            )

    def read_lists(self, section: Bytes, codec: int) -> list[SlotList]:
        slots = self.counts.slots
        if codec == 2:
            return check_records(read_records(section, slots), self.slots, self.sets)
        read = read_lists_in_records if codec == 0 else read_lists_in_blocks
        lists = read(section, slots)
        self.check_set_numbers(lists)
        return lists

    def check_set_numbers(self, lists: list[SlotList]) -> None:
        numbers = (number for items in lists for number in items.values())
        require(all(0 <= n < len(self.sets) for n in numbers), "a set does not exist")
        for own, items in enumerate(lists):
            for other, number in items.items():
                if ends := covering_ends(self.slots, own, other):
                    above = lists[ends[0]].get(ends[1], number)
                    require(
                        above == number or self.sets[above] != self.sets[number],
                        "a correction names its superedge's set by another number",
                    )

    def read_listed(self, kind: Kind) -> Entries:
        """Gives the set for each list's own slot and each slot in that list."""
        return {
            (own, other): self.sets[number]
            for own, items in enumerate(self.file.decode(kind, self.read_lists))
            for other, number in items.items()
        }

    def entries_of(self, listed: Entries) -> Entries:
        if self.file.archive:
            return self.unfold(listed) if self.file.directed else listed
        reverse = {(b, a): relations for (a, b), relations in listed.items()}
        if self.file.directed:
            in_lists = self.read_listed(Kind.IN_LISTS)
            require(in_lists == reverse, "the in-lists differ from the out-lists")
            return listed
        require(listed == reverse, "an entry is in only one of its two lists")
        return {(a, b): relations for (a, b), relations in listed.items() if a <= b}

    def unfold(self, listed: Entries) -> Entries:
        entries = {}
        for (lower, higher), stored in listed.items():
            upward = frozenset(item // 2 for item in stored if item % 2 == 0)
            downward = frozenset(item // 2 for item in stored if item % 2 == 1)
            if lower == higher and self.slots[lower].is_group:
                require(upward == downward, "a group's own superedge runs one way")
            elif lower == higher:
                require(not downward, "a self-loop runs downward")
            entries[higher, lower] = downward
            entries[lower, higher] = upward
        return {ends: relations for ends, relations in entries.items() if relations}

    def is_superedge(self, source: int, target: int) -> bool:
        return self.slots[source].is_group or self.slots[target].is_group

    def pairs_of_superedge(self, source: int, target: int) -> int:
        sources, targets = self.slots[source], self.slots[target]
        require(
            not (sources.is_member or targets.is_member),
            "a superedge ends at a member",
        )
        if source != target:
            return len(sources.nodes) * len(targets.nodes)
        ordered_pairs = len(sources.nodes) * (len(sources.nodes) - 1)
        counts_each_way = self.file.directed or self.file.stored_once
        return ordered_pairs if counts_each_way else ordered_pairs // 2

    def covering_set(self, source: int, target: int) -> frozenset[int]:
        """Gives the set of the superedge that covers a correction, or an empty set."""
        ends = covering_ends(self.slots, source, target)
        return self.entries.get(ends, frozenset()) if ends else frozenset()

    def edges_by_relation(self) -> Counter[int]:
        edges: Counter[int] = Counter()
        for ends, relations in self.entries.items():
            times = self.file.times_counted(*ends)
            if self.is_superedge(*ends):
                pairs = times * self.pairs_of_superedge(*ends)
                edges.update(dict.fromkeys(relations, pairs))
            else:
                claimed = self.covering_set(*ends)
                edges.update(dict.fromkeys(relations - claimed, times))
                edges.subtract(dict.fromkeys(relations & claimed, times))
        return edges

    def check_counts(self) -> None:
        superedges = corrections = 0
        for ends, relations in self.entries.items():
            if self.is_superedge(*ends):
                superedges += self.file.times_counted(*ends) * len(relations)
            else:
                corrections += self.file.times_counted(*ends) * len(relations)
        for name, count in [
            ("nodes", sum(not slot.is_group for slot in self.slots)),
            ("supernodes", sum(not slot.is_member for slot in self.slots)),
            ("superedges", superedges),
            ("corrections", corrections),
            ("edges", self.edges_by_relation().total()),
        ]:
            stated = getattr(self.counts, name)
            require(count == stated, f"there are {count} {name}, and not {stated}")

    def check_relations(self, relations: list[Relation]) -> None:
        edges = self.edges_by_relation()
        for number, relation in enumerate(relations):
            require(relation.edges == edges[number], "a relation's count is wrong")
        held = {
            (own, stored // 2 if self.file.folded else stored)
            for (own, other), items in self.listed.items()
            if self.file.directed or self.file.stored_once or other >= own
            for stored in items
        }
        for own, number in held:
            members = len(self.slots[own].nodes) if self.slots[own].is_group else 0
            require(
                all(map(relations[number].covers, range(own, own + members + 1))),
                "a slot is in no zone of a relation that it has",
            )

    def claims(self) -> Iterator[Edge]:
        """Gives each edge once for each claim. An undirected edge starts at its lower end."""
        for (source, target), relations in self.entries.items():
            is_superedge = self.is_superedge(source, target)
            for u, v in product(self.slots[source].nodes, self.slots[target].nodes):
                if (u != v or not is_superedge) and (u <= v or self.file.directed):
                    yield from (Edge(u, v, relation) for relation in relations)

    def edges(self) -> list[Edge]:
        return [edge for edge, claims in Counter(self.claims()).items() if claims == 1]

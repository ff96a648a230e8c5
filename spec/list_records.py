"""The lists of codec 2, as lists.md defines them.

`read_records` decodes the bits. `check_records` then finds the sets that the mark 1 stands
for, and checks the degrees, ranks and directories.
"""

from dataclasses import dataclass, field
from itertools import pairwise

from codes import (
    Alphabet,
    Bits,
    Bytes,
    Model,
    Records,
    Refusal,
    divide_up,
    require,
    unzigzag,
    width,
)
from lists import LABELS, Labels, SlotList, spread
from sections import Slot, covering_ends

ALPHABETS = [
    Alphabet(4096, 0, 3, 64),
    LABELS,
    Alphabet(64, 0, 1, 64),
    Alphabet(64, 0, 1, 128),
]
BLOCK_ITEMS = 128
CANCELS, HAS_LABEL = 1, 2
NO_BARE_ITEM = 3


@dataclass
class ListRecord:
    # The set's number for each slot, or None with the mark 1.
    items: dict[int, int | None] = field(default_factory=dict)
    degree: int | None = None
    # The slots in each block of an indexed record.
    blocks: list[list[int]] = field(default_factory=list)
    # The rank at the start of each block but the first, by that start.
    block_ranks: dict[int, int] = field(default_factory=dict)
    # The postings of each relation.
    directory: dict[int, list[int]] | None = None


class Run:
    """The slots and marks of `n` items that run through `within`."""

    def __init__(self, within: range, n: int, downward: bool) -> None:
        self.within = within
        self.n = n
        self.downward = downward
        self.slot = within.stop if downward else within.start - 1
        self.slots: list[int] = []
        self.marks: list[int] = []

    def move(self, gap: int) -> None:
        self.slot += -gap - 1 if self.downward else gap + 1
        require(self.slot in self.within, "a gap passes the end of its slots")
        self.slots.append(self.slot)

    def read_gaps(self, stream: Bits, gaps: Model, count: int, anchored: bool) -> None:
        """The `count` is `n`, or one less if the last item is bare."""
        if self.n == 0:
            return
        s = spread(len(self.within), self.n)
        pace, history = 8 * s, 96 + anchored
        for _ in range(count):
            context = (16 * self.downward + s // 2) * 128 + history
            mark, token, gap = gaps.read(stream, context)
            self.move(gap)
            self.marks.append(mark)
            pace = pace // 2 + 4 * token
            history = 32 * mark + pace // 16


def read_set_numbers(labels: Labels, marks: list[int]) -> list[int | None]:
    numbers: list[int | None] = []
    for mark in marks:
        if mark == HAS_LABEL:
            labels.read()
        numbers.append(None if mark == CANCELS else labels.current)
    return numbers


def read_directory(stream: Bits) -> dict[int, list[int]]:
    count = stream.gamma() + 1
    relation_width, end_width = stream.bits(6), stream.bits(6)
    require(count <= 2**relation_width, "a directory has too many relations")
    relations = [stream.bits(relation_width) for _ in range(count)]
    ends = [stream.bits(end_width) for _ in range(count)]
    require(all(a < b for a, b in pairwise(relations)), "a directory does not ascend")
    directory: dict[int, list[int]] = {}
    for relation, (start, end) in zip(relations, pairwise([0, *ends]), strict=True):
        postings = stream.take(end - start)
        directory[relation] = []
        block = -1
        while postings.left:
            block += 1 + postings.gamma()
            directory[relation].append(block)
    return directory


class RecordReader:
    """Reads one record that is not empty into `record`."""

    def __init__(self, stream: Bits, models: list[Model], own: int, slots: int) -> None:
        self.stream = stream
        self.length = stream.left
        self.gaps, self.labels, self.splits, self.degrees = models
        self.own = own
        self.slots = slots
        self.record = ListRecord()

    def read(self, tag: int) -> ListRecord:
        is_short = tag < 64
        t = tag // 4 if is_short else tag - 64
        count = self.stream.number(t)
        require(count >= 1, "a list that is not empty has the count 0")
        require(count <= (128 if is_short else self.slots), "a list is too long")
        down = self.splits.read(self.stream, t).number
        require(down <= count, "a downward run is longer than its list")
        if not is_short or count >= 24:
            excess = unzigzag(self.degrees.read(self.stream, t).number)
            self.record.degree = count + excess
        if is_short:
            self.read_short(count - down, down, bare_mark=tag % 4)
        else:
            self.read_indexed(count - down, down)
        return self.record

    def read_short(self, up: int, down: int, bare_mark: int) -> None:
        upward = Run(range(self.own, self.slots), up, downward=False)
        downward = Run(range(self.own), down, downward=True)
        with_bare = None if bare_mark == NO_BARE_ITEM else downward if down else upward
        for run in upward, downward:
            count = run.n - (run is with_bare)
            run.read_gaps(self.stream, self.gaps, count, anchored=False)
        if with_bare:
            with_bare.marks.append(bare_mark)
        labels = Labels(self.stream, self.labels)
        numbers = read_set_numbers(labels, upward.marks + downward.marks)
        if with_bare:
            b = self.stream.left
            with_bare.move((1 << b) + self.stream.bits(b) - 1)
        self.record.items.update(
            zip(upward.slots + downward.slots, numbers, strict=True)
        )

    def read_indexed(self, up: int, down: int) -> None:
        sizes = block_sizes(down)[::-1] + block_sizes(up)
        down_blocks = divide_up(down, BLOCK_ITEMS)
        rank_width = self.stream.bits(6) if len(sizes) > 4 else None
        if self.stream.bits(1):
            self.record.directory = read_directory(self.stream)
        starts, offsets = self.read_index(len(sizes), down_blocks, rank_width)
        for j, size in enumerate(sizes):
            low, high = starts[j : j + 2]
            if j < down_blocks:
                run = Run(range(low, min(high, self.own)), size, downward=True)
            else:
                run = Run(range(max(low, self.own), high), size, downward=False)
            block = self.stream.take(offsets[j + 1] - offsets[j])
            self.read_block(
                block, run, anchored=j not in (down_blocks - 1, down_blocks)
            )

    def read_index(
        self, blocks: int, down_blocks: int, rank_width: int | None
    ) -> tuple[list[int], list[int]]:
        """Takes the index off the record's end, and gives `blocks + 1` starts and offsets."""
        later = range(1, blocks)
        ranks = self.take_last(len(later), rank_width) if rank_width is not None else []
        offsets = self.take_last(len(later), width(self.length))
        starts = self.take_last(len(later) - (down_blocks in later), width(self.slots))
        if down_blocks in later:
            starts.insert(down_blocks - 1, self.own)
        self.record.block_ranks = dict(zip(starts, map(unzigzag, ranks), strict=False))
        starts = [0, *starts, self.slots]
        require(all(a < b for a, b in pairwise(starts)), "the starts do not ascend")
        return starts, [0, *offsets, self.stream.left]

    def take_last(self, count: int, item_width: int) -> list[int]:
        part = self.stream.take_last(count * item_width)
        return [part.bits(item_width) for _ in range(count)]

    def read_block(self, block: Bits, run: Run, anchored: bool) -> None:
        run.read_gaps(block, self.gaps, run.n, anchored)
        numbers = read_set_numbers(Labels(block, self.labels), run.marks)
        block.finish()
        self.record.items.update(zip(run.slots, numbers, strict=True))
        self.record.blocks.append(run.slots)


def block_sizes(items: int) -> list[int]:
    return [min(BLOCK_ITEMS, left) for left in range(items, 0, -BLOCK_ITEMS)]


def read_records(section: Bytes, slots: int) -> list[ListRecord]:
    records = Records(section, slots, ALPHABETS)
    return [
        RecordReader(stream, records.models, own, slots).read(tag)
        if tag != 0 or stream.left
        else ListRecord()
        for own, (stream, tag) in enumerate(records)
    ]


def check_records(
    records: list[ListRecord], slots: list[Slot], sets: list[frozenset[int]]
) -> list[SlotList]:
    numbers = {number for record in records for number in record.items.values()}
    require(
        all(number is None or 0 <= number < len(sets) for number in numbers),
        "a set does not exist",
    )
    lists = []
    for own, record in enumerate(records):
        items: SlotList = {}
        weights = {}
        for slot, number in record.items.items():
            ends = covering_ends(slots, own, slot)
            superedge = records[ends[0]].items.get(ends[1]) if ends else None
            claimed = frozenset() if superedge is None else sets[superedge]
            if number is not None:
                require(sets[number] != claimed, "a cancellation lacks the mark 1")
            elif (number := superedge) is None:
                raise Refusal("an item with the mark 1 has no superedge to cancel")
            items[slot] = number
            weights[slot] = len(sets[number]) - 2 * len(sets[number] & claimed)
        check_degree(record, own, weights, slots)
        check_block_ranks(record, weights, slots)
        check_directory(record, {slot: sets[number] for slot, number in items.items()})
        lists.append(items)
    return lists


def check_degree(
    record: ListRecord, own: int, weights: dict[int, int], slots: list[Slot]
) -> None:
    degree = sum(weight * len(slots[slot].nodes) for slot, weight in weights.items())
    if slots[own].is_group:
        degree -= weights.get(own, 0)
    require(record.degree in (None, degree), "a list's degree is wrong")


def check_block_ranks(
    record: ListRecord, weights: dict[int, int], slots: list[Slot]
) -> None:
    def nodes_below(slot: int, start: int) -> int:
        first_node_slot = slot + slots[slot].is_group
        return min(max(start - first_node_slot, 0), len(slots[slot].nodes))

    for start, stated in record.block_ranks.items():
        rank = sum(
            weight * nodes_below(slot, start) for slot, weight in weights.items()
        )
        require(stated == rank, "a block's rank is wrong")


def check_directory(record: ListRecord, sets: dict[int, frozenset[int]]) -> None:
    if record.directory is None:
        return
    blocks_with: dict[int, list[int]] = {}
    for j, block in enumerate(record.blocks):
        for relation in {relation for slot in block for relation in sets[slot]}:
            blocks_with.setdefault(relation, []).append(j)
    require(
        blocks_with.keys() <= record.directory.keys(), "a directory lacks a relation"
    )
    for relation, postings in record.directory.items():
        require(postings in ([], blocks_with.get(relation)), "a posting is wrong")

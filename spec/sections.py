"""The bytes of each section but the values, as sections.md defines them."""

from dataclasses import dataclass
from enum import IntEnum
from itertools import accumulate, pairwise

from codes import (
    Alphabet,
    Bits,
    Blocks,
    Bytes,
    Model,
    Records,
    divide_up,
    inflation_limit,
    log,
    read_sequence,
    require,
    token_of,
    width,
)

# Schema


class Role(IntEnum):
    SOURCE = 0
    TARGET = 1
    RELATION = 2
    STORED_VALUE = 3
    CONSTANT_VALUE = 4


@dataclass
class Column:
    role: Role
    name: bytes | None
    type: bytes
    constant: bytes | None


def read_column(contents: Bytes) -> Column:
    role = contents.unsigned(8)
    require(role <= max(Role), f"the role {role} is unknown")
    name = contents.optional_string()
    column_type = contents.string()
    is_utf8 = column_type.decode(errors="ignore").encode() == column_type
    require(is_utf8, "a type is not UTF-8")
    constant = contents.optional_string() if role == Role.CONSTANT_VALUE else None
    return Column(Role(role), name, column_type, constant)


def read_schema(section: Bytes, relations: int) -> list[Column]:
    contents = Bytes(section.blob(at_most=2**28))
    syntax, separator, has_header = contents.take(3)
    require(syntax <= 4, f"the syntax {syntax} is unknown")
    require(syntax in (1, 2) or separator == 0, "this syntax has no separator")
    require(has_header <= 1, "`has header` is neither 0 nor 1")
    require(contents.string()[-1:] in (b"", b"\n"), "the preamble ends amid a line")
    column_count = contents.varint()
    require(column_count <= 4096, "there are too many columns")
    columns = [read_column(contents) for _ in range(column_count)]
    contents.finish()

    count = [column.role for column in columns].count
    require(count(Role.SOURCE) == 1, "there is not exactly one source column")
    require(count(Role.TARGET) == 1, "there is not exactly one target column")
    require(count(Role.RELATION) <= 1, "there are several relation columns")
    require(count(Role.RELATION) or relations <= 1, "the relations lack a column")
    return columns


# Names


def read_names(section: Bytes, codec: int, count: int) -> list[bytes]:
    """Gives the names by rank."""
    if codec <= 1:
        return read_integer_names(section, codec, count)
    if codec == 2:
        names = read_names_in_blocks(section, count)
    else:
        names = read_names_in_blobs(section, count)
    require(all(a < b for a, b in pairwise(names)), "the names do not ascend")
    require(all(len(name) <= 2**26 for name in names), "a name is too long")
    return names


def read_integer_names(section: Bytes, codec: int, count: int) -> list[bytes]:
    digits = section.unsigned(8)
    require(digits >= 1, "the least number of digits is 0")
    if codec == 0:
        first = section.unsigned(64)
        require(first + count <= 2**64, "a name is not below 2^64")
        integers = list(range(first, first + count))
    else:
        integers = read_sequence(section, count, step=1)
        require(all(a < b for a, b in pairwise(integers)), "the names do not ascend")
    return [str(integer).zfill(digits).encode() for integer in integers]


def read_names_in_blocks(section: Bytes, count: int) -> list[bytes]:
    alphabets = [Alphabet(257, 0, 1, 64), Alphabet(514, 0, 129, 2)]
    blocks = Blocks(section, count, alphabets, max_shift=5)
    drops, name_bytes = blocks.models
    names = []
    for block, items in blocks:
        name = bytearray()
        for index in range(items):
            drop = drops.read(block, name[-1] if name else 256).number if index else 0
            require(drop <= len(name), "a name drops more bytes than there are")
            context = 257 + (name[-drop] if drop else 256)
            del name[len(name) - drop :]
            while True:
                tag, token, _ = name_bytes.read(block, context)
                context = 2 * tag + token
                if context >= 256:
                    break
                name.append(context)
            names.append(bytes(name))
    return names


def read_names_in_blobs(section: Bytes, count: int) -> list[bytes]:
    lengths, suffixes = Bytes(section.blob()), Bytes(section.blob())
    allowance = inflation_limit(len(section.data))
    names = []
    name = b""
    for _ in range(count):
        kept = lengths.varint()
        require(kept <= len(name), "a name keeps more bytes than there are")
        name = name[:kept] + suffixes.take(lengths.varint())
        allowance -= len(name)
        require(allowance >= 0, "the names are too long together")
        names.append(name)
    lengths.finish()
    suffixes.finish()
    return names


# Order


def read_order(section: Bytes, codec: int, n: int) -> list[int]:
    """Gives the ranks by number."""
    if codec == 0:
        return list(range(n))
    if codec == 1:
        shortcuts = section.packed_array(divide_up(n, 16), width(n // 16))
        ranks = read_sequence(section, n, step=1)
        require(sorted(ranks) == list(range(n)), "the ranks are not a permutation")
        require(shortcuts == shortcuts_of(ranks), "a shortcut is wrong")
        return ranks
    ranks = []
    not_picked = list(range(n))
    for index in read_sequence(section, n, step=0):
        require(index < len(not_picked), "an index picks no rank")
        ranks.append(not_picked.pop(index))
    return ranks


def landmark(window: int) -> int:
    return 16 * window + (window * 0x9E3779B1 % 2**32) // 2**28


def shortcuts_of(ranks: list[int]) -> list[int]:
    shortcuts = [0] * divide_up(len(ranks), 16)
    for window in range(len(shortcuts)):
        if landmark(window) < len(ranks):
            number = ranks[landmark(window)]
            while number != landmark(number // 16):
                number = ranks[number]
            shortcuts[number // 16] = window
    return shortcuts


# Mapping


@dataclass(frozen=True)
class Slot:
    nodes: range
    supernode_slot: int
    is_member: bool

    @property
    def is_group(self) -> bool:
        return len(self.nodes) > 1


def read_mapping(section: Bytes, codec: int, slot_count: int) -> list[Slot]:
    word_count = divide_up(slot_count, 64)
    words, word_counts = [], []
    if codec == 0:
        for _ in range(word_count):
            words.append(section.unsigned(64))
            word_counts.append(section.unsigned(32))
    else:
        contents = Bytes(section.blob())
        words = [contents.unsigned(64) for _ in range(word_count)]
        contents.finish()

    bits = [(word >> index) % 2 for word in words for index in range(64)]
    require(all(bits[:1]), "the first bit is 0")
    require(all(bits[slot_count:]), "a bit past the last slot is 0")
    slots = slots_of(bits[:slot_count])
    if codec == 0:
        check_mapping_counts(section, word_counts, bits, slots)
    return slots


def slots_of(bits: list[int]) -> list[Slot]:
    starts = [slot for slot, bit in enumerate(bits) if bit]
    slots = []
    node = 0
    for start, end in pairwise([*starts, len(bits)]):
        members = range(node, node + end - start - 1)
        require(len(members) != 1, "a group has only one member")
        nodes = members or range(node, node + 1)
        slots.append(Slot(nodes, start, is_member=False))
        slots += [Slot(range(n, n + 1), start, is_member=True) for n in members]
        node = nodes.stop
    return slots


def check_mapping_counts(
    section: Bytes, word_counts: list[int], bits: list[int], slots: list[Slot]
) -> None:
    groups_before = [0, *accumulate(slot.is_group for slot in slots)]
    first_bits = [*bits[::64], 1]
    for word, stored in enumerate(word_counts):
        expected = 2 * groups_before[64 * word] + first_bits[word + 1]
        require(stored == expected, "a word's count of groups is wrong")

    own_slots = [index for index, slot in enumerate(slots) if not slot.is_group]
    for own_slot in own_slots[::256]:
        require(section.unsigned(32) == own_slot // 64, "a node's word is wrong")

    ones_before = [0, *accumulate(bits)]
    for word in range(0, len(word_counts), 16):
        expected = ones_before[64 * word]
        require(section.unsigned(32) == expected, "a count of 1 bits is wrong")


# Sets


def read_sets(
    section: Bytes, count: int, relations: int, folded: bool
) -> list[frozenset[int]]:
    records = Records(section, count, [Alphabet(1024, 0, 1, 64)])
    [gaps] = records.models
    sets = []
    for record, tag in records:
        items = []
        next_item = earlier = 0
        while record.left:
            context = 32 * min(tag, 31) + min(token_of(earlier), 31)
            gap = gaps.read(record, context).number
            items.append(next_item + gap)
            earlier = next_item + 1
            next_item += gap + 1
        require(items, "a set is empty")
        require(tag == token_of(len(items)), "a set's tag does not match its size")
        sets.append(frozenset(items))

    require(len(set(sets)) == len(sets), "two sets are equal")
    used = {item // 2 if folded else item for items in sets for item in items}
    require(all(each < relations for each in used), "a set has an unknown relation")
    require(len(used) == relations, "a relation is in no set")
    return sets


# Lists

# The set's number for each slot in a list.
SlotList = dict[int, int]

GAPS = Alphabet(4224, 0, 2, 64)
LABELS = Alphabet(252, 248, 3, 64)


def spread(room: int, left: int) -> int:
    require(room >= left, "a run has more items than there are slots")
    return log(room) - log(left)


class ListReader:
    """Reads the runs of one list into `items`."""

    def __init__(self, stream: Bits, models: list[Model], own: int, slots: int) -> None:
        self.stream = stream
        self.gaps, self.labels = models[:2]
        self.own = own
        self.slots = slots
        self.current = 0
        self.previous = 251
        self.recent = [0] * 8
        self.items: SlotList = {}

    def read_run(self, n: int, downward: bool, record_tag: int | None = None) -> None:
        """The record's tag is given only for a run whose last item is bare."""
        if n == 0:
            return
        room = self.own if downward else self.slots - self.own
        pace, pace_class, changed = 16 * spread(room, n), 32, 0
        for left in range(n, 0, -1):
            if left == 1 and record_tag is not None:
                if record_tag % 2 == 1:
                    self.read_label()
                b = self.stream.left
                gap = (1 << b) + self.stream.bits(b) - 1
            else:
                state = (2 * downward + changed) * 33 + pace_class
                context = state * 32 + spread(room, left)
                changed, token, gap = self.gaps.read(self.stream, context)
                pace = pace // 2 + 4 * token
                pace_class = pace // 16
                if changed == 1:
                    self.read_label()
            room -= gap + 1
            require(room >= 0, "a gap passes the end of the slots")
            self.items[room if downward else self.slots - 1 - room] = self.current

    def read_label(self) -> None:
        tag, _, x = self.labels.read(self.stream, self.previous)
        self.previous = tag
        if tag < 240:
            self.current = tag
            return
        if tag < 248:
            self.current = self.recent.pop(tag - 240)
        elif tag == 248:
            self.current = x
        elif tag == 249:
            self.current = self.recent[0] + x + 1
        else:
            self.current = self.recent[0] - x - 1
        self.recent = [self.current, *self.recent[:7]]


def read_lists(section: Bytes, codec: int, slots: int, sets: int) -> list[SlotList]:
    if codec == 0:
        lists = read_lists_in_records(section, slots)
    else:
        lists = read_lists_in_blocks(section, slots)
    numbers = (number for items in lists for number in items.values())
    require(all(0 <= number < sets for number in numbers), "a set does not exist")
    return lists


def read_lists_in_records(section: Bytes, slots: int) -> list[SlotList]:
    records = Records(section, slots, [GAPS, LABELS, Alphabet(64, 0, 1, 64)])
    splits = records.models[2]
    lists = []
    for own, (record, tag) in enumerate(records):
        reader = ListReader(record, records.models, own, slots)
        if tag != 0 or record.left:
            count = record.number(tag // 2)
            require(count >= 1, "a list that is not empty has the count 0")
            down = splits.read(record, tag // 2).number
            require(down <= count, "a downward run is longer than its list")
            reader.read_run(count - down, False, None if down else tag)
            reader.read_run(down, True, tag)
        lists.append(reader.items)
    return lists


def read_lists_in_blocks(section: Bytes, slots: int) -> list[SlotList]:
    blocks = Blocks(section, slots, [GAPS, LABELS, Alphabet(256, 0, 1, 64)])
    counts = blocks.models[2]
    lists: list[SlotList] = []
    for block, items in blocks:
        context = 0
        for _ in range(items):
            _, token, count = counts.read(block, context)
            context = 16 * (context % 16) + min(token, 15)
            reader = ListReader(block, blocks.models, len(lists), slots)
            reader.read_run(count, downward=False)
            lists.append(reader.items)
    return lists

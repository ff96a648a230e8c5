"""The names, orders, mapping, sets and relations, as sections.md defines them."""

from dataclasses import dataclass
from itertools import accumulate, pairwise

from codes import (
    Alphabet,
    Blocks,
    Bytes,
    Records,
    divide_up,
    expansion_limit,
    read_sequence,
    require,
    token_of,
    width,
)
from phrases import read_names_in_phrases
from ultra_names import read_predicted_integers, read_predicted_text

# Names


def read_names(section: Bytes, codec: int, count: int) -> list[bytes]:
    """Gives the names by rank."""
    if codec in (0, 1, 4):
        return read_integer_names(section, codec, count)
    if codec == 2:
        names = read_names_in_blocks(section, count)
    elif codec == 3:
        names = read_names_in_blobs(section, count)
    elif codec == 5:
        names = read_predicted_text(section, count)
    elif codec == 6:
        names = read_names_in_batches(section, count)
    else:
        names = read_names_in_phrases(section, count)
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
    elif codec == 4:
        integers = read_predicted_integers(section, count)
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
    allowance = expansion_limit(len(section.data))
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


def read_names_in_batches(section: Bytes, count: int) -> list[bytes]:
    names: list[bytes] = []
    while section.left:
        codec, in_batch = section.unsigned(8), section.varint()
        batch = Bytes(section.string())
        require(codec in (2, 3, 5), "a batch has an unknown codec")
        require(1 <= in_batch <= count - len(names), "a batch's count is wrong")
        require(batch.left >= 2**13 or not section.left, "a batch is too short")
        names += read_names(batch, codec, in_batch)
        batch.finish()
    require(len(names) == count, "the number of names is wrong")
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


def covering_ends(slots: list[Slot], a: int, b: int) -> tuple[int, int] | None:
    """Gives the slots of the superedge that would cover the entry from `a` to `b`."""
    if a == b or not (slots[a].is_member or slots[b].is_member):
        return None
    return slots[a].supernode_slot, slots[b].supernode_slot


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

    node_slots = [index for index, slot in enumerate(slots) if not slot.is_group]
    for node_slot in node_slots[::256]:
        require(section.unsigned(32) == node_slot // 64, "a node's word is wrong")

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

    used = {item // 2 if folded else item for items in sets for item in items}
    require(all(each < relations for each in used), "a set has an unknown relation")
    require(len(used) == relations, "a relation is in no set")
    return sets


# Relations


@dataclass
class Relation:
    edges: int
    zone_shift: int
    zones: set[int]

    def covers(self, slot: int) -> bool:
        return self.zone_shift == 32 or slot >> self.zone_shift in self.zones


def read_relations(section: Bytes, count: int, slots: int) -> list[Relation]:
    records = Records(section, count, [Alphabet(1, 0, 1, 128), Alphabet(65, 0, 1, 64)])
    counts, gaps = records.models
    relations = []
    for record, tag in records:
        require(tag <= 32, "a record's tag is above 32")
        relation = Relation(counts.read(record, 0).number, tag, set())
        next_zone, context = 0, 64
        while record.left and tag < 32:
            _, context, gap = gaps.read(record, context)
            zone = next_zone + gap
            require(zone << tag < slots, "a zone starts past the last slot")
            relation.zones.add(zone)
            next_zone = zone + 1
        relations.append(relation)
    return relations

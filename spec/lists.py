"""Labels, and the lists of codecs 0 and 1, as lists.md defines them."""

from codes import Alphabet, Bits, Blocks, Bytes, Model, Records, log, require

# The set's number for each slot in a list.
SlotList = dict[int, int]

GAPS = Alphabet(4224, 0, 2, 64)
LABELS = Alphabet(252, 248, 3, 64)


def spread(room: int, left: int) -> int:
    require(room >= left, "a run has more items than there are slots")
    return log(room) - log(left)


class Labels:
    """Holds the `current` set of a list, or of a block of an indexed list."""

    def __init__(self, stream: Bits, model: Model) -> None:
        self.stream = stream
        self.model = model
        self.current = 0
        self.previous = 251
        self.recent = [0] * 8

    def read(self) -> None:
        tag, _, x = self.model.read(self.stream, self.previous)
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


class InterleavedReader:
    """Reads the runs of one list into `items`."""

    def __init__(self, stream: Bits, models: list[Model], own: int, slots: int) -> None:
        self.stream = stream
        self.gaps = models[0]
        self.labels = Labels(stream, models[1])
        self.own = own
        self.slots = slots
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
                    self.labels.read()
                b = self.stream.left
                gap = (1 << b) + self.stream.bits(b) - 1
            else:
                state = (2 * downward + changed) * 33 + pace_class
                context = state * 32 + spread(room, left)
                changed, token, gap = self.gaps.read(self.stream, context)
                pace = pace // 2 + 4 * token
                pace_class = pace // 16
                if changed == 1:
                    self.labels.read()
            room -= gap + 1
            require(room >= 0, "a gap passes the end of the slots")
            slot = room if downward else self.slots - 1 - room
            self.items[slot] = self.labels.current


def read_lists_in_records(section: Bytes, slots: int) -> list[SlotList]:
    records = Records(section, slots, [GAPS, LABELS, Alphabet(64, 0, 1, 64)])
    splits = records.models[2]
    lists = []
    for own, (record, tag) in enumerate(records):
        reader = InterleavedReader(record, records.models, own, slots)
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
            reader = InterleavedReader(block, blocks.models, len(lists), slots)
            reader.read_run(count, downward=False)
            lists.append(reader.items)
    return lists

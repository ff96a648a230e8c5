"""The values section of version 1, as values-1.md defines it."""

from collections.abc import Iterator

from codes import Bits, Bytes, require, unzigzag, wrap_signed
from values import Edge, HeldEdge, StoredRow

# None is an absent cell.
Cell = bytes | int | None


def as_text(cell: Cell) -> bytes | None:
    return b"%d" % cell if isinstance(cell, int) else cell


def read_values_1(
    section: Bytes, edges: list[HeldEdge], stored_columns: int
) -> Iterator[StoredRow]:
    directory = [
        (section.unsigned(64), section.unsigned(64), section.unsigned(64))
        for _ in range(section.unsigned(64))
    ]
    finished_edges = 0
    for holder, earlier_edges, end in directory:
        require(end >= section.position, "a block ends before it starts")
        block = Bytes(section.take(end - section.position))
        shapes = block.blob(at_most=2**20)
        require(shapes, "a block has no rows")
        require(len(shapes) * stored_columns <= 2**22, "a block has too many cells")

        held = []
        for shape in shapes:
            require(shape <= 3, f"the shape {shape} is unknown")
            require(finished_edges < len(edges), "rows are left after the last edge")
            held.append(edges[finished_edges])
            if shape % 2 == 0:
                finished_edges += 1
        first = held[0].holder, held[0].earlier_edges_of_holder
        require(first == (holder, earlier_edges), "a block's first edge is wrong")

        row_edges = [each.edge for each in held]
        columns = read_columns(block, row_edges, stored_columns)
        block.finish()
        for edge, shape, *cells in zip(row_edges, shapes, *columns, strict=True):
            yield StoredRow(edge, shape >= 2, [as_text(cell) for cell in cells])
    require(finished_edges == len(edges), "edges are left after the last row")


def read_columns(block: Bytes, row_edges: list[Edge], count: int) -> list[list[Cell]]:
    columns = []
    text_allowance = 2**27
    for _ in range(count):
        predictor = block.unsigned(8)
        shared = block.varint()
        codes = block.blob(at_most=len(row_edges))
        raw = Bits.of(block.blob(at_most=8 * len(row_edges)))
        strings = Bytes(block.blob(at_most=text_allowance))
        text_allowance -= strings.left
        texts = []
        while strings.left:
            texts.append(strings.string())

        require(predictor <= 4, f"the predictor {predictor} is unknown")
        require(shared <= len(texts), "more texts are shared than there are")
        require(len(codes) == len(row_edges), "there are fewer codes than rows")
        require(len(texts) <= len(row_edges), "there are more texts than rows")
        columns.append(read_cells(row_edges, predictor, shared, codes, raw, texts))
    return columns


def read_cells(
    row_edges: list[Edge],
    predictor: int,
    shared: int,
    codes: bytes,
    raw: Bits,
    texts: list[bytes],
) -> list[Cell]:
    def text(index: int) -> bytes:
        require(index < len(texts), "a text does not exist")
        return texts[index]

    cells: list[Cell] = []
    remembered: dict[int, Cell] = {}
    cell: Cell = None
    next_text = shared
    for edge, code in zip(row_edges, codes, strict=True):
        if predictor == 0:
            prediction = None
        elif predictor == 1:
            prediction = cell
        else:
            prediction = remembered.get(edge[predictor - 2], cell)

        if code == 0:
            cell = None
        elif code == 1:
            cell = prediction
        elif code == 2:
            cell = text(next_text)
            next_text += 1
        elif code <= 66:
            cell = text(raw.number(code - 3))
        else:
            require(code <= 194, f"the cell code {code} is unknown")
            p = prediction if isinstance(prediction, int) else 0
            cell = wrap_signed(p + unzigzag(raw.number(code - 67)))

        if predictor >= 2:
            remembered[edge[predictor - 2]] = cell
        cells.append(cell)
    require(raw.left < 8, "raw bytes are left over")
    require(next_text == len(texts), "texts are left over")
    return cells

"""The segments section, as ultra.md defines it."""

from itertools import pairwise

from codes import Bytes, require
from container import Container, Kind
from ultra_edges import EdgeModel
from ultra_predictions import ArithmeticCode, read_ascending
from values import Edge


def pair_of(edge: Edge) -> tuple[int, int]:
    """Gives the holder and the other end."""
    return min(edge.source, edge.target), max(edge.source, edge.target)


class Segments:
    """The constructor decodes every edge, and checks them against the header."""

    def __init__(self, file: Container) -> None:
        self.file = file
        self.segments = file.decode(Kind.SEGMENTS, lambda data, _: self.read_all(data))
        used = {edge.relation for edge in self.edges()}
        require(len(used) == file.counts.relations, "a relation has no edge")

    def edges(self) -> list[Edge]:
        return [edge for segment in self.segments for edge in segment]

    def read_all(self, section: Bytes) -> list[list[Edge]]:
        segments = []
        edges_left = self.file.counts.edges
        while edges_left and not self.ends_early(section):
            segments.append(self.read_segment(section, edges_left))
            edges_left -= len(segments[-1])
        stated = self.file.counts.edges
        count = sum(
            self.file.times_counted(edge.source, edge.target)
            for segment in segments
            for edge in segment
        )
        require(count == stated, f"there are {count} edges, and not {stated}")
        require(not any(section.take(section.left)), "the padding is not 0")
        allowed = 1 + len(section.data) // 256
        require(len(segments) <= allowed, "there are too many segments")
        require(
            all(pair_of(a[-1]) < pair_of(b[0]) for a, b in pairwise(segments)),
            "the segments do not ascend",
        )
        return segments

    def ends_early(self, section: Bytes) -> bool:
        next_byte = section.data[section.position : section.position + 1]
        return self.file.stored_once and next_byte in (b"", b"\0")

    def read_segment(self, section: Bytes, edges_left: int) -> list[Edge]:
        """Gives the edges by ascending pairs."""
        n, r, e = section.varint(), section.varint(), section.varint()
        require(1 <= n <= min(2**19, 2 * e), "a segment's number of nodes is wrong")
        require(1 <= r <= e, "a segment's number of relations is wrong")
        require(e <= min(2**23, edges_left), "a segment has too many edges")
        first = section.varint(), section.varint()
        last = section.varint(), section.varint()

        code = ArithmeticCode(section.string())
        nodes = read_ascending(code, n, below=self.file.counts.nodes)
        relations = read_ascending(code, r, below=self.file.counts.relations)
        indices = EdgeModel(code, n, r, self.file.directed).read_edges(e)
        code.finish()

        edges = [Edge(nodes[u], nodes[v], relations[index]) for u, v, index in indices]
        edges.sort(key=pair_of)
        require(pair_of(edges[0]) == first, "a segment's first pair is wrong")
        require(pair_of(edges[-1]) == last, "a segment's last pair is wrong")
        return edges

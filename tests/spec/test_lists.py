"""Long lists, their indexes, and the relations section."""

import random
from collections.abc import Callable
from pathlib import Path

import pytest
from codes import Refusal
from container import Kind
from decoder import Graph
from list_records import ListRecord, check_records, read_records
from sections import Relation, read_relations
from summary import Summary
from support import Row, round_trip


def as_rows(edges: set[tuple[int, int, int]]) -> list[Row]:
    return [(str(u), str(v), f"r{relation}") for u, v, relation in sorted(edges)]


def hubs() -> list[Row]:
    """Lists on both sides of each threshold of length, and a clique with a long list."""
    rng = random.Random(0)
    edges: set[tuple[int, int, int]] = set()
    for index, length in enumerate([23, 24, 128, 129, 256, 300, 700, 1400]):
        hub = 50 + 200 * index
        for leaf in rng.sample(range(1600), length):
            relation = rng.choice([0, 0, 1, 2 + leaf // 40, rng.randrange(300)])
            edges.add((hub, leaf, relation))
            if rng.random() < 0.6:
                edges.add((leaf, hub, rng.choice([relation, 1])))
    clique = range(5000, 5012)
    edges.update((u, v, 0) for u in clique for v in clique if u != v)
    edges.update((u, v, 3) for u in clique for v in range(0, 1600, 40))
    return as_rows(edges)


def star() -> list[Row]:
    """One hub, whose superedge to one large group has many exceptions."""
    rng = random.Random(0)
    edges: set[tuple[int, int, int]] = set()
    for leaf in range(1, 2500):
        choices = [[0, 1], [], [0], [0, 1, 2 + leaf // 40], [0, 1, rng.randrange(300)]]
        [relations] = rng.choices(choices, [4, 1, 1, 2, 2])
        edges.update((0, leaf, relation) for relation in relations)
        edges.add((leaf, 1 + (leaf + 1) % 2499, 2))
    return as_rows(edges)


def summary_of(graph: Graph) -> Summary:
    assert isinstance(graph.layout, Summary)
    return graph.layout


def records_of(summary: Summary) -> list[ListRecord]:
    slots = summary.counts.slots
    return summary.file.decode(
        Kind.OUT_LISTS, lambda data, _: read_records(data, slots)
    )


def relations_of(summary: Summary) -> list[Relation]:
    counts = summary.counts
    return summary.file.decode(
        Kind.RELATIONS,
        lambda data, _: read_relations(data, counts.relations, counts.slots),
    )


@pytest.fixture(scope="module", params=["--directed", "--undirected"])
def summary(
    request: pytest.FixtureRequest, tmp_path_factory: pytest.TempPathFactory
) -> Summary:
    folder = tmp_path_factory.mktemp("star")
    return summary_of(round_trip(star(), folder, request.param, "-k2"))


def test_an_indexed_list_may_have_a_superedge_and_its_corrections(
    summary: Summary,
) -> None:
    record = max(records_of(summary), key=lambda record: len(record.items))
    assert any(len(summary.slots[slot].nodes) > 2000 for slot in record.items)
    assert None in record.items.values()
    assert record.block_ranks
    assert {bool(postings) for postings in (record.directory or {}).values()} == {
        True,
        False,
    }


@pytest.mark.parametrize("algorithm", ["hybrid", "none"])
@pytest.mark.parametrize("direction", ["--directed", "--undirected"])
def test_lists_of_every_length_give_their_rows(
    tmp_path: Path, direction: str, algorithm: str
) -> None:
    graph = round_trip(hubs(), tmp_path, direction, f"--algorithm={algorithm}")
    records = records_of(summary_of(graph))
    assert any(record.degree and not record.blocks for record in records)
    assert any(record.blocks and not record.block_ranks for record in records)
    assert any(record.block_ranks for record in records)
    assert any(
        record.blocks and record.blocks[0][0] < own <= record.blocks[-1][0]
        for own, record in enumerate(records)
    )


@pytest.mark.parametrize("direction", ["--directed", "--undirected"])
def test_an_archive_of_hubs_gives_its_rows(tmp_path: Path, direction: str) -> None:
    assert round_trip(hubs(), tmp_path, direction, "--archive").file.archive


def raise_a_degree(records: list[ListRecord]) -> None:
    record = next(record for record in records if record.degree)
    record.degree = (record.degree or 0) + 1


def raise_a_rank(records: list[ListRecord]) -> None:
    ranks = next(record.block_ranks for record in records if record.block_ranks)
    ranks[max(ranks)] += 1


def drop_a_relation(records: list[ListRecord]) -> None:
    next(record.directory for record in records if record.directory).popitem()


def drop_a_posting(records: list[ListRecord]) -> None:
    directories = (record.directory for record in records if record.directory)
    next(p for each in directories for p in each.values() if len(p) > 1).pop()


def mark_every_item(records: list[ListRecord]) -> None:
    for record in records:
        record.items = dict.fromkeys(record.items)


@pytest.mark.parametrize(
    ("damage", "reason"),
    [
        (raise_a_degree, "degree is wrong"),
        (raise_a_rank, "rank is wrong"),
        (drop_a_relation, "lacks a relation"),
        (drop_a_posting, "posting is wrong"),
        (mark_every_item, "no superedge to cancel"),
    ],
)
def test_a_false_record_is_refused(
    summary: Summary, damage: Callable[[list[ListRecord]], None], reason: str
) -> None:
    records = records_of(summary)
    damage(records)
    with pytest.raises(Refusal, match=reason):
        check_records(records, summary.slots, summary.sets)


def test_a_cancellation_must_have_its_mark(summary: Summary) -> None:
    records = records_of(summary)
    lists = check_records(records, summary.slots, summary.sets)
    for record, items in zip(records, lists, strict=True):
        record.items.update(items)
    with pytest.raises(Refusal, match="lacks the mark 1"):
        check_records(records, summary.slots, summary.sets)


def test_a_false_count_of_a_relation_is_refused(summary: Summary) -> None:
    relations = relations_of(summary)
    relations[-1].edges += 1
    with pytest.raises(Refusal, match="count is wrong"):
        summary.check_relations(relations)


@pytest.mark.parametrize("direction", ["--directed", "--undirected"])
def test_a_missing_zone_is_refused(tmp_path: Path, direction: str) -> None:
    path = as_rows({(node, node + 1, node // 300) for node in range(3000)})
    summary = summary_of(round_trip(path, tmp_path, direction))
    relations = relations_of(summary)
    next(relation for relation in relations if relation.zones).zones.pop()
    with pytest.raises(Refusal, match="in no zone"):
        summary.check_relations(relations)

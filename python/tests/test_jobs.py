"""Patterns, samples, walks, searches and weights, against rows, SciPy and NetworkX."""

import itertools
import pickle
from collections import Counter
from pathlib import Path

import networkx as nx
import numpy as np
import pyarrow as pa
import pytest
from conftest import LAYOUTS, random_rows, rows_of, table_of
from scipy.sparse import csgraph

import mrs_graph

GOLDEN = Path(__file__).parents[2] / "tests" / "golden"
ROWS = [(*row[:3], index % 7) for index, row in enumerate(random_rows())]


@pytest.fixture(params=["mapped", "loaded"])
def graph(request, case):
    return case.graph.load() if request.param == "loaded" else case.graph


def edges_in(graph, ids, found):
    """The node, neighbour and relation of each item, by name."""
    nodes = graph.names(np.repeat(ids, np.diff(found.offsets)))
    relations = np.array(graph.relations)[found.relations]
    return list(zip(nodes, graph.names(found.neighbors), relations, strict=True))


def test_each_pattern_finds_its_rows(case, graph):
    def matches(row, source, relation, target):
        swapped = [row[1::-1]] if case.kind == "undirected" else []
        return (relation is None or row[2] in relation) and any(
            (source is None or ends[0] == source)
            and (target is None or ends[1] in target)
            for ends in [row[:2], *swapped]
        )

    choices = [None, "n7"], [None, ["a"], []], [None, ["n1", "n12", "n7"]]
    for source, relation, target in itertools.product(*choices):
        table = graph.find(source=source, relation=relation, target=target)
        table.validate(full=True)
        expected = [row for row in case.rows if matches(row, source, relation, target)]
        assert Counter(rows_of(table)) == Counter(expected)


@pytest.mark.parametrize("role", ["source", "relation", "target"])
def test_an_unknown_name_is_no_wildcard(case, role):
    with pytest.raises(KeyError, match="nobody"):
        case.graph.find(**{role: "nobody"})


def test_a_bytearray_is_one_name_and_not_many_integers(pack):
    graph = pack((["a", "97"], ["b", "c"]))
    assert rows_of(graph.find(source=bytearray(b"a"))) == [("a", "b")]
    with pytest.raises(TypeError, match="many names"):
        graph.ids(bytearray(b"a"))


def test_a_name_in_place_of_an_id_is_explained(pack):
    with pytest.raises(TypeError, match=r"see Graph\.ids"):
        pack((["a"], ["b"])).distances("a")


def test_edge_tests_broadcast_their_arrays(case, graph):
    ids, relation = np.arange(0, graph.num_nodes, 9), graph.relations.index("c")
    ids = np.append(ids, graph.ids(["n5", "n20", "n28", "n399"]))
    pairs = list(itertools.product(graph.names(ids), repeat=2))
    found = graph.has_edges(ids[:, None], ids, relation)
    assert found.shape == (len(ids), len(ids)) and found.any()
    assert found.ravel().tolist() == [(*pair, "c") in case.arcs for pair in pairs]
    joined = {arc[:2] for arc in case.arcs}
    found = graph.has_edges(ids[:, None], ids)
    assert found.ravel().tolist() == [pair in joined for pair in pairs]


def test_a_typed_hop_has_an_item_for_each_edge(case, graph):
    ids = np.arange(graph.num_nodes)
    found = graph.neighbor_edges(ids, direction="in", relation=["a", "b"])
    expected = [(target, source, r) for source, target, r in case.arcs if r != "c"]
    assert sorted(edges_in(graph, ids, found)) == sorted(expected)
    assert found.weights is None
    assert np.array_equal(np.diff(graph.neighbor_edges(ids).offsets), graph.degrees())


def test_samples_are_edges_and_follow_the_seed(case, graph):
    ids, degrees = np.arange(graph.num_nodes), graph.degrees(direction="out")

    def sample(graph, **options):
        return graph.sample_neighbors(ids, 3, direction="out", **options)

    found = edges_in(graph, ids, sample(graph, seed=1))
    assert len(set(found)) == np.minimum(degrees, 3).sum() and set(found) <= case.arcs
    assert found == edges_in(graph, ids, sample(case.graph, seed=1))
    assert not np.array_equal(sample(graph).neighbors, sample(graph).neighbors)
    repeated = sample(graph, replace=True)
    assert np.array_equal(np.diff(repeated.offsets), 3 * (degrees > 0))


def test_walks_are_padded_after_a_dead_end(pack):
    graph = pack((["a", "b"], ["b", "c"]))
    a, b, c = graph.ids(["a", "b", "c"])
    assert graph.random_walks([a, c], 3).tolist() == [[a, b, c, -1], [c, -1, -1, -1]]
    walks = graph.random_walks([a], 3, direction="both", p=1e-9, seed=1)
    assert walks.tolist() == [[a, b, a, b]]


def test_a_subgraph_has_the_rows_near_its_nodes(case, graph):
    near = {"n1", *graph.neighbors("n1", direction="out")}
    expected = [row for row in case.rows if near.issuperset(row[:2])]
    table = graph.subgraph(graph.ids(["n1"]), hops=1, direction="out")
    assert Counter(rows_of(table)) == Counter(expected)
    assert [row[:3] for row in rows_of(graph.subgraph(graph.ids(["n5"])))] == [
        ("n5", "n5", "a")
    ]


def check_searches(graph, start, relation):
    matrix = graph.to_scipy(relation)
    for direction, peer in (
        ("out", matrix),
        ("in", matrix.T),
        ("both", matrix + matrix.T),
    ):
        hops = csgraph.shortest_path(peer, indices=start, unweighted=True)
        found = graph.distances(start, direction=direction, relation=relation)
        assert np.array_equal(found, np.where(np.isinf(hops), -1, hops))
    count, labels = csgraph.connected_components(matrix, connection="weak")
    found = graph.components(relation=relation)
    assert found.max() + 1 == len(set(zip(found, labels, strict=True))) == count


def test_searches_agree_with_scipy(graph):
    for relation in None, "b", ["a", "c"]:
        check_searches(graph, graph.node_id("n7"), relation)


@pytest.mark.parametrize("name", ["example", "undirected", "mirrored-archive"])
def test_files_of_format_1_answer_too(name):
    graph = mrs_graph.open(GOLDEN / f"{name}.mrs")
    (sources, targets), relations = graph.edge_index()
    check_searches(graph, sources[0], None)
    assert graph.has_edges(sources, targets, relations).all()
    assert graph.has_edges(*graph.random_walks(sources, 1).T).all()
    sample = graph.sample_neighbors(sources, 1, direction="out")
    assert graph.has_edges(sources, sample.neighbors, sample.relations).all()

    ids, rows = np.arange(graph.num_nodes), Counter(rows_of(graph.to_arrow()))
    assert np.array_equal(np.diff(graph.neighbor_edges(ids).offsets), graph.degrees())
    assert Counter(rows_of(graph.find(source=graph.names()))) == rows
    assert Counter(rows_of(graph.subgraph(ids))) == rows
    assert Counter(rows_of(pa.table(graph))) == rows
    assert Counter(graph.scan_polars().collect().rows()) == rows


def test_a_file_of_format_1_has_weights_and_typed_values():
    graph = mrs_graph.open(GOLDEN / "values.mrs")
    total = sum(map(int, graph.to_arrow()["of_source"].to_pylist()))
    assert sum(graph.to_arrow(typed=True)["of_source"].to_pylist()) == total
    assert graph.to_scipy(weight="of_source").sum() == total
    assert graph.to_networkx(weight="of_source").size("of_source") == total


@pytest.mark.parametrize("layout", LAYOUTS)
@pytest.mark.parametrize("directed", [True, False])
def test_an_isolated_node_has_empty_answers(pack, tmp_path, directed, layout):
    dump = tmp_path / "dump.txt"
    dump.write_text("a b c\nalone\n")
    graph = pack(dump, format="adjlist", directed=directed, **LAYOUTS[layout])
    assert graph.layout == layout
    alone, ids = graph.node_id("alone"), np.arange(4)
    assert not graph.has_edges(alone, ids).any()
    assert graph.neighbor_edges([alone]).offsets.tolist() == [0, 0]
    assert graph.sample_neighbors([alone], 2, replace=True).offsets.tolist() == [0, 0]
    assert graph.random_walks([alone], 2).tolist() == [[alone, -1, -1]]
    assert len(graph.find(source="alone")) == len(graph.subgraph([alone], 2)) == 0
    assert np.array_equal(graph.distances(alone), np.where(ids == alone, 0, -1))
    labels = graph.components()
    assert np.array_equal(labels == labels[alone], ids == alone)


@pytest.mark.parametrize("layout", LAYOUTS)
@pytest.mark.parametrize("kind", ["directed", "undirected", "mirrored", "two-way"])
def test_an_edge_weighs_the_sum_of_its_rows(pack, kind, layout):
    factor = 3 if kind == "two-way" else 1
    back = [(t, s, r, factor * weight) for s, t, r, weight in ROWS if s != t]
    graph = pack(
        table_of(ROWS + back if kind in ("mirrored", "two-way") else ROWS),
        directed=False if kind == "undirected" else None,
        **LAYOUTS[layout],
    )
    assert graph.layout == layout
    weights = Counter()
    for *arc, weight in ROWS if kind == "directed" else ROWS + back:
        weights[tuple(arc)] += weight
    peer = nx.MultiGraph() if kind == "undirected" else nx.MultiDiGraph()
    peer.add_nodes_from(graph.names())
    peer.add_edges_from((*arc, {"weight": sum}) for arc, sum in weights.items())

    assert nx.utils.graphs_equal(graph.to_networkx(weight="weight"), peer)
    matrix = graph.to_scipy(weight="weight")
    assert np.array_equal(matrix.toarray(), nx.to_numpy_array(peer))
    ranks = list(nx.pagerank(peer, tol=1e-13, max_iter=1000).values())
    assert np.allclose(graph.centrality("pagerank", weight="weight"), ranks, atol=1e-8)
    ids = np.arange(graph.num_nodes)
    found = graph.neighbor_edges(ids, direction="out", weight="weight")
    assert dict(zip(edges_in(graph, ids, found), found.weights, strict=True)) == weights
    assert graph.sample_neighbors(ids, 2, weight="weight").weights.min() > 0


def test_values_are_not_left_out_or_misread_in_silence(pack):
    graph = pack(
        pa.table({"source": ["a"], "target": ["b"], "cost": ["dear"]}), columns=[0, 1]
    )
    assert graph.to_networkx().edges["a", "b"] == {"cost": "dear"}
    with pytest.raises(ValueError, match="`a` and `b` has `dear` in column `cost`"):
        graph.to_scipy(weight="cost")
    with pytest.raises(ValueError, match="choose from `cost`"):
        graph.random_walks([0], 1, weight="price")


def test_a_column_is_typed_by_the_whole_file(pack, tmp_path):
    dump = tmp_path / "dump.csv"
    dump.write_text("source,target,n,x,zip,note\n1,2,5,1,007,3\n2,3,,0.50,12,many\n")
    graph = pack(dump, columns=[0, 1])
    row = ("1", "2", 5, 1.0, "007", "3")
    assert rows_of(graph.find(source=1, typed=True)) == [row]
    assert rows_of(graph.subgraph(graph.ids([1, 2]), typed=True)) == [row]
    table = graph.to_arrow(typed=True)
    assert table.schema.types[2:4] == [pa.int64(), pa.float64()]
    assert sorted(rows_of(table)) == [row, ("2", "3", None, 0.5, "12", "many")]
    assert rows_of(graph.find(source=2)) == [("2", "3", "", "0.50", "12", "many")]


def test_empty_batches_give_empty_answers(graph):
    assert graph.has_edges([], []).shape == (0,)
    assert graph.neighbor_edges([]).offsets.tolist() == [0]
    assert graph.sample_neighbors([], 5).neighbors.shape == (0,)
    assert graph.random_walks([], 5).shape == (0, 6)
    assert graph.subgraph([], 2).shape == graph.find(source=[]).shape == (0, 4)


def test_bad_arguments_are_ordinary_exceptions(pack):
    graph = pack((["a"], ["b"]))
    for error, call in [
        (KeyError, lambda: graph.has_edges([0], [2])),
        (KeyError, lambda: graph.has_edges([0], [1], [-1])),
        (KeyError, lambda: graph.distances(-1)),
        (KeyError, lambda: graph.random_walks([-1], 1)),
        (ValueError, lambda: graph.has_edges([0, 1], [0, 1, 0])),
        (ValueError, lambda: graph.sample_neighbors([0], -2)),
        (ValueError, lambda: graph.random_walks([0], 2**62)),
        (ValueError, lambda: graph.random_walks([0], 1, q=0)),
        (TypeError, lambda: graph.neighbor_edges(["a"])),
    ]:
        with pytest.raises(error):
            call()


def test_a_graph_that_would_not_fit_is_not_loaded():
    with pytest.raises(MemoryError):
        mrs_graph.open(GOLDEN / "trillion-edges.mrs").load()


def test_a_loaded_graph_pickles_as_its_path(case):
    pickled = pickle.dumps(case.graph.load())
    assert len(pickled) < 500
    assert np.array_equal(pickle.loads(pickled).degrees(), case.graph.degrees())

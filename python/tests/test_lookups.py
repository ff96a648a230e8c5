from collections import Counter

import networkx as nx
import numpy as np
import pytest

RELATIONS = [None, "b", ["c", "a", "c"], []]


def edges_at(case, node, direction, relation):
    """Each as (other end, relation), from the model."""
    arcs = [arc for arc in case.arcs if relation is None or arc[2] in relation]
    outgoing = [(t, r) for s, t, r in arcs if s == node]
    incoming = [(s, r) for s, t, r in arcs if t == node]
    if direction == "both" and case.graph.directed:
        return outgoing + [edge for edge in incoming if edge[0] != node]
    return incoming if direction == "in" else outgoing


def test_counts_are_those_of_the_rows(case):
    graph = case.graph
    edges = {arc for arc in case.arcs if graph.directed or arc[0] <= arc[1]}
    assert sorted(graph.names()) == sorted({n for row in case.rows for n in row[:2]})
    assert graph.num_nodes == len(graph.names())
    assert (graph.num_edges, graph.num_rows) == (len(edges), len(case.rows))
    assert sorted(graph.relations) == ["a", "b", "c"]


@pytest.mark.parametrize("relation", RELATIONS)
@pytest.mark.parametrize("direction", ["out", "in", "both"])
def test_lookups_agree_with_the_model(case, direction, relation):
    graph, how = case.graph, {"direction": direction, "relation": relation}
    names = ["n5", "n399", "n1", *graph.names()[::9]]
    ids, degrees = graph.ids(names), graph.degrees(**how)
    offsets, found = graph.neighbor_ids(ids, **how)
    for name, id, others in zip(
        names, ids, np.split(found, offsets[1:-1]), strict=True
    ):
        edges = edges_at(case, name, direction, relation)
        expected = sorted({other for other, _ in edges})
        assert sorted(graph.neighbors(name, **how)) == expected
        assert others.tolist() == sorted(graph.ids(expected))
        assert graph.degree(name, **how) == degrees[id] == len(edges)


def test_the_summary_expands_to_the_edges(case):
    graph, summary = case.graph, case.graph.summary()
    sizes = map(len, [summary.superedges, summary.added, summary.removed])
    assert min(sizes) > 0 or case.graph.layout == "ultra"

    def edge(source, target, relation):
        ends = (source, target) if graph.directed else sorted((source, target))
        return (*ends, relation)

    edges = {
        edge(source, target, relation)
        for left, right, relation in summary.superedges
        for source in np.flatnonzero(summary.supernodes == left)
        for target in np.flatnonzero(summary.supernodes == right)
        if source != target
    }
    edges -= {edge(*triple) for triple in summary.removed}
    edges |= {edge(*triple) for triple in summary.added}
    assert edges == {
        edge(*graph.ids([s, t]), graph.relations.index(r)) for s, t, r in case.arcs
    }


@pytest.mark.parametrize("relation", [None, "a"])
def test_centralities_agree_with_networkx(case, relation):
    graph, peer = (
        case.graph,
        nx.MultiDiGraph() if case.graph.directed else nx.MultiGraph(),
    )
    peer.add_nodes_from(graph.names())
    peer.add_edges_from((*arc, {}) for arc in case.arcs if relation in (None, arc[2]))
    expected = {
        "degree": nx.degree_centrality(peer),
        "pagerank": nx.pagerank(peer, alpha=0.7, tol=1e-13, max_iter=1000),
    }
    for kind, scores in expected.items():
        ours = graph.centrality(kind, relation=relation, damping=0.7)
        assert dict(zip(graph.names(), ours, strict=True)) == pytest.approx(scores)


def test_the_eigenvector_is_one_or_comes_with_a_warning(pack):
    graph = pack((list("aabc"), list("bccd")), directed=False)
    _, vectors = np.linalg.eigh(graph.to_scipy().toarray())
    assert graph.centrality("eigenvector") == pytest.approx(abs(vectors[:, -1]))
    with pytest.warns(RuntimeWarning, match="not converged"):
        graph.centrality("eigenvector", max_iterations=1)


def test_names_and_ids_are_inverse_in_any_shape(case):
    graph = case.graph
    assert graph.ids(graph.names()).tolist() == list(range(graph.num_nodes))
    assert graph.node_name(graph.node_id("n5")) == "n5"
    ids = np.arange(12, dtype=np.uint8).reshape(3, 4).T[::2]
    assert graph.names(ids).tolist() == graph.names()[ids].tolist()
    assert graph.ids([]).shape == graph.names([]).shape == (0,)


def test_an_integer_stands_for_its_decimal_digits(pack):
    big = 2**64 - 1
    graph = pack((["7", "007", "-3"], [str(big), "7", str(2**70)]))
    assert graph.neighbors(7, direction="out") == [str(big)]
    assert graph.neighbors(np.int8(7), direction="in") == ["007"]
    for names in [
        [7, -3, 2**70],
        [7, "007", np.int64(-3)],
        [np.uint64(big), np.int64(-3)],
        np.array([7, 0, -3], dtype=">i2")[::2],
        np.array([big], dtype=np.uint64),
        np.array(["007", "7"]),
    ]:
        assert graph.names(graph.ids(names)).tolist() == [str(name) for name in names]


def test_names_that_are_not_utf8_stay_apart(pack):
    names = [b"caf\xe9", b"caf\xe8", "café".encode(), b"nul\0"]
    graph = pack((names, ["hub"] * 4))
    texts = [name.decode(errors="surrogateescape") for name in names]
    assert Counter(graph.neighbors("hub")) == Counter(texts)
    assert graph.ids(texts).tolist() == graph.ids(names).tolist()
    assert set(graph.to_networkx()) == {"hub", *texts}
    assert set(graph.to_arrow()["source"].to_pylist()) == set(names)
    assert pack((texts, ["hub"] * 4)).path.read_bytes() == graph.path.read_bytes()


@pytest.mark.parametrize(
    ("call", "error", "words"),
    [
        (lambda graph: graph.neighbors("nobody"), KeyError, "nobody"),
        (lambda graph: graph.degree(0), KeyError, "'0'"),
        (lambda graph: graph.ids(["a", "x", "y"]), KeyError, "'x'"),
        (lambda graph: graph.names([2]), KeyError, "id 2"),
        (lambda graph: graph.names([2**32]), KeyError, "id 4294967296"),
        (lambda graph: graph.neighbor_ids([-1]), KeyError, "id -1"),
        (lambda graph: graph.neighbors("a", relation="x"), KeyError, "'x'"),
        (lambda graph: graph.to_scipy("x"), KeyError, "'x'"),
        (lambda graph: graph.to_arrow("x"), KeyError, "'x'"),
        (lambda graph: graph.ids("ab"), TypeError, "many names"),
        (lambda graph: graph.ids(np.array([1.0])), TypeError, "not 1.0"),
        (lambda graph: graph.ids([True]), TypeError, "not True"),
        (lambda graph: graph.neighbor_ids(["a"]), TypeError, "ids are integers"),
        (lambda graph: graph.neighbor_ids(0), ValueError, "one dimension"),
        (lambda graph: graph.degrees(direction="up"), ValueError, "out, in, both"),
        (lambda graph: graph.centrality("pagerank", damping=2), ValueError, "damping"),
    ],
)
def test_a_bad_argument_is_an_ordinary_exception(pack, call, error, words):
    graph = pack((["a"], ["b"]))
    assert "a" in graph and "x" not in graph
    with pytest.raises(error, match=words):
        call(graph)

"""Algorithms on the whole graph, against NetworkX and igraph."""

import networkx as nx
import numpy as np
import pytest
from conftest import table_of


def peer_of(case):
    peer = nx.MultiDiGraph()
    peer.add_nodes_from(range(case.graph.num_nodes))
    peer.add_edges_from(case.graph.ids(arc[:2]).tolist() for arc in case.arcs)
    return peer


def in_order(by_node):
    return [by_node[node] for node in range(len(by_node))]


def test_strong_components_are_networkx_s(case):
    labels = case.graph.components(kind="strong")
    found = {frozenset(np.flatnonzero(labels == it).tolist()) for it in set(labels)}
    assert found == set(map(frozenset, nx.strongly_connected_components(peer_of(case))))


def test_cores_and_triangles_are_networkx_s(case):
    simple = nx.Graph(peer_of(case))
    simple.remove_edges_from(list(nx.selfloop_edges(simple)))
    assert case.graph.core_numbers().tolist() == in_order(nx.core_number(simple))
    assert case.graph.triangles(memory="64M").tolist() == in_order(nx.triangles(simple))


def test_personalized_pagerank_is_networkx_s(case):
    targets = case.graph.ids(["n1", "n20"]).tolist()
    jumps = dict.fromkeys(targets, 1)
    expected = nx.pagerank(
        peer_of(case), personalization=jumps, tol=1e-13, max_iter=1000
    )
    found = case.graph.centrality("pagerank", personalization=targets)
    assert np.allclose(found, in_order(expected), atol=1e-8)


@pytest.fixture
def roads(pack):
    rows = [
        ("a", "b", "road", 1),
        ("b", "c", "road", 2),
        ("a", "c", "rail", 9),
        ("d", "a", "road", 1),
    ]
    return pack(table_of(rows))


def test_paths_follow_the_hops_or_the_weights(roads):
    a, b, c, d = ids = roads.ids(list("abcd"))
    distances = roads.distances(a, direction="out", weight="weight")
    assert distances[ids].tolist() == [0, 1, 3, np.inf]
    assert roads.shortest_path(a, c).tolist() == [a, c]
    assert roads.shortest_path(a, c, weight="weight").tolist() == [a, b, c]
    assert roads.where("weight", ">", 1).shortest_path(a, b).tolist() == [a, c, b]
    assert roads.shortest_path(a, d, direction="out").tolist() == []


def test_igraph_gets_the_same_ids_names_and_weights(roads):
    peer = roads.to_igraph(weight="weight")
    assert peer.is_directed()
    assert peer.vs["name"] == roads.names().tolist()
    assert sorted(peer.es["relation"]) == ["rail", "road", "road", "road"]
    for start in range(4):
        [expected] = peer.distances(start, weights="weight")
        assert (
            roads.distances(start, direction="out", weight="weight").tolist()
            == expected
        )


def test_a_sample_can_take_all_edges_or_some_of_each_relation(roads):
    a = [roads.node_id("a")]
    assert len(roads.sample_neighbors(a, -1, replace=True).neighbors) == 3
    assert sorted(roads.sample_neighbors(a, 1, per_relation=True).relations) == [0, 1]


def test_bad_arguments_are_refused(roads):
    with pytest.raises(ValueError, match="weak, strong"):
        roads.components(kind="firm")
    with pytest.raises(ValueError, match="memory"):
        roads.core_numbers(memory=1000)
    with pytest.raises(KeyError):
        roads.shortest_path(0, 4)

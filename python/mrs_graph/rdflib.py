"""A read-only store for RDFLib, which knows it as `Graph(store="mrs")`."""

from __future__ import annotations

import json
from collections.abc import Generator, Iterator, Mapping
from typing import Any, NoReturn

from mrs_graph._arguments import needs_extra
from mrs_graph._graph import Graph
from mrs_graph._native import sparql

with needs_extra("rdflib"):
    import rdflib
    from rdflib.graph import DATASET_DEFAULT_GRAPH_ID
    from rdflib.plugins.stores.memory import Memory
    from rdflib.query import Result
    from rdflib.store import VALID_STORE

__all__ = ["Store"]

_Row = tuple[Any, ...]


class Store(Memory):
    """The statements of an .mrs file. Only the prefixes are held in memory.

    A `Graph` has the file's default graph, or the named graph that its identifier
    names. A `Dataset` has them all. A query in text runs in `mrs_graph.Graph.sparql`.
    """

    formula_aware = False

    def __init__(self, configuration: Any = None, identifier: Any = None) -> None:
        self._graph: Graph | None = None
        super().__init__(configuration, identifier)

    def open(self, configuration: Any, create: bool = False) -> int:
        """Opens a path or a URL, or takes an open `mrs_graph.Graph`."""
        graph = (
            configuration if isinstance(configuration, Graph) else Graph(configuration)
        )
        # Each query would load a graph that has no lookups of its own.
        self._graph = graph if graph.layout == "default" else graph.load()
        self._run("ask {}", {})
        return VALID_STORE

    def close(self, commit_pending_transaction: bool = False) -> None:
        self._graph = None

    def triples(
        self, triple_pattern: _Row, context: Any = None
    ) -> Generator[Any, None, None]:
        known = {
            name: term
            for name, term in zip("spo", triple_pattern, strict=True)
            if term is not None
        }
        graph = getattr(context, "identifier", context)
        if graph is not None and not _is_default(graph):
            known["g"] = graph
        pattern = (
            "{?s ?p ?o} union {graph ?g {?s ?p ?o}}"
            if graph is None
            else "graph ?g {?s ?p ?o}"
            if "g" in known
            else "?s ?p ?o"
        )
        rows = _rows(self._run(f"select ?s ?p ?o ?g {{ {pattern} }}", known))
        if graph is not None:
            yield from ((row[:3], iter([context])) for row in rows)
            return
        contexts: dict[_Row, list[rdflib.Graph]] = {}
        for row in rows:
            contexts.setdefault(row[:3], []).append(self._context(row[3]))
        yield from ((triple, iter(graphs)) for triple, graphs in contexts.items())

    def __len__(self, context: Any = None) -> int:
        if context is None or not _is_default(context.identifier):
            return sum(1 for _ in self.triples((None, None, None), context))
        [(count,)] = _rows(self._run("select (count(*) as ?n) { ?s ?p ?o }", {}))
        return int(count)

    def contexts(
        self, triple: _Row | None = None
    ) -> Generator[rdflib.Graph, None, None]:
        if triple is not None:
            yield from (graph for _, graphs in self.triples(triple) for graph in graphs)
            return
        names = _rows(self._run("select ?g { graph ?g {} }", {}))
        yield from (self._context(name) for (name,) in names)

    def query(
        self,
        query: Any,
        initNs: Mapping[str, Any],
        initBindings: Mapping[Any, Any],
        queryGraph: Any,
        **kwargs: Any,
    ) -> Result:
        """What this cannot answer, RDFLib's own engine does, through `triples`."""
        if (
            not isinstance(query, str)
            or initBindings
            or kwargs
            or not _is_default(queryGraph)
        ):
            raise NotImplementedError
        # They share the query's first line, so that errors have the right line.
        prefixes = "".join(f"prefix {name}: <{iri}> " for name, iri in initNs.items())
        found = self._run(prefixes + query, {})
        result = Result(
            "ASK" if isinstance(found, bool) else "CONSTRUCT" if found[1] else "SELECT"
        )
        if isinstance(found, bool):
            result.askAnswer = found
        elif found[1]:
            result.graph = rdflib.Graph()
            result.graph += _rows(found)
        else:
            names = result.vars = [rdflib.Variable(name) for name in found[0][0].names]
            pairs = (zip(names, row, strict=True) for row in _rows(found))
            result.bindings = [
                {name: term for name, term in row if term is not None} for row in pairs
            ]
        return result

    def add_graph(self, graph: rdflib.Graph) -> None:
        """A `Dataset` adds each graph that is asked of it, which changes nothing."""

    def _refuse(self, *_: Any, **__: Any) -> NoReturn:
        raise TypeError("an .mrs file does not change; pack it again instead")

    add = addN = remove = remove_graph = update = _refuse

    def _context(self, name: Any) -> rdflib.Graph:
        return rdflib.Graph(self, DATASET_DEFAULT_GRAPH_ID if name is None else name)

    def _run(self, query: str, known: Mapping[str, Any]) -> Any:
        if self._graph is None:
            raise ValueError("the store is not open; call open(path) on its graph")
        names = {variable: _name(term) for variable, term in known.items()}
        return sparql(self._graph._file, query, None, names)


def _is_default(identifier: Any) -> bool:
    """A `Graph` that is given no identifier takes a new blank node."""
    return (
        isinstance(identifier, rdflib.BNode) or identifier == DATASET_DEFAULT_GRAPH_ID
    )


def _rows(found: Any) -> Iterator[_Row]:
    for batch in found[0][1]:
        columns = [map(_term, column.to_pylist()) for column in batch.columns]
        yield from zip(*columns, strict=True)


def _term(name: str | None) -> Any:
    """The escapes of a canonical literal are all JSON's too."""
    if name is None:
        return None
    if name.startswith("<<"):
        raise ValueError(f"RDFLib has no triple terms, such as {name}")
    if not name.startswith('"'):
        return rdflib.BNode(name[2:]) if name[0] == "_" else rdflib.URIRef(name[1:-1])
    text, end = json.JSONDecoder().raw_decode(name)
    if name.startswith("@", end):
        return rdflib.Literal(text, lang=name[end + 1 :])
    # A normalized literal, such as 1 for 01, would not find its own statements again.
    return rdflib.Literal(text, datatype=name[end + 3 : -1] or None, normalize=False)


def _name(term: Any) -> str:
    if not isinstance(term, rdflib.Literal):
        return f"_:{term}" if isinstance(term, rdflib.BNode) else f"<{term}>"
    text = json.dumps(str(term), ensure_ascii=False)
    if term.language:
        return f"{text}@{term.language}"
    return f"{text}^^<{term.datatype}>" if term.datatype else text

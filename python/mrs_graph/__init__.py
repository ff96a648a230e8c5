"""A lossless, queryable storage format for multi-relation graphs.

`pack` writes an .mrs file, and `open` maps one. For Spark, see `mrs_graph.spark`.
"""

from mrs_graph._diff import diff
from mrs_graph._graph import Graph, Summary, open
from mrs_graph._native import FormatError, __version__
from mrs_graph._pack import pack
from mrs_graph._sampling import EdgeBatch
from mrs_graph._unpack import unpack, unpack_files

__all__ = [
    "EdgeBatch",
    "FormatError",
    "Graph",
    "Summary",
    "__version__",
    "diff",
    "open",
    "pack",
    "unpack",
    "unpack_files",
]

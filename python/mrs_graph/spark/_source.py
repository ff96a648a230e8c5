"""Turns the options of a read or a write into a reader or a writer."""

from pyspark.sql.datasource import DataSource
from pyspark.sql.types import StructType

from mrs_graph.spark._location import Location, local_path
from mrs_graph.spark._parts import Columns, find_parts
from mrs_graph.spark._reader import PushdownReader, RangeReader
from mrs_graph.spark._writer import PartWriter

SETTING = "fs."
"""An option that starts with this goes to PyArrow's file system."""
READ_OPTIONS = {"partitions", "pushdown", "relation", "source"}
WRITE_OPTIONS = {
    "algorithm",
    "archive",
    "columns",
    "directed",
    "effort",
    "memory",
    "node_types",
    "ordered",
    "seed",
    "temp_dir",
    "ultra",
}


class MrsDataSource(DataSource):
    @classmethod
    def name(cls) -> str:
        return "mrs"

    def schema(self) -> StructType:
        return Columns.shared_by(find_parts(self._location())).schema

    def reader(self, schema: StructType) -> RangeReader:
        self._refuse_other_options(READ_OPTIONS)
        kind = PushdownReader if self._flag("pushdown", False) else RangeReader
        partitions = self.options.get("partitions")
        return kind(
            self._location(),
            schema,
            partitions=None if partitions is None else int(partitions),
            source=self.options.get("source"),
            relation=self.options.get("relation"),
        )

    def writer(self, schema: StructType, overwrite: bool) -> PartWriter:
        self._refuse_other_options(WRITE_OPTIONS)
        columns, temp_dir = self.options.get("columns"), self.options.get("temp_dir")
        return PartWriter(
            self._location(),
            schema,
            overwrite=overwrite,
            columns=columns.split(",") if columns else None,
            directed=self._flag("directed", True),
            ordered=self._flag("ordered", True),
            archive=self._flag("archive", False),
            ultra=self._flag("ultra", False),
            algorithm=self.options.get("algorithm", "hybrid"),
            effort=self.options.get("effort", "default"),
            seed=int(self.options.get("seed", 0)),
            node_types=(
                self._flag("node_types", True) if "node_types" in self.options else None
            ),
            memory=self.options.get("memory"),
            temp_dir=local_path(temp_dir) if temp_dir else None,
        )

    def _location(self) -> Location:
        path = self.options.get("path")
        if not path:
            raise ValueError("give the path of one .mrs file or folder")
        settings = {
            name.removeprefix(SETTING): value
            for name, value in self.options.items()
            if name.startswith(SETTING)
        }
        return Location.parse(path, settings)

    def _flag(self, name: str, default: bool) -> bool:
        text = self.options.get(name, str(default)).lower()
        if text not in ("true", "false"):
            raise ValueError(f"the option {name} is true or false, not {text!r}")
        return text == "true"

    def _refuse_other_options(self, known: set[str]) -> None:
        """A misspelled `relation` would otherwise give every row."""
        own = {name for name in self.options if not name.startswith(SETTING)}
        if unknown := own - known - {"path"}:
            choices = ", ".join(sorted(known))
            raise ValueError(f"there is no option {min(unknown)}; there are {choices}")

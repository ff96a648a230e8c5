//! An open file, and its sections, each of which is parsed on first use.

use std::fs::File;
use std::io::{self, Read};
use std::ops::Range;
use std::path::{Path, PathBuf};
use std::sync::atomic::AtomicBool;
use std::sync::{Arc, OnceLock};

use super::Info;
use super::NodeTable;
use super::dictionary::StoredDictionary;
use super::filter::View;
use super::layout::Storage;
use super::layout::loaded::LoadedGraph;
use crate::codec::region::{Damage, Decoded, Region};
use crate::format::container::{Container, Header, Kind, MAGIC, OpenError};
use crate::format::edgeless;
use crate::format::lists::{ListReader, Lists};
use crate::format::mapping::{self, Mapping};
use crate::format::relations::Relations;
use crate::format::schema::{self, Constants};
use crate::format::sets::Sets;
use crate::format::values::Values;
use crate::format::values::bounds::{self, Zone};
use crate::system::access::ReadAccess;
use crate::system::cancellation::Cancellation;
use crate::{Error, NodeId, NodeRange, RelationId, Result, Schema};

/// An open `.mrs` file. Clones share it, and any number of threads may use it at once.
///
/// Opening reads the header alone. Every other byte is checked against its checksum when it is
/// first used, so a damaged file gives an error and never a wrong answer.
///
/// ```
/// # use mrs::{GraphBuilder, Orientation, PackOptions};
/// # let mut builder = GraphBuilder::new(Orientation::Directed);
/// # builder.add_edge("ada", "bo", "follows")?;
/// # let bytes = PackOptions::new().pack_to_vec(&builder.build()?)?;
/// use mrs::{Direction, MrsFile};
///
/// let file = MrsFile::from_bytes(bytes)?;
/// let ada = file.node_id("ada")?.expect("ada is in the graph");
/// let mut cursor = file.cursor()?;
/// let followed = cursor.neighbors(ada, Direction::Out)?;
/// assert_eq!(file.node_name(followed.nodes()[0])?, b"bo");
/// # Ok::<(), mrs::Error>(())
/// ```
#[derive(Clone)]
pub struct MrsFile {
    shared: Arc<Shared>,
    /// The edges, if they have been loaded.
    loaded: Option<Arc<LoadedGraph>>,
    /// The filter, if this is a view.
    view: Option<Arc<View>>,
    cancellation: Cancellation,
}

enum Bytes {
    Mapped(memmap2::Mmap),
    Held(Box<dyn AsRef<[u8]> + Send + Sync>),
    /// A node table, which is a file within another.
    Within(Arc<Bytes>, Range<usize>),
}

impl Bytes {
    #[inline]
    fn as_slice(&self) -> &[u8] {
        match self {
            Self::Mapped(map) => map,
            Self::Held(bytes) => (**bytes).as_ref(),
            Self::Within(outer, range) => &outer.as_slice()[range.clone()],
        }
    }

    fn map(&self) -> Option<&memmap2::Mmap> {
        match self {
            Self::Mapped(map) => Some(map),
            Self::Held(_) => None,
            Self::Within(outer, _) => outer.map(),
        }
    }
}

type Lazy<T> = OnceLock<Decoded<T>>;

struct Shared {
    bytes: Arc<Bytes>,
    path: Option<PathBuf>,
    /// Those who could read the file when it was opened.
    access: ReadAccess,
    container: Container,
    storage: Storage,
    info: Info,
    parsed: Parsed,
}

/// The sections' heads and tables, each parsed on first use. A failure is remembered too.
#[derive(Default)]
struct Parsed {
    schema: Lazy<(Schema, Constants)>,
    nodes: Lazy<StoredDictionary>,
    relations: Lazy<StoredDictionary>,
    mapping: Lazy<mapping::Prepared>,
    sets: Lazy<Sets>,
    out_lists: Lazy<Lists>,
    in_lists: Lazy<Lists>,
    relation_index: Lazy<Relations>,
    values: Lazy<Values>,
    zones: Lazy<Vec<Zone>>,
    node_tables: Lazy<Vec<NodeTable>>,
    category_counts: OnceLock<Vec<usize>>,
    far_times: OnceLock<Vec<bool>>,
    mixed_ends: OnceLock<bool>,
    #[cfg(feature = "rdf")]
    terms: super::terms::Terms,
}

fn get_or_parse<T>(lazy: &Lazy<T>, parse: impl FnOnce() -> Decoded<T>) -> Decoded<&T> {
    lazy.get_or_init(parse).as_ref().map_err(Clone::clone)
}

fn open_file(path: &Path) -> Result<File> {
    let opened = if path.is_dir() {
        let reason = "it is a folder; name one .mrs file in it";
        Err(io::Error::new(io::ErrorKind::IsADirectory, reason))
    } else {
        File::open(path)
    };
    opened.map_err(Error::io("open", path))
}

impl MrsFile {
    /// Maps a file into memory. A pipe is read instead.
    ///
    /// Replacing or removing the file while it is open is safe, and `pack` only ever replaces.
    /// If another program writes into it, as `cp` does, answers may be wrong without any error, or
    /// the system may end this process. Where that can happen, use [`read`](Self::read).
    pub fn open(path: impl AsRef<Path>) -> Result<Self> {
        let path = path.as_ref();
        Self::from_file(&open_file(path)?, Some(path))
    }

    pub(crate) fn from_file(file: &File, path: Option<&Path>) -> Result<Self> {
        let failed = || Error::io("map", path.unwrap_or(Path::new("the packed file")));
        let metadata = file.metadata().map_err(failed())?;
        if !metadata.is_file() {
            return Self::read_from(file, path);
        }
        // SAFETY: the mapping is read-only, and sound unless another program changes the file in
        // place. No library can rule that out, so the caller is told above.
        #[allow(unsafe_code)]
        let map = unsafe { memmap2::Mmap::map(file) }.map_err(failed())?;
        Self::new(
            Arc::new(Bytes::Mapped(map)),
            path,
            ReadAccess::of_file(file, &metadata),
        )
    }

    /// Reads a whole file into memory, so that nothing that happens to it later matters.
    pub fn read(path: impl AsRef<Path>) -> Result<Self> {
        let path = path.as_ref();
        Self::read_from(&open_file(path)?, Some(path))
    }

    /// Opens the bytes of a file, such as a `Vec<u8>`, an `Arc<[u8]>` or a `&'static [u8]`.
    pub fn from_bytes(bytes: impl AsRef<[u8]> + Send + Sync + 'static) -> Result<Self> {
        Self::new(
            Arc::new(Bytes::Held(Box::new(bytes))),
            None,
            ReadAccess::Everyone,
        )
    }

    fn read_from(mut file: &File, path: Option<&Path>) -> Result<Self> {
        let failed = || Error::io("read", path.unwrap_or(Path::new("the packed file")));
        let mut bytes = Vec::new();
        (&mut file)
            .take(MAGIC.len() as u64)
            .read_to_end(&mut bytes)
            .map_err(failed())?;
        // Input without the magic is refused below. It is not read further, since it may be endless.
        if bytes == MAGIC {
            file.read_to_end(&mut bytes).map_err(failed())?;
        }
        let access = ReadAccess::of_file(file, &file.metadata().map_err(failed())?);
        Self::new(Arc::new(Bytes::Held(Box::new(bytes))), path, access)
    }

    fn new(bytes: Arc<Bytes>, path: Option<&Path>, access: ReadAccess) -> Result<Self> {
        let (path, file) = (path.map(Path::to_owned), bytes.as_slice());
        match Container::parse(file)
            .and_then(|container| Ok((edgeless::stated_count(&container, file)?, container)))
        {
            Ok((edgeless_rows, container)) => {
                let info = Info::new(&container, file.len(), edgeless_rows);
                let shared = Shared {
                    bytes,
                    path,
                    access,
                    storage: Storage::of(&container.header),
                    container,
                    info,
                    parsed: Parsed::default(),
                };
                Ok(Self {
                    shared: Arc::new(shared),
                    loaded: None,
                    view: None,
                    cancellation: Cancellation::default(),
                })
            }
            Err(OpenError::NotMrs) => Err(Error::NotMrs { path }),
            Err(OpenError::Unsupported(feature)) => Err(Error::Unsupported { path, feature }),
            Err(OpenError::Damaged(section, damage)) => Err(damage.into_error(path, section)),
        }
    }

    /// The counts and sizes in the header. A [filtered](Self::filtered) view has its own counts.
    pub fn info(&self) -> &Info {
        self.view().map_or(&self.shared.info, |view| &view.info)
    }

    /// The columns of the dump that was packed.
    pub fn schema(&self) -> Result<&Schema> {
        Ok(&self.with_context(self.schema_section())?.0)
    }

    /// For each column of values, the cell that every row has, if they all have the same.
    pub(crate) fn constants(&self) -> Result<&Constants> {
        Ok(&self.with_context(self.schema_section())?.1)
    }

    /// A place to remember how many distinct cells each column of categories has.
    pub(crate) fn category_counts(&self) -> &OnceLock<Vec<usize>> {
        &self.shared.parsed.category_counts
    }

    /// A place to remember what a scan found for [`has_mixed_ends`](Self::has_mixed_ends).
    pub(super) fn mixed_ends(&self) -> &OnceLock<bool> {
        &self.shared.parsed.mixed_ends
    }

    #[cfg(feature = "rdf")]
    pub(super) fn terms(&self) -> &super::terms::Terms {
        &self.shared.parsed.terms
    }

    /// A place to remember which columns have a time that 64 bits of nanoseconds cannot hold.
    pub(crate) fn far_times(&self) -> &OnceLock<Vec<bool>> {
        &self.shared.parsed.far_times
    }

    /// All nodes.
    pub fn nodes(&self) -> NodeRange {
        (0..self.header().nodes as u32).into()
    }

    /// The path that the file was opened by, if any.
    pub fn path(&self) -> Option<&Path> {
        self.shared.path.as_deref()
    }

    /// A number that tells this file from any that has replaced it. It is a hash of the header and
    /// of the checksums, so it takes four bytes of reading for each 32 KiB of the file.
    pub fn content_hash(&self) -> u64 {
        self.container().content_hash(self.as_bytes())
    }

    /// The same file, whose long calls end with [`Error::Cancelled`] soon after another thread sets
    /// `flag`. That holds for its views too.
    #[must_use]
    pub fn cancel_on(&self, flag: Arc<AtomicBool>) -> Self {
        self.with_cancellation(Cancellation::on(flag))
    }

    /// Whether a row differs from its reverse. In formats 1 and 2 it may, though the edges are undirected.
    #[doc(hidden)]
    pub fn has_directed_rows(&self) -> bool {
        self.header().has_directed_rows()
    }

    /// The same file for a process that has been forked. A thread of the parent may have been
    /// decoding a part of it, and the child would wait for that thread for ever.
    #[doc(hidden)]
    pub fn after_fork(&self) -> Result<Self> {
        let file = Self::new(self.shared.bytes.clone(), self.path(), self.access())?;
        file.storage().inherit(self.storage());
        Ok(Self {
            shared: file.shared,
            ..self.clone()
        })
    }

    pub(crate) fn with_cancellation(&self, cancellation: Cancellation) -> Self {
        Self {
            cancellation,
            ..self.clone()
        }
    }

    /// Fails if the flag from [`cancel_on`](Self::cancel_on) has been set.
    #[inline]
    pub fn check_cancelled(&self) -> Result<()> {
        self.cancellation.check()
    }

    pub(crate) fn access(&self) -> ReadAccess {
        self.shared.access
    }

    pub(crate) fn as_bytes(&self) -> &[u8] {
        self.shared.bytes.as_slice()
    }

    /// The memory map, if the file is mapped.
    pub(super) fn map(&self) -> Option<&memmap2::Mmap> {
        self.shared.bytes.map()
    }

    #[inline]
    pub(crate) fn header(&self) -> &Header {
        &self.shared.container.header
    }

    pub(super) fn container(&self) -> &Container {
        &self.shared.container
    }

    pub(super) fn storage(&self) -> &Storage {
        &self.shared.storage
    }

    #[inline]
    pub(super) fn loaded_graph(&self) -> Option<&LoadedGraph> {
        self.loaded.as_deref()
    }

    #[inline]
    pub(super) fn view(&self) -> Option<&View> {
        self.view.as_deref()
    }

    pub(super) fn with_view(&self, view: Option<View>) -> Self {
        Self {
            view: view.map(Arc::new),
            ..self.clone()
        }
    }

    pub(super) fn with_loaded_graph(&self, loaded: Option<LoadedGraph>) -> Self {
        Self {
            loaded: loaded.map(Arc::new),
            ..self.clone()
        }
    }

    /// Attaches the file's path and the section's name to a decoder's error.
    #[inline]
    pub(crate) fn with_context<T>(&self, decoded: Decoded<T>) -> Result<T> {
        decoded.map_err(|damage| self.error(damage))
    }

    #[cold]
    pub(super) fn error(&self, damage: Damage) -> Error {
        if let Bytes::Within(_, range) = &*self.shared.bytes {
            return Damage::new(range.start as u64 + damage.0.0, damage.0.1)
                .into_error(self.shared.path.clone(), "node-tables");
        }
        let section = self.shared.container.part_at(damage.0.0);
        damage.into_error(self.shared.path.clone(), section)
    }

    #[inline]
    pub(crate) fn check_node(&self, node: NodeId) -> Result<u32> {
        check_id("node", node.0, self.header().nodes)
    }

    #[inline]
    pub(crate) fn check_relation(&self, relation: RelationId) -> Result<u32> {
        check_id("relation", relation.0, self.header().relations)
    }

    /// A section's bytes and codec. A section that the file does not have is given as empty.
    pub(super) fn section(&self, kind: Kind) -> (Region<'_>, u16) {
        let section = self.shared.container.section(kind);
        section.map_or((Region::trusted(&[], 0), 0), |section| {
            (section.region(self.as_bytes()), section.codec)
        })
    }

    pub(super) fn schema_section(&self) -> Decoded<&(Schema, Constants)> {
        get_or_parse(&self.shared.parsed.schema, || {
            schema::parse(&self.section(Kind::Schema).0, self.header().version)
        })
    }

    pub(super) fn node_dictionary(&self) -> Decoded<&StoredDictionary> {
        get_or_parse(&self.shared.parsed.nodes, || {
            StoredDictionary::parse(self, Kind::NodeNames, Kind::NodeOrder, self.header().nodes)
        })
    }

    pub(super) fn relation_dictionary(&self) -> Decoded<&StoredDictionary> {
        get_or_parse(&self.shared.parsed.relations, || {
            StoredDictionary::parse(
                self,
                Kind::RelationNames,
                Kind::RelationOrder,
                self.header().relations,
            )
        })
    }

    pub(super) fn mapping(&self) -> Decoded<Mapping<'_>> {
        let (region, codec) = self.section(Kind::Mapping);
        get_or_parse(&self.shared.parsed.mapping, || {
            mapping::Prepared::new(&region, codec, self.header())
        })?
        .mapping(region, self.header())
    }

    pub(super) fn sets(&self) -> Decoded<&Sets> {
        get_or_parse(&self.shared.parsed.sets, || {
            Sets::parse(&self.section(Kind::Sets).0, self.header())
        })
    }

    /// The head of the values section, which has `column_count` columns.
    pub(super) fn values(&self, column_count: usize) -> Decoded<&Values> {
        get_or_parse(&self.shared.parsed.values, || {
            let (region, codec) = self.section(Kind::Values);
            Values::parse(&region, codec, column_count)
        })
    }

    /// The zones of the value-bounds section, if the file has one.
    pub(super) fn zones(&self) -> Decoded<Option<&[Zone]>> {
        let parse = || {
            let stored_columns = self
                .schema_section()?
                .1
                .iter()
                .filter(|constant| constant.is_none())
                .count();
            bounds::parse(
                &self.section(Kind::ValueBounds).0,
                stored_columns,
                self.header().nodes,
            )
        };
        let zones = self
            .container()
            .section(Kind::ValueBounds)
            .map(|_| get_or_parse(&self.shared.parsed.zones, parse));
        Ok(zones.transpose()?.map(Vec::as_slice))
    }

    pub(super) fn node_tables_section(&self) -> Decoded<&Vec<NodeTable>> {
        get_or_parse(&self.shared.parsed.node_tables, || {
            NodeTable::parse_all(self)
        })
    }

    /// Opens the file that these bytes of this one are.
    pub(super) fn open_within(&self, range: Range<usize>) -> Result<Self> {
        Self::new(
            Arc::new(Bytes::Within(self.shared.bytes.clone(), range)),
            self.path(),
            self.access(),
        )
    }

    /// The relations section, if the file has one.
    pub(super) fn relation_index(&self) -> Decoded<Option<(&Relations, Region<'_>)>> {
        if self.container().section(Kind::Relations).is_none() {
            return Ok(None);
        }
        let region = self.section(Kind::Relations).0;
        let parse = || Relations::parse(&region, self.header());
        Ok(Some((
            get_or_parse(&self.shared.parsed.relation_index, parse)?,
            region,
        )))
    }

    /// A reader of [`Kind::OutLists`] or [`Kind::InLists`].
    pub(super) fn lists(&self, kind: Kind) -> Decoded<ListReader<'_>> {
        let lazy = if kind == Kind::InLists {
            &self.shared.parsed.in_lists
        } else {
            &self.shared.parsed.out_lists
        };
        let region = self.section(kind).0;
        Ok(ListReader::new(
            get_or_parse(lazy, || Lists::parse(&region, self.header()))?,
            region,
        ))
    }
}

#[inline]
pub(super) fn check_id(kind: &'static str, id: u32, count: u64) -> Result<u32> {
    if u64::from(id) < count {
        Ok(id)
    } else {
        Err(Error::UnknownId {
            kind,
            id: id.into(),
            count,
        })
    }
}

impl std::fmt::Debug for MrsFile {
    fn fmt(&self, formatter: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        formatter
            .debug_struct("MrsFile")
            .field("path", &self.shared.path)
            .field("info", self.info())
            .finish_non_exhaustive()
    }
}

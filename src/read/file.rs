//! An open file, and its sections, each of which is parsed on first use.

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
use crate::codec::region::{DecodeError, Decoded, Region};
use crate::format::container::{Container, Header, Kind, OpenError};
use crate::format::edgeless;
use crate::format::lists::{ListReader, Lists};
use crate::format::mapping::{self, Mapping};
use crate::format::relations::Relations;
use crate::format::schema::{self, Constants};
use crate::format::sets::Sets;
use crate::format::values::Values;
use crate::format::values::bounds::{self, Zone};
use crate::source::{Source, changed};
use crate::system::access::ReadAccess;
use crate::system::cancellation::Cancellation;
use crate::{Error, NodeId, NodeRange, RelationId, Result, Schema};

/// An open `.mrs` file. Clones share it, and any number of threads may use it at once.
///
/// Opening reads the header alone, and of a remote file the checksums too.
/// Every other byte is checked against its checksum when it is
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

/// Unlike a `OnceLock`, this stays empty after a failure, which may be the network's.
type Lazy<T> = once_cell::sync::OnceCell<T>;

struct Shared {
    source: Source,
    path: Option<PathBuf>,
    /// Those who could read the file when it was opened.
    access: ReadAccess,
    container: Container,
    storage: Storage,
    info: Info,
    parsed: Parsed,
}

/// The sections' heads and tables, each parsed on first use.
#[derive(Default)]
struct Parsed {
    content_hash: OnceLock<u64>,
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

impl MrsFile {
    pub(super) fn new(source: Source, path: Option<&Path>, access: ReadAccess) -> Result<Self> {
        let path = path.map(Path::to_owned);
        let parse = || {
            let container = Container::parse(&source)?;
            Ok((edgeless::stated_count(&container)?, container))
        };
        let (edgeless_rows, container) = match parse() {
            Ok(parsed) => parsed,
            Err(OpenError::NotMrs) => return Err(Error::NotMrs { path }),
            Err(OpenError::Unsupported(feature)) => {
                return Err(Error::Unsupported { path, feature });
            }
            Err(OpenError::Unreadable(section, cause)) => {
                return Err(cause.into_error(path, |offset| (section, offset)));
            }
        };
        let shared = Shared {
            info: Info::new(&container, source.len(), edgeless_rows),
            source,
            path,
            access,
            storage: Storage::of(&container.header),
            container,
            parsed: Parsed::default(),
        };
        let file = Self {
            shared: Arc::new(shared),
            loaded: None,
            view: None,
            cancellation: Cancellation::default(),
        };
        if !file.source().is_local() {
            // A forked child compares this, and must not need the lock of its parent's cache for it.
            file.content_hash();
        }
        Ok(file)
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
        *self
            .shared
            .parsed
            .content_hash
            .get_or_init(|| self.container().content_hash(self.source()))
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

    /// The same file and view, sharing nothing that is decoded or fetched on first use.
    ///
    /// A forked process needs this, since it would wait for ever on a part that a thread of its parent
    /// was decoding. It also frees a remote file's cache, once the older clones are dropped.
    pub fn reopened(&self) -> Result<Self> {
        let unreadable = |error| self.error(DecodeError::fetch(error));
        let file = Self::new(
            self.source().reopened().map_err(unreadable)?,
            self.path(),
            self.access(),
        )?;
        if !file.source().is_local() && file.content_hash() != self.content_hash() {
            return Err(unreadable(changed()));
        }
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

    pub(super) fn source(&self) -> &Source {
        &self.shared.source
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
    pub(super) fn error(&self, cause: DecodeError) -> Error {
        cause.into_error(self.shared.path.clone(), |offset| {
            match self.source().start() {
                0 => (self.container().section_at(offset), offset),
                table_start => ("node-tables", table_start as u64 + offset),
            }
        })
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
            (section.region(), section.codec)
        })
    }

    pub(super) fn schema_section(&self) -> Decoded<&(Schema, Constants)> {
        self.shared
            .parsed
            .schema
            .get_or_try_init(|| schema::parse(&self.section(Kind::Schema).0, self.header().version))
    }

    pub(super) fn node_dictionary(&self) -> Decoded<&StoredDictionary> {
        self.shared.parsed.nodes.get_or_try_init(|| {
            StoredDictionary::parse(self, Kind::NodeNames, Kind::NodeOrder, self.header().nodes)
        })
    }

    pub(super) fn relation_dictionary(&self) -> Decoded<&StoredDictionary> {
        self.shared.parsed.relations.get_or_try_init(|| {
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
        self.shared
            .parsed
            .mapping
            .get_or_try_init(|| mapping::Prepared::new(&region, codec, self.header()))?
            .mapping(region, self.header())
    }

    pub(super) fn sets(&self) -> Decoded<&Sets> {
        self.shared
            .parsed
            .sets
            .get_or_try_init(|| Sets::parse(&self.section(Kind::Sets).0, self.header()))
    }

    /// The head of the values section, which has `column_count` columns.
    pub(super) fn values(&self, column_count: usize) -> Decoded<&Values> {
        self.shared.parsed.values.get_or_try_init(|| {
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
            .map(|_| self.shared.parsed.zones.get_or_try_init(parse));
        Ok(zones.transpose()?.map(Vec::as_slice))
    }

    pub(super) fn node_tables_section(&self) -> Decoded<&Vec<NodeTable>> {
        self.shared
            .parsed
            .node_tables
            .get_or_try_init(|| NodeTable::parse_all(self))
    }

    /// Opens the file that these bytes of this one are.
    pub(super) fn open_within(&self, range: Range<usize>) -> Result<Self> {
        Self::new(self.source().slice(range), self.path(), self.access())
    }

    /// The relations section, if the file has one.
    pub(super) fn relation_index(&self) -> Decoded<Option<(&Relations, Region<'_>)>> {
        if self.container().section(Kind::Relations).is_none() {
            return Ok(None);
        }
        let region = self.section(Kind::Relations).0;
        let parse = || Relations::parse(&region, self.header());
        Ok(Some((
            self.shared.parsed.relation_index.get_or_try_init(parse)?,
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
            lazy.get_or_try_init(|| Lists::parse(&region, self.header()))?,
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

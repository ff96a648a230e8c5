//! The header, the table of sections, and the checksums.
//! See "The container" in `spec/README.md`.

mod header;
mod kind;
#[cfg(feature = "write")]
mod write;

pub(crate) use header::{Header, ListCodec, Version};
pub(crate) use kind::Kind;
#[cfg(feature = "write")]
pub(crate) use write::Sections;

use std::ops::Range;

use self::kind::{UNKNOWN, codec_count, name_of};

use crate::codec::region::{DecodeError, Decoded, PAGE_BYTES, Pages, Region};
use crate::model::limits;
use crate::source::Source;
use crate::ultra::mixing::ITEMS_PER_BYTE;
use crate::{Fault, Layout};

pub(crate) const MAGIC: [u8; 8] = *b"\x89MRS\r\n\x1a\n";

const SECTION_COUNT_AT: usize = 12;
const REQUIRED_FLAGS_AT: usize = 16;
const OPTIONAL_FLAGS_AT: usize = 20;
const COUNTS_AT: usize = 24;
const TABLE_AT: usize = 96;
const TABLE_ENTRY_BYTES: usize = 16;
const MAX_SECTIONS: u32 = 256;
pub(crate) const MAX_HEADER_BYTES: usize = TABLE_AT + MAX_SECTIONS as usize * TABLE_ENTRY_BYTES + 4;

/// A flag of a section, which says that a reader that does not know its kind must refuse the file.
const MUST_UNDERSTAND: u32 = 1;

/// Why a file cannot be opened.
pub(crate) enum OpenError {
    NotMrs,
    /// It needs a later reader, for the reason given.
    Unsupported(String),
    /// The name of the section that was being read, and the cause.
    Unreadable(&'static str, DecodeError),
}

pub(crate) struct Section {
    kind: u16,
    pub codec: u16,
    pages: Pages,
}

impl Section {
    pub fn name(&self) -> &'static str {
        name_of(self.kind)
    }

    pub fn range(&self) -> &Range<usize> {
        self.pages.range()
    }

    #[inline]
    pub fn region(&self) -> Region<'_> {
        self.pages.region()
    }
}

pub(crate) struct Container {
    pub header: Header,
    pub sections: Vec<Section>,
    header_checksum: u32,
    pub checksums: Range<usize>,
}

impl Container {
    /// Checks the header alone, so the time for a local file does not depend on its size.
    pub fn parse(source: &Source) -> Result<Self, OpenError> {
        let file = source
            .get(0..source.len().min(MAX_HEADER_BYTES))
            .map_err(DecodeError::fetch)?;
        if file.is_empty() || !MAGIC.starts_with(&file[..file.len().min(MAGIC.len())]) {
            return Err(OpenError::NotMrs);
        }
        let version = Version::parse(u32::from_le_bytes(field(file, MAGIC.len())?))?;
        let section_count = u32::from_le_bytes(field(file, SECTION_COUNT_AT)?);
        require(
            section_count <= MAX_SECTIONS,
            SECTION_COUNT_AT,
            "there are too many sections",
        )?;
        let table = TABLE_AT..TABLE_AT + section_count as usize * TABLE_ENTRY_BYTES;
        let header_checksum = u32::from_le_bytes(field(file, table.end)?);
        if header_checksum != crc32fast::hash(&file[..table.end]) {
            return Err(DecodeError::damage(0, Fault::Checksum).into());
        }
        let header = Header::parse(file, version)?;
        let (sections, checksums) = parse_sections(source, file, table, version)?;
        let container = Self {
            header,
            sections,
            header_checksum,
            checksums,
        };
        container.check_consistency()?;
        // A remote file's checksums are fetched at once, so that no page of a later file can match them.
        source
            .get(container.checksums.clone())
            .map_err(DecodeError::fetch)?;
        Ok(container)
    }

    /// The CRC-32 of the header, followed by that of the checksums of all pages.
    pub fn content_hash(&self, source: &Source) -> u64 {
        u64::from(self.header_checksum) << 32
            | u64::from(crc32fast::hash(source.at_hand(self.checksums.start)))
    }

    pub fn section(&self, kind: Kind) -> Option<&Section> {
        self.sections
            .iter()
            .find(|section| section.kind == kind as u16)
    }

    /// The name of the part of the file that holds the byte at `offset`.
    pub fn section_at(&self, offset: u64) -> &'static str {
        let started = self
            .sections
            .iter()
            .rfind(|section| section.range().start as u64 <= offset);
        started.map_or("header", Section::name)
    }

    fn check_consistency(&self) -> Decoded<()> {
        let (header, is_ultra) = (&self.header, self.header.layout == Layout::Ultra);
        for kind in Kind::ALL {
            let count = self
                .sections
                .iter()
                .filter(|section| section.kind == kind as u16)
                .count();
            let is_right = match kind {
                Kind::Values | Kind::EdgelessRows | Kind::NodeTables | Kind::Spellings => {
                    count <= 1
                }
                Kind::ValueBounds => count <= usize::from(self.section(Kind::Values).is_some()),
                Kind::RowOrder => count <= usize::from(!header.ends_may_swap),
                Kind::Inputs => count <= usize::from(self.section(Kind::RowOrder).is_some()),
                Kind::Relations => count <= usize::from(!is_ultra),
                Kind::Mapping | Kind::Sets | Kind::OutLists => count == usize::from(!is_ultra),
                Kind::Segments => count == usize::from(is_ultra),
                Kind::InLists => count == usize::from(header.has_in_lists()),
                _ => count == 1,
            };
            require(is_right, TABLE_AT, "a section is missing or repeated")?;
        }
        let mut lists = [Kind::OutLists, Kind::InLists]
            .into_iter()
            .flat_map(|kind| self.section(kind));
        require(
            lists.all(|section| section.codec == header.list_codec() as u16),
            TABLE_AT,
            "the lists are not of the file's layout",
        )?;

        require(
            self.counts_are_in_range(),
            COUNTS_AT,
            "a count is out of range",
        )
    }

    fn counts_are_in_range(&self) -> bool {
        let header = &self.header;
        if header.nodes > limits::MAX_NODES || header.relations > limits::MAX_RELATIONS {
            return false;
        }
        match self.section(Kind::Segments) {
            Some(segments) => self.segments_allow_counts(segments.range().len() as u64),
            None => self.lists_allow_counts(),
        }
    }

    /// Whether a file whose segments take `length` bytes can have the counts in its header.
    fn segments_allow_counts(&self, length: u64) -> bool {
        let header = &self.header;
        let items = [header.nodes, header.relations, header.edges].map(u128::from);
        items.iter().sum::<u128>() <= u128::from(ITEMS_PER_BYTE) * u128::from(length)
            && (header.supernodes, header.slots) == (header.nodes, header.nodes)
            && (header.superedges, header.corrections, header.sets) == (0, header.edges, 0)
    }

    fn lists_allow_counts(&self) -> bool {
        let header = &self.header;
        // Each slot and set takes a bit at least, and each relation is in a set. So what is
        // allocated by these counts is bounded by the size of the file.
        let bits = |kind| {
            self.section(kind)
                .map_or(0, |section| 8 * section.range().len() as u64)
        };
        header.relations <= bits(Kind::Sets)
            && header.sets <= limits::MAX_SETS.min(bits(Kind::Sets))
            && header.supernodes <= header.nodes
            && (header.nodes..=header.nodes + header.nodes / 2).contains(&header.slots)
            && header.slots <= bits(Kind::OutLists)
            && header.superedges.checked_add(header.corrections).is_some()
    }
}

impl From<DecodeError> for OpenError {
    fn from(damage: DecodeError) -> Self {
        Self::Unreadable("header", damage)
    }
}

fn field<const N: usize>(file: &[u8], at: usize) -> Decoded<[u8; N]> {
    let bytes = file.get(at..).and_then(|rest| rest.first_chunk());
    bytes
        .copied()
        .ok_or_else(|| DecodeError::damage(file.len() as u64, Fault::Truncated))
}

fn require(holds: bool, at: usize, rule: &'static str) -> Decoded<()> {
    if holds {
        Ok(())
    } else {
        Err(DecodeError::damage(at as u64, Fault::Invalid(rule)))
    }
}

/// The sections in the `table` of the header `file`, and where their checksums lie.
fn parse_sections(
    source: &Source,
    file: &[u8],
    table: Range<usize>,
    version: Version,
) -> Result<(Vec<Section>, Range<usize>), OpenError> {
    let truncated = |part| {
        OpenError::Unreadable(
            part,
            DecodeError::damage(source.len() as u64, Fault::Truncated),
        )
    };
    let (mut sections, mut end, mut checksum_bytes) = (Vec::new(), table.end + 4, 0);
    for at in table.step_by(TABLE_ENTRY_BYTES) {
        let (kind, codec) = (
            u16::from_le_bytes(field(file, at)?),
            u16::from_le_bytes(field(file, at + 2)?),
        );
        let (flags, length) = (
            u32::from_le_bytes(field(file, at + 4)?),
            u64::from_le_bytes(field(file, at + 8)?),
        );
        if length > (source.len() - end) as u64 {
            return Err(truncated(name_of(kind)));
        }
        let range = end..end + length as usize;
        let codecs = codec_count(kind, version);

        match codecs {
            Some(count) if codec >= count => {
                let name = name_of(kind);
                return Err(OpenError::Unsupported(format!("codec {codec} for {name}")));
            }
            None if flags & MUST_UNDERSTAND != 0 => {
                return Err(OpenError::Unsupported(format!("a section of kind {kind}")));
            }
            _ => {}
        }
        end = range.end;
        sections.push((
            codecs.map_or(UNKNOWN, |_| kind),
            codec,
            range.clone(),
            checksum_bytes,
        ));
        checksum_bytes += 4 * range.len().div_ceil(PAGE_BYTES);
    }
    if source.len() < end + checksum_bytes {
        return Err(truncated("checksums"));
    }
    let trailing = require(
        source.len() == end + checksum_bytes,
        end + checksum_bytes,
        "bytes follow the end of the file",
    );
    trailing.map_err(|damage| OpenError::Unreadable("checksums", damage))?;
    let section = |(kind, codec, range, checksums_at)| Section {
        kind,
        codec,
        pages: Pages::new(source.clone(), range, end + checksums_at),
    };
    Ok((
        sections.into_iter().map(section).collect(),
        end..source.len(),
    ))
}

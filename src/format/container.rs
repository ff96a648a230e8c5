//! The header, the table of sections, and the checksums.

use std::ops::Range;

use super::Layout;
use crate::Fault;
use crate::codec::region::{Checked, Damage, Decoded, PAGE_BYTES, Region};
use crate::model::limits;

pub(crate) const MAGIC: [u8; 8] = *b"\x89MRS\r\n\x1a\n";
pub(crate) const VERSION: u32 = 1;

const SECTION_COUNT_AT: usize = 12;
const REQUIRED_FLAGS_AT: usize = 16;
const COUNTS_AT: usize = 24;
const TABLE_AT: usize = 96;
const TABLE_ENTRY_BYTES: usize = 16;
const MAX_SECTIONS: u32 = 256;

const DIRECTED: u32 = 1;
const ARCHIVE: u32 = 2;
const MIRRORED: u32 = 4;
const ENDS_MAY_SWAP: u32 = 8;
/// Of a section: a reader that does not know its kind must refuse the file.
const MUST_UNDERSTAND: u32 = 1;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Kind {
    Schema = 1,
    NodeNames,
    NodeOrder,
    RelationNames,
    RelationOrder,
    Mapping,
    Sets,
    OutLists,
    InLists,
    Values,
}

impl Kind {
    pub const ALL: [Self; 10] = [
        Self::Schema,
        Self::NodeNames,
        Self::NodeOrder,
        Self::RelationNames,
        Self::RelationOrder,
        Self::Mapping,
        Self::Sets,
        Self::OutLists,
        Self::InLists,
        Self::Values,
    ];
}

/// Each kind's name, and how many codecs it has.
const KINDS: [(&str, u16); 10] = [
    ("schema", 1),
    ("node-names", 4),
    ("node-order", 3),
    ("relation-names", 4),
    ("relation-order", 3),
    ("mapping", 2),
    ("sets", 1),
    ("out-lists", 2),
    ("in-lists", 1),
    ("values", 1),
];

fn known(kind: u16) -> Option<&'static (&'static str, u16)> {
    KINDS.get(usize::from(kind).wrapping_sub(1))
}

fn name_of(kind: u16) -> &'static str {
    known(kind).map_or("unknown", |&(name, _)| name)
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct Header {
    pub directed: bool,
    pub layout: Layout,
    /// Whether each row between two nodes also stands for its reverse.
    pub mirrored: bool,
    /// Whether the order of each row's ends was given up.
    pub ends_may_swap: bool,
    pub nodes: u64,
    pub relations: u64,
    pub edges: u64,
    pub rows: u64,
    pub supernodes: u64,
    pub superedges: u64,
    pub corrections: u64,
    pub slots: u64,
    pub sets: u64,
}

impl Header {
    /// Whether an entry stands for both directions of a directed pair.
    pub fn is_folded(&self) -> bool {
        self.directed && self.layout == Layout::Archive
    }

    pub fn has_in_lists(&self) -> bool {
        self.directed && self.layout == Layout::Default
    }

    /// One more than the largest number that a set can hold.
    pub fn set_universe(&self) -> u64 {
        self.relations << u32::from(self.is_folded())
    }

    /// A fault that lies in what the counts say of the rest.
    pub fn mismatch(rule: &'static str) -> Damage {
        Damage::new(COUNTS_AT as u64, Fault::Invalid(rule))
    }
}

/// Why a file cannot be opened.
pub(crate) enum Refusal {
    NotMrs,
    /// It needs a later reader, for the reason given.
    Unsupported(String),
    /// With the name of the part that is damaged.
    Damaged(&'static str, Damage),
}

pub(crate) struct Section {
    kind: u16,
    pub codec: u16,
    pub range: Range<usize>,
    checksums_at: usize,
    checked: Checked,
}

impl Section {
    pub fn name(&self) -> &'static str {
        name_of(self.kind)
    }

    #[inline]
    pub fn region<'a>(&'a self, file: &'a [u8]) -> Region<'a> {
        Region::new(
            file,
            self.range.clone(),
            &file[self.checksums_at..],
            &self.checked,
        )
    }
}

pub(crate) struct Container {
    pub header: Header,
    pub sections: Vec<Section>,
}

impl Container {
    /// Reads and checks the header alone, so the time does not depend on the file's size.
    pub fn parse(file: &[u8]) -> Result<Self, Refusal> {
        if file.is_empty() || !MAGIC.starts_with(&file[..file.len().min(MAGIC.len())]) {
            return Err(Refusal::NotMrs);
        }
        let version = u32::from_le_bytes(field(file, MAGIC.len())?);
        if version != VERSION {
            return Err(Refusal::Unsupported(format!("format version {version}")));
        }
        let section_count = u32::from_le_bytes(field(file, SECTION_COUNT_AT)?);
        require(
            section_count <= MAX_SECTIONS,
            SECTION_COUNT_AT,
            "there are too many sections",
        )?;
        let table = TABLE_AT..TABLE_AT + section_count as usize * TABLE_ENTRY_BYTES;
        if field(file, table.end)? != crc32fast::hash(&file[..table.end]).to_le_bytes() {
            return Err(Damage::new(0, Fault::Checksum).into());
        }
        let container = Self {
            header: parse_header(file)?,
            sections: parse_sections(file, table)?,
        };
        container.check_consistency()?;
        Ok(container)
    }

    pub fn section(&self, kind: Kind) -> Option<&Section> {
        self.sections
            .iter()
            .find(|section| section.kind == kind as u16)
    }

    /// The name of the part of the file that holds the byte at `offset`.
    pub fn part_at(&self, offset: u64) -> &'static str {
        let started = self
            .sections
            .iter()
            .rfind(|section| section.range.start as u64 <= offset);
        started.map_or("header", Section::name)
    }

    fn check_consistency(&self) -> Decoded<()> {
        let header = &self.header;
        for kind in Kind::ALL {
            let count = self
                .sections
                .iter()
                .filter(|section| section.kind == kind as u16)
                .count();
            let is_right = match kind {
                Kind::Values => count <= 1,
                Kind::InLists => count == usize::from(header.has_in_lists()),
                _ => count == 1,
            };
            require(is_right, TABLE_AT, "a section is missing or repeated")?;
        }
        let lists = self.section(Kind::OutLists).map(|section| section.codec);
        require(
            lists == Some((header.layout == Layout::Archive).into()),
            TABLE_AT,
            "the lists are not of the file's layout",
        )?;
        require(
            !header.directed || !(header.mirrored || header.ends_may_swap),
            REQUIRED_FLAGS_AT,
            "the flags contradict each other",
        )?;

        // Each slot and set takes a bit at least, and each relation is in a set. So what is
        // allocated by these counts is bounded by the size of the file.
        let bits = |kind| {
            self.section(kind)
                .map_or(0, |section| 8 * section.range.len() as u64)
        };
        let in_range = header.nodes <= limits::MAX_NODES
            && header.relations <= limits::MAX_RELATIONS.min(bits(Kind::Sets))
            && header.sets <= limits::MAX_SETS.min(bits(Kind::Sets))
            && header.supernodes <= header.nodes
            && (header.nodes..=header.nodes + header.nodes / 2).contains(&header.slots)
            && header.slots <= bits(Kind::OutLists)
            && header.superedges.checked_add(header.corrections).is_some();
        require(in_range, COUNTS_AT, "a count is out of range")
    }
}

impl From<Damage> for Refusal {
    fn from(damage: Damage) -> Self {
        Self::Damaged("header", damage)
    }
}

fn field<const N: usize>(file: &[u8], at: usize) -> Decoded<[u8; N]> {
    let bytes = file.get(at..).and_then(|rest| rest.first_chunk());
    bytes
        .copied()
        .ok_or_else(|| Damage::new(file.len() as u64, Fault::Truncated))
}

fn require(holds: bool, at: usize, rule: &'static str) -> Decoded<()> {
    if holds {
        Ok(())
    } else {
        Err(Damage::new(at as u64, Fault::Invalid(rule)))
    }
}

fn parse_header(file: &[u8]) -> Result<Header, Refusal> {
    let flags = u32::from_le_bytes(field(file, REQUIRED_FLAGS_AT)?);
    let unknown = flags & !(DIRECTED | ARCHIVE | MIRRORED | ENDS_MAY_SWAP);
    if unknown != 0 {
        return Err(Refusal::Unsupported(format!(
            "the required flags {unknown:#x}"
        )));
    }
    let count = |index: usize| field(file, COUNTS_AT + 8 * index).map(u64::from_le_bytes);
    Ok(Header {
        directed: flags & DIRECTED != 0,
        layout: if flags & ARCHIVE != 0 {
            Layout::Archive
        } else {
            Layout::Default
        },
        mirrored: flags & MIRRORED != 0,
        ends_may_swap: flags & ENDS_MAY_SWAP != 0,
        nodes: count(0)?,
        relations: count(1)?,
        edges: count(2)?,
        rows: count(3)?,
        supernodes: count(4)?,
        superedges: count(5)?,
        corrections: count(6)?,
        slots: count(7)?,
        sets: count(8)?,
    })
}

fn parse_sections(file: &[u8], table: Range<usize>) -> Result<Vec<Section>, Refusal> {
    let truncated = |part| Refusal::Damaged(part, Damage::new(file.len() as u64, Fault::Truncated));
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
        if length > (file.len() - end) as u64 {
            return Err(truncated(name_of(kind)));
        }
        let range = end..end + length as usize;
        let section = Section {
            kind,
            codec,
            checked: Checked::new(range.len()),
            range,
            checksums_at: checksum_bytes,
        };
        match known(kind) {
            Some((name, codecs)) if codec >= *codecs => {
                return Err(Refusal::Unsupported(format!("codec {codec} for {name}")));
            }
            None if flags & MUST_UNDERSTAND != 0 => {
                return Err(Refusal::Unsupported(format!("a section of kind {kind}")));
            }
            _ => {}
        }
        end = section.range.end;
        checksum_bytes += 4 * section.range.len().div_ceil(PAGE_BYTES);
        sections.push(section);
    }
    if file.len() < end + checksum_bytes {
        return Err(truncated("checksums"));
    }
    let trailing = require(
        file.len() == end + checksum_bytes,
        end + checksum_bytes,
        "bytes follow the end of the file",
    );
    trailing.map_err(|damage| Refusal::Damaged("checksums", damage))?;
    sections
        .iter_mut()
        .for_each(|section| section.checksums_at += end);
    Ok(sections)
}

#[cfg(feature = "write")]
pub(crate) fn write(header: &Header, sections: Vec<(Kind, super::Coded)>) -> Vec<u8> {
    let flags = [
        (header.directed, DIRECTED),
        (header.layout == Layout::Archive, ARCHIVE),
        (header.mirrored, MIRRORED),
        (header.ends_may_swap, ENDS_MAY_SWAP),
    ];
    let flags = flags
        .iter()
        .filter(|(is_set, _)| *is_set)
        .map(|(_, flag)| flag)
        .sum();
    let &Header {
        nodes,
        relations,
        edges,
        rows,
        supernodes,
        superedges,
        corrections,
        slots,
        sets,
        ..
    } = header;

    let mut file = MAGIC.to_vec();
    file.extend(
        [VERSION, sections.len() as u32, flags, 0]
            .into_iter()
            .flat_map(u32::to_le_bytes),
    );
    let counts = [
        nodes,
        relations,
        edges,
        rows,
        supernodes,
        superedges,
        corrections,
        slots,
        sets,
    ];
    file.extend(counts.into_iter().flat_map(u64::to_le_bytes));
    for (kind, section) in &sections {
        file.extend(
            [*kind as u16, section.codec]
                .into_iter()
                .flat_map(u16::to_le_bytes),
        );
        file.extend(MUST_UNDERSTAND.to_le_bytes());
        file.extend((section.bytes.len() as u64).to_le_bytes());
    }
    file.extend(crc32fast::hash(&file).to_le_bytes());
    let mut checksums = Vec::new();
    for (_, section) in sections {
        checksums.extend(
            section
                .bytes
                .chunks(PAGE_BYTES)
                .flat_map(|page| crc32fast::hash(page).to_le_bytes()),
        );
        file.extend(section.bytes);
    }
    file.extend(checksums);
    file
}

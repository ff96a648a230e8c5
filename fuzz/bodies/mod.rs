//! The bodies of the fuzz targets. `cargo test` runs them too, on kept and on seeded inputs.

pub mod answers;
mod dumps;
pub mod plain;
pub mod queries;
#[cfg(feature = "rdf")]
mod rdf;
mod values;

#[cfg(feature = "rdf")]
pub use rdf::rdf;

use mrs::{Algorithm, Budget, Condition, DrawOptions, Format, Layout, MrsFile, UnpackOptions};

/// Any bytes, with their checksums repaired, open or are refused, and then no call panics.
pub fn reader(input: &[u8]) {
    let mut bytes = input.to_vec();
    repair_checksums(&mut bytes);
    let Ok(file) = MrsFile::from_bytes(bytes) else {
        return;
    };
    let answers = answers::of(&file);
    if file.verify().is_ok() {
        let is_damage =
            |answer: &mrs::Result<u64>| matches!(answer, Err(mrs::Error::Damaged { .. }));
        if answers.iter().any(is_damage) {
            // Only the longer check restores the inputs and compares their hashes.
            assert!(
                file.verify_within(&Budget::new()).is_err(),
                "a verified file failed: {answers:?}"
            );
        } else if file.info().rows < 2000 && file.info().nodes < 200 {
            plain::Plain::scanned(&file).check_lookups(&file);
            convert(&file);
        }
    }
}

/// Whatever its schema says, a file converts or is refused.
fn convert(file: &MrsFile) {
    for &format in Format::ALL {
        _ = UnpackOptions::new()
            .format(format)
            .write(file, std::io::sink());
    }
    DrawOptions::new().draw(file).unwrap().to_svg();
}

/// Any graph, packed in any way, answers as a plain set of its triples does.
pub fn round_trip(input: &[u8]) {
    plain::Case::from_bytes(input).check();
}

/// The same for the ultra layout, which has no summary to choose.
pub fn ultra(input: &[u8]) {
    let case = plain::Case {
        layout: Layout::Ultra,
        algorithm: Algorithm::Hybrid,
        supernodes: None,
        ..plain::Case::from_bytes(input)
    };
    case.check();
}

/// Any cells, among them numbers and times, come back as they were written.
pub fn values(input: &[u8]) {
    values::check(input);
}

/// Any text is a size, or is refused.
pub fn memory_size(input: &[u8]) {
    _ = Budget::parse_size(&String::from_utf8_lossy(input));
}

/// Text whose format, container and encoding are left to be guessed.
pub fn delimited(input: &[u8]) {
    dumps::check(input, None);
}

pub fn n_triples(input: &[u8]) {
    dumps::check(input, Some(Format::NTriples));
}

pub fn matrix_market(input: &[u8]) {
    dumps::check(input, Some(Format::MatrixMarket));
}

pub fn n_quads(input: &[u8]) {
    dumps::check(input, Some(Format::NQuads));
}

pub fn adjacency_list(input: &[u8]) {
    dumps::check(input, Some(Format::AdjacencyList));
}

pub fn sif(input: &[u8]) {
    dumps::check(input, Some(Format::Sif));
}

pub fn dimacs(input: &[u8]) {
    dumps::check(input, Some(Format::Dimacs));
}

pub fn json_lines(input: &[u8]) {
    dumps::check(input, Some(Format::JsonLines));
}

/// The first line is a condition and the rest a dump. A view has the rows that unpacking selects.
pub fn condition(input: &[u8]) {
    let mut parts = input.splitn(2, |&byte| byte == b'\n');
    let (Some(Ok(condition)), Some(dump)) = (parts.next().map(Condition::parse), parts.next())
    else {
        return;
    };
    let Ok(dump) = mrs::DumpOptions::new().read([mrs::Input::stream("input", dump)]) else {
        return;
    };
    let file = dumps::packed(&dump.graph);
    let selected = UnpackOptions::new()
        .condition(condition.clone())
        .count(&file);
    assert_eq!(
        file.filtered(&[condition])
            .map(|view| view.info().rows)
            .ok(),
        selected.ok()
    );
}

pub fn parquet(input: &[u8]) {
    dumps::check(input, Some(Format::Parquet));
}

/// Makes the lengths and checksums of a file right, as far as its header can be followed.
pub fn repair_checksums(file: &mut Vec<u8>) -> Option<()> {
    let section_count = usize::from(*file.get(12)?);
    let table_end = 96 + 16 * section_count;
    let (mut end, mut checksums) = (table_end + 4, Vec::new());
    file.get(end)?;
    for at in (96 + 8..table_end).step_by(16) {
        let stated = u64::from_le_bytes(*file[at..].first_chunk()?);
        let length = stated.min((file.len() - end) as u64);
        file[at..at + 8].copy_from_slice(&length.to_le_bytes());
        let pages = file[end..][..length as usize].chunks(1 << 15);
        checksums.extend(pages.flat_map(|page| crc32fast::hash(page).to_le_bytes()));
        end += length as usize;
    }
    let checksum = crc32fast::hash(&file[..table_end]);
    file[table_end..table_end + 4].copy_from_slice(&checksum.to_le_bytes());
    file.truncate(end);
    file.extend(checksums);
    Some(())
}

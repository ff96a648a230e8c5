//! Names for archives: front-coded as a whole, and then under zstd, which finds what long texts share.

use crate::codec::blob::{ByteReader, expansion_limit};
use crate::codec::region::{Decoded, Region};
use crate::model::{Names, limits};

pub(super) fn parse(region: &Region<'_>, count: u64) -> Decoded<Names> {
    let mut reader = ByteReader::new(region.all()?, region.file_offset());
    let (lengths, suffixes) = (reader.blob(u64::MAX)?, reader.blob(u64::MAX)?);
    reader.finish()?;
    let [mut lengths, mut suffixes] =
        [&lengths, &suffixes].map(|bytes| ByteReader::new(bytes, region.file_offset()));
    let (mut names, mut name) = (Names::default(), Vec::new());
    for _ in 0..count {
        let kept = lengths.varint()?;
        reader.require(kept <= name.len() as u64, "a name keeps more than there is")?;
        name.truncate(kept as usize);
        name.extend_from_slice(suffixes.take(lengths.varint()?)?);
        names.push(&name);
        let fits = name.len() <= limits::MAX_TEXT_BYTES
            && names.total_bytes() as u64 <= expansion_limit(region.len());
        reader.require(fits, "the names are too long")?;
    }
    lengths.finish().and(suffixes.finish())?;
    Ok(names)
}

/// Codes the names. Returns `None` if they would expand further than a reader allows.
#[cfg(feature = "write")]
pub(super) fn write(
    names: &crate::spill::ListSpool<u8>,
    zstd_level: i32,
) -> crate::Result<Option<Vec<u8>>> {
    use crate::codec::blob::WriteBytes;

    let (mut lengths, mut suffixes, mut previous) = (Vec::new(), Vec::new(), Vec::new());
    names.for_each(|name| {
        let kept = crate::model::shared_prefix(&previous, name);
        lengths.put_varint(kept as u64);
        lengths.put_varint((name.len() - kept) as u64);
        suffixes.extend_from_slice(&name[kept..]);
        name.clone_into(&mut previous);
        Ok(())
    })?;
    let mut bytes = Vec::new();
    bytes.put_blob(&lengths, zstd_level);
    bytes.put_blob(&suffixes, zstd_level);
    Ok((names.item_count() <= expansion_limit(bytes.len())).then_some(bytes))
}

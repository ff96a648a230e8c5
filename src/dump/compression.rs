//! The compression formats that dumps come in.

use std::fmt;
use std::io::{self, BufReader, Read, Write};
use std::path::Path;

use bzip2::bufread::MultiBzDecoder;
use flate2::bufread::MultiGzDecoder;
use lzma_rust2::{XzOptions, XzReader, XzWriter};

use super::open::Explained;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Compression {
    Gzip,
    Zstd,
    Xz,
    Bzip2,
}

impl Compression {
    pub fn of_content(start: &[u8]) -> Option<Self> {
        match start {
            [0x1f, 0x8b, 8, ..] => Some(Self::Gzip),
            // The second pattern is a skippable frame, with which `pzstd` starts its files.
            [0x28, 0xb5, 0x2f, 0xfd, ..] | [0x50..=0x5f, 0x2a, 0x4d, 0x18, ..] => Some(Self::Zstd),
            [0xfd, b'7', b'z', b'X', b'Z', 0, ..] => Some(Self::Xz),
            // `BZh9` could be a name, so the magic of the first block or the trailer must follow.
            [b'B', b'Z', b'h', b'1'..=b'9', rest @ ..]
                if rest.starts_with(b"1AY&SY") || rest.starts_with(b"\x17rE8P\x90") =>
            {
                Some(Self::Bzip2)
            }
            _ => None,
        }
    }

    pub fn of_path(path: &Path) -> Option<Self> {
        match path.extension()?.to_ascii_lowercase().to_str()? {
            "gz" | "bgz" => Some(Self::Gzip),
            "zst" | "zstd" => Some(Self::Zstd),
            "xz" => Some(Self::Xz),
            "bz2" => Some(Self::Bzip2),
            _ => None,
        }
    }

    /// Reads every stream of `input`, and fails if the last is cut off.
    pub fn decoder<'a>(self, input: impl Read + 'a) -> io::Result<Box<dyn Read + 'a>> {
        let input = BufReader::with_capacity(1 << 16, input);
        let decoder: Box<dyn Read + 'a> = match self {
            Self::Gzip => Box::new(MultiGzDecoder::new(input)),
            Self::Xz => Box::new(XzReader::new(input, true)),
            Self::Bzip2 => Box::new(MultiBzDecoder::new(input)),
            Self::Zstd => {
                let mut decoder = zstd::Decoder::with_buffer(input)?;
                // This allows the largest window that `zstd --long` writes.
                decoder.window_log_max(if usize::BITS < 64 { 30 } else { 31 })?;
                Box::new(decoder)
            }
        };
        let explain = move |error: io::Error| match error.raw_os_error() {
            Some(_) => error,
            None => {
                let message = format!(
                    "its {self} stream is cut off, damaged, or followed by other bytes ({error}); \
                    fetch or export it again, or pipe it through `{self} -dc`"
                );
                io::Error::new(error.kind(), message)
            }
        };
        Ok(Box::new(Explained(decoder, explain)))
    }

    /// Has `fill` write one whole stream to `output`, at the level that the usual tool defaults to.
    pub fn encode<T>(
        self,
        output: impl Write,
        fill: impl FnOnce(&mut dyn Write) -> T,
    ) -> io::Result<T> {
        macro_rules! through {
            ($encoder:expr) => {{
                let mut encoder = $encoder;
                let outcome = fill(&mut encoder);
                encoder.finish().map(|_| outcome)
            }};
        }
        match self {
            Self::Gzip => through!(flate2::write::GzEncoder::new(output, Default::default())),
            Self::Xz => through!(XzWriter::new(output, XzOptions::with_preset(6))?),
            Self::Bzip2 => through!(bzip2::write::BzEncoder::new(
                output,
                bzip2::Compression::best()
            )),
            Self::Zstd => {
                let mut encoder = zstd::Encoder::new(output, zstd::DEFAULT_COMPRESSION_LEVEL)?;
                encoder.include_checksum(true)?;
                through!(encoder)
            }
        }
    }
}

impl fmt::Display for Compression {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str(match self {
            Self::Gzip => "gzip",
            Self::Zstd => "zstd",
            Self::Xz => "xz",
            Self::Bzip2 => "bzip2",
        })
    }
}

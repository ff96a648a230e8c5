//! Lists of names, and the text form of names that are integers.

/// A list of byte strings in one allocation: the names of nodes or relations, by id.
///
/// ```
/// let names = mrs::Names::from_iter(["ada", "bo"]);
/// assert_eq!(&names[1], b"bo");
/// assert_eq!(names.get(2), None);
/// ```
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Names {
    bytes: Vec<u8>,
    ends: Vec<usize>,
}

impl Names {
    /// How many names there are.
    pub fn len(&self) -> usize {
        self.ends.len()
    }

    /// Whether there are none.
    pub fn is_empty(&self) -> bool {
        self.ends.is_empty()
    }

    /// The name at an id's `index`, or `None` past the end.
    #[inline]
    pub fn get(&self, index: usize) -> Option<&[u8]> {
        (index < self.len()).then(|| &self[index])
    }

    /// The names in order.
    pub fn iter(&self) -> impl ExactSizeIterator<Item = &[u8]> + Clone {
        (0..self.len()).map(|index| &self[index])
    }

    pub(crate) fn push(&mut self, name: &[u8]) {
        self.bytes.extend_from_slice(name);
        self.ends.push(self.bytes.len());
    }

    /// The names at these indices, copied on all threads.
    #[cfg(feature = "dump")]
    pub(crate) fn pick(&self, indices: &[u32]) -> Self {
        use rayon::prelude::*;

        const NAMES_PER_TASK: usize = 1 << 10;
        let mut ends: Vec<usize> = indices
            .par_iter()
            .map(|&index| self[index as usize].len())
            .collect();
        (1..ends.len()).for_each(|index| ends[index] += ends[index - 1]);
        let mut bytes = crate::spill::zeroed_table(ends.last().copied().unwrap_or(0));
        let (mut rest, mut start) = (&mut bytes[..], 0);
        let parts = ends.chunks(NAMES_PER_TASK).filter_map(|ends| {
            let end = *ends.last()?;
            rest.split_off_mut(..end - std::mem::replace(&mut start, end))
        });
        let tasks = Vec::from_iter(indices.chunks(NAMES_PER_TASK).zip(parts));
        tasks.into_par_iter().for_each(|(indices, mut part)| {
            // Finding many names before copying any lets their cache misses overlap.
            for name in Vec::from_iter(indices.iter().map(|&index| &self[index as usize])) {
                let room;
                (room, part) = part.split_at_mut(name.len());
                room.copy_from_slice(name);
            }
        });
        Self { bytes, ends }
    }

    pub(crate) fn total_bytes(&self) -> usize {
        self.bytes.len()
    }
}

impl std::ops::Index<usize> for Names {
    type Output = [u8];

    #[inline]
    fn index(&self, index: usize) -> &[u8] {
        let start = index.checked_sub(1).map_or(0, |before| self.ends[before]);
        &self.bytes[start..self.ends[index]]
    }
}

impl<T: AsRef<[u8]>> FromIterator<T> for Names {
    fn from_iter<I: IntoIterator<Item = T>>(names: I) -> Self {
        let mut list = Self::default();
        names.into_iter().for_each(|name| list.push(name.as_ref()));
        list
    }
}

/// The value of a run of decimal digits, if that is all `text` is and it fits 64 bits.
#[inline]
pub(crate) fn parse_decimal(text: &[u8]) -> Option<u64> {
    if text.is_empty() {
        return None;
    }
    text.iter().try_fold(0u64, |value, byte| {
        let digit = byte.wrapping_sub(b'0');
        if digit > 9 {
            return None;
        }
        value.checked_mul(10)?.checked_add(digit.into())
    })
}

/// The width to which integers are padded with zeros: 1 gives `7`, and 3 gives `007`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Padding(pub u8);

impl Padding {
    pub const NONE: Self = Self(1);

    /// The integer in `name`, if formatting it again gives the same bytes.
    #[inline]
    pub fn parse(self, name: &[u8]) -> Option<u64> {
        let digits = usize::from(self.0);
        let canonical = name.len() == digits || (name.len() > digits && name[0] != b'0');
        if canonical { parse_decimal(name) } else { None }
    }

    /// Appends `value` to `text`.
    pub fn format(self, value: u64, text: &mut Vec<u8>) {
        let mut buffer = itoa::Buffer::new();
        let digits = buffer.format(value).as_bytes();
        text.resize(
            text.len() + usize::from(self.0).saturating_sub(digits.len()),
            b'0',
        );
        text.extend_from_slice(digits);
    }
}

/// Finds out whether names are all integers under one [`Padding`].
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct IntegerNames {
    has_text: bool,
    shortest: Option<usize>,
    longest_padded: usize,
}

impl IntegerNames {
    pub fn extend<'a>(&mut self, names: impl Iterator<Item = &'a [u8]>) {
        for name in names {
            if self.has_text || parse_decimal(name).is_none() {
                self.has_text = true;
                return;
            }
            self.shortest = Some(self.shortest.unwrap_or(usize::MAX).min(name.len()));
            if name[0] == b'0' {
                self.longest_padded = self.longest_padded.max(name.len());
            }
        }
    }

    pub fn padding(self) -> Option<Padding> {
        let digits = self.shortest.unwrap_or(1);
        let is_shared = !self.has_text && self.longest_padded <= digits;
        u8::try_from(digits).ok().filter(|_| is_shared).map(Padding)
    }
}

/// The length of the common prefix of two names.
#[inline]
pub(crate) fn shared_prefix(left: &[u8], right: &[u8]) -> usize {
    let words = left.as_chunks::<8>().0.iter().zip(right.as_chunks().0);
    let start = 8 * words.take_while(|(left, right)| left == right).count();
    let bytes = left[start..].iter().zip(&right[start..]);
    start + bytes.take_while(|(left, right)| left == right).count()
}

#[cfg(all(test, feature = "write"))]
mod tests {
    use super::*;

    fn padding_of(names: &[&str]) -> Option<Padding> {
        let mut integers = IntegerNames::default();
        integers.extend(names.iter().map(|name| name.as_bytes()));
        integers.padding()
    }

    #[test]
    fn names_are_integers_only_if_one_padding_fits_them_all() {
        assert_eq!(padding_of(&["0", "10"]), Some(Padding(1)));
        assert_eq!(padding_of(&["007", "120", "1200"]), Some(Padding(3)));
        assert_eq!(padding_of(&["007", "7"]), None);
        assert_eq!(padding_of(&["1", "-1"]), None);
        assert_eq!(padding_of(&["", "1"]), None);
        assert_eq!(padding_of(&["18446744073709551616"]), None);
    }
}

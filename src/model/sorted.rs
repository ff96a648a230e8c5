//! Set operations on ascending lists of ids.

/// Puts into `merged` the items of two ascending lists that `keep` accepts. It is told whether
/// the left and the right list have the item, and so can give a union, an intersection or a difference.
#[inline(always)]
pub(crate) fn merge<Id: Copy + Ord + From<u32>>(
    left: &[Id],
    right: &[Id],
    merged: &mut Vec<Id>,
    keep: impl Fn(bool, bool) -> bool,
) {
    merged.resize(left.len() + right.len(), 0.into());
    let (room, mut at_left, mut at_right, mut count) = (&mut merged[..], 0, 0, 0);
    while let (Some(&ours), Some(&theirs)) = (left.get(at_left), right.get(at_right)) {
        room[count] = ours.min(theirs);
        count += usize::from(keep(ours <= theirs, ours >= theirs));
        at_left += usize::from(ours <= theirs);
        at_right += usize::from(ours >= theirs);
    }
    merged.truncate(count);
    merged.extend_from_slice(if keep(true, false) {
        &left[at_left..]
    } else {
        &[]
    });
    merged.extend_from_slice(if keep(false, true) {
        &right[at_right..]
    } else {
        &[]
    });
}

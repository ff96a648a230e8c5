//! Gives back the texts of an exact file, by running its [script](crate::format::inputs::script) over
//! its rows. Each text is checked against its SHA-256.

use sha2::{Digest, Sha256};

use crate::format::container::Header;
use crate::format::inputs::Inputs;
use crate::format::inputs::encoding::Encoder;
use crate::format::inputs::script::{Cursor, Event};
use crate::model::cells::Cells;
use crate::pack::rows::Batch;
use crate::spill::Store;
use crate::system::parallel::Emit;
use crate::table::batches::{NamedBatches, RowStream, for_each_batch, stream_tasks};
use crate::table::file_batches::Sequence;
use crate::table::selection::Selection;
use crate::{MrsFile, Original, Result};

const BLOCK_BYTES: usize = 256 << 10;

pub enum Restored<'a> {
    /// The next bytes of a text, and about how many rows they hold.
    Bytes(&'a [u8], u64),
    /// The text is whole, and has its checksum.
    End,
}

pub type VisitRestored<'a> = &'a mut dyn FnMut(&Original, Restored<'_>) -> Result<()>;

/// Restores the texts of `file` only to check them, and returns how many rows they have.
pub fn check_texts(file: &MrsFile, store: &Store) -> Result<u64> {
    let Some(inputs) = file.inputs()? else {
        return Ok(0);
    };
    restore(file, &inputs, store, &mut |_, _| Ok(())).map(|()| inputs.text_rows())
}

/// Calls `visit` with the bytes of each input that is text.
pub fn restore(
    file: &MrsFile,
    inputs: &Inputs<'_>,
    store: &Store,
    visit: VisitRestored<'_>,
) -> Result<()> {
    let mut texts = Texts {
        file,
        inputs,
        rest: &inputs.originals,
        open: None,
        visit,
    };
    let mut consume = |block: Block| texts.add(&block);
    let mut last = Player::new(file, inputs, 0)?;
    if inputs.text_rows() > 0 {
        Selection::of_file(file, Sequence::Kept, store)?.for_each_named(&mut |named| {
            // The line that a row of a list is on depends on the row before it.
            if inputs.has_lists || named.batches.start(0).is_none() {
                return for_each_batch(named.batches, store, |batch| {
                    last.play(named, &batch, &mut consume)
                });
            }
            last = Player::new(file, inputs, inputs.text_rows())?;
            let play_task = |task, emit: Emit<'_, Block>| {
                let mut player =
                    Player::new(file, inputs, named.batches.start(task).unwrap_or_default())?;
                named
                    .batches
                    .scan(task, &mut |batch| player.play(named, &batch, emit))?;
                emit(player.block)
            };
            stream_tasks(
                named.batches,
                store,
                play_task,
                |block| block.text.len(),
                &mut consume,
            )
        })?;
    }
    last.advance(0, &mut consume)?;
    consume(last.block)?;
    match texts
        .rest
        .iter()
        .any(|original| original.encoding().is_some())
        || texts.open.is_some()
    {
        true => file.with_context(Err(inputs.invalid("the script is not that of the inputs"))),
        false => Ok(()),
    }
}

/// Some text as the script writes it, before it is encoded.
#[derive(Default)]
struct Block {
    text: Vec<u8>,
    rows: u64,
    /// The offsets at which inputs end.
    ends: Vec<usize>,
}

struct Player<'a> {
    file: &'a MrsFile,
    cursor: Cursor<'a>,
    block: Block,
    /// Whether the script has written text since the last row.
    follows_text: bool,
    /// The source and the relation of the last row, if there are lists.
    last_list: Option<[Vec<u8>; 2]>,
    has_lists: bool,
}

impl<'a> Player<'a> {
    fn new(file: &'a MrsFile, inputs: &'a Inputs<'a>, rows_before: u64) -> Result<Self> {
        let cursor = file.with_context(Cursor::new(inputs, rows_before))?;
        Ok(Self {
            file,
            cursor,
            block: Block::default(),
            follows_text: false,
            last_list: None,
            has_lists: inputs.has_lists,
        })
    }

    fn play(
        &mut self,
        named: NamedBatches<'_>,
        batch: &Batch,
        emit: Emit<'_, Block>,
    ) -> Result<()> {
        // In loops of their own, the cache misses of finding the names and of touching them overlap.
        let names = Vec::from_iter(batch.edges.iter().map(|&edge| named.names(edge)));
        std::hint::black_box(
            names
                .iter()
                .flatten()
                .filter_map(|name| name.first())
                .fold(0, |all, byte| all | byte),
        );
        let (mut rest, mut cells, mut values) = (&names[..], &batch.cells[..], Vec::new());
        while !rest.is_empty() {
            let rows;
            (rows, rest) = rest.split_at(self.advance(rest.len(), emit)?);
            for &names in rows {
                cells = Cells::new(cells).spread(&mut values);
                let follows_text = std::mem::take(&mut self.follows_text);
                let is_shared = self.has_lists && self.continues_list(names) && !follows_text;
                let template = &self.cursor.template;
                template.write(
                    (names, &values),
                    template.shared * usize::from(is_shared),
                    !follows_text,
                    &mut self.block.text,
                );
                self.block.rows += 1;
                self.hand_on_if_full(emit)?;
            }
        }
        Ok(())
    }

    /// Runs the script up to its next rows, and returns how many of the `waiting` ones they are. If
    /// none wait, it runs to the end.
    fn advance(&mut self, waiting: usize, emit: Emit<'_, Block>) -> Result<usize> {
        loop {
            match self.file.with_context(self.cursor.next(waiting as u64))? {
                Some(Event::Text(text)) => {
                    self.block.text.extend_from_slice(text);
                    self.follows_text = true;
                }
                Some(Event::End) => self.block.ends.push(self.block.text.len()),
                Some(Event::Rows(count @ 1..)) => return Ok(count as usize),
                None if waiting == 0 => return Ok(0),
                _ => {
                    return self.file.with_context(Err(Header::mismatch(
                        "the number of rows is not as stated",
                    )));
                }
            }
            self.hand_on_if_full(emit)?;
        }
    }

    fn continues_list(&mut self, [source, _, relation]: [&[u8]; 3]) -> bool {
        let continues = self
            .last_list
            .as_ref()
            .is_some_and(|last| *last == [source, relation]);
        if !continues {
            self.last_list = Some([source, relation].map(Vec::from));
        }
        continues
    }

    #[inline]
    fn hand_on_if_full(&mut self, emit: Emit<'_, Block>) -> Result<()> {
        if self.block.text.len() + self.block.ends.len() < BLOCK_BYTES {
            return Ok(());
        }
        let empty = Block {
            text: Vec::with_capacity(BLOCK_BYTES + BLOCK_BYTES / 8),
            ..Block::default()
        };
        emit(std::mem::replace(&mut self.block, empty))
    }
}

/// Divides the blocks among the inputs, and encodes and checks each.
struct Texts<'a> {
    file: &'a MrsFile,
    inputs: &'a Inputs<'a>,
    /// The inputs that have not been begun.
    rest: &'a [Original],
    open: Option<(Encoder<'a>, Checked<'a>)>,
    visit: VisitRestored<'a>,
}

/// An input, and the hash and the number of its bytes so far.
struct Checked<'a> {
    original: &'a Original,
    hash: Sha256,
    length: u64,
}

impl Texts<'_> {
    fn add(&mut self, block: &Block) -> Result<()> {
        let mut start = 0;
        for &end in &block.ends {
            self.write(&block.text[start..end], 0, true)?;
            start = end;
        }
        match start < block.text.len() {
            true => self.write(&block.text[start..], block.rows, false),
            false => Ok(()),
        }
    }

    fn write(&mut self, text: &[u8], mut rows: u64, is_last: bool) -> Result<()> {
        let Self {
            file,
            inputs,
            visit,
            ..
        } = self;
        let mismatch = || {
            file.with_context(Err(
                inputs.invalid("an input does not come back with its SHA-256")
            ))
        };
        let mut pass_on = |checked: &mut Checked<'_>, bytes: &[u8]| {
            checked.hash.update(bytes);
            checked.length += bytes.len() as u64;
            match Some(checked.length) <= checked.original.bytes() {
                true => visit(
                    checked.original,
                    Restored::Bytes(bytes, std::mem::take(&mut rows)),
                ),
                false => mismatch(),
            }
        };
        let (mut encoder, mut checked) = match self.open.take() {
            Some(open) => open,
            None => {
                let mut rest = std::iter::from_fn(|| self.rest.split_off_first());
                let Some((original, encoding)) =
                    rest.find_map(|original| Some((original, original.encoding()?)))
                else {
                    return mismatch();
                };
                let mut checked = Checked {
                    original,
                    hash: Sha256::new(),
                    length: 0,
                };
                pass_on(&mut checked, &encoding.before)?;
                (Encoder::new(encoding), checked)
            }
        };
        encoder.encode(text, |bytes| pass_on(&mut checked, bytes))?;
        if !is_last {
            self.open = Some((encoder, checked));
            return Ok(());
        }
        let original = checked.original;
        pass_on(
            &mut checked,
            original.encoding().map_or(&[], |encoding| &encoding.after),
        )?;
        match (Some(checked.length), Some(checked.hash.finalize().into()))
            == (original.bytes(), original.sha256())
        {
            true => visit(original, Restored::End),
            false => mismatch(),
        }
    }
}

//! Puts the files of folders and archives in their place.

use std::io::{self, IsTerminal};
use std::path::{Path, PathBuf};

use super::naming::relative_names;
use super::nodes::NodeInput;
use super::source::{Handle, Input};
use crate::dump::archive::Archive;
use crate::dump::problem::Problem;
use crate::model::display::{counted, excerpt};
use crate::spill::Store;
use crate::table::folder;
use crate::table::path_columns::{PathColumn, path_columns};
use crate::{Error, Note, NoteKind, Result, Sources};

/// A note names so many of the files that are left out.
const NAMES_IN_NOTE: usize = 10;

/// An input that is neither a folder nor an archive.
pub struct Listed<'a> {
    pub input: Input<'a>,
    /// The columns that its path gives.
    pub keys: Vec<PathColumn>,
    /// The path, the folder or the archive that the user gave for it.
    pub named: PathBuf,
    /// The relative name under which it comes back.
    pub stored_name: Vec<u8>,
}

impl<'a> Listed<'a> {
    pub fn new(input: Input<'a>, named: &Path) -> Self {
        Self {
            input,
            keys: Vec::new(),
            named: named.into(),
            stored_name: Vec::new(),
        }
    }
}

/// Gives each of `inputs` the columns of its path.
pub fn add_keys(inputs: &mut [Listed<'_>]) {
    let keys = path_columns(inputs.iter().map(|Listed { input, named, .. }| {
        (
            &*input.name,
            Some(&**named).filter(|&named| named != input.name),
        )
    }));
    inputs
        .iter_mut()
        .zip(keys)
        .for_each(|(listed, keys)| listed.keys = keys);
}

/// What some paths and streams stand for.
#[derive(Default)]
pub struct Listing<'a> {
    pub inputs: Vec<Listed<'a>>,
    /// The lists and the tables of nodes.
    pub nodes: Vec<NodeInput<'a>>,
    /// The files that go with the inputs, and have no rows.
    pub attachments: Vec<Listed<'a>>,
    pub notes: Vec<Note>,
}

/// Which files of a folder are inputs.
#[derive(Clone, Copy)]
pub enum Wanted<'s> {
    /// Those that are named `*.mrs`.
    Parts,
    /// All, with the members of archives, which are copied to this store.
    Dumps(&'s Store),
}

impl<'a> Listing<'a> {
    /// Lists `inputs`, and adds all their files to `sources`.
    pub fn new(inputs: Vec<Input<'a>>, wanted: Wanted<'_>, sources: &mut Sources) -> Result<Self> {
        let mut listing = Self::default();
        for input in inputs {
            let (named, inputs_before) = (input.name.clone(), listing.inputs.len());
            let mut lister = Lister {
                listing: &mut listing,
                named: &named,
                wanted,
                sources,
                left_out: Vec::new(),
            };
            lister.add(input)?;
            let note = lister.note_left_out();
            listing.notes.extend(note);
            if listing.inputs.len() == inputs_before {
                return Err(Problem::EmptyFolder.in_file(&named));
            }
        }
        add_keys(&mut listing.inputs);
        Ok(listing)
    }

    /// Gives each file the name under which it comes back.
    pub fn name_files(&mut self) {
        let dump_count = self.inputs.len() + self.nodes.len();
        let nodes = self.nodes.iter_mut().map(|nodes| &mut nodes.listed);
        let mut all = Vec::from_iter(
            self.inputs
                .iter_mut()
                .chain(nodes)
                .chain(&mut self.attachments),
        );
        let names = relative_names(
            &Vec::from_iter(
                all.iter()
                    .map(|listed| (&*listed.input.name, &*listed.named)),
            ),
            |index| index < dump_count,
        );
        all.iter_mut()
            .zip(names)
            .for_each(|(listed, name)| listed.stored_name = name);
    }
}

/// Lists one thing that the user has named.
struct Lister<'l, 'a> {
    listing: &'l mut Listing<'a>,
    named: &'l Path,
    wanted: Wanted<'l>,
    sources: &'l mut Sources,
    left_out: Vec<PathBuf>,
}

impl<'a> Lister<'_, 'a> {
    fn add(&mut self, input: Input<'a>) -> Result<()> {
        match &input.handle {
            Handle::Path if input.is_folder() => {
                let (paths, left_out) = folder::files(&input.name, self.sources)?;
                self.left_out.extend(left_out);
                return self
                    .add_contents(&input.name, paths.into_iter().map(Input::from).collect());
            }
            Handle::Path => self.sources.add_path(&input.name),
            Handle::Packed(file) => self.sources.add_file(file),
            Handle::Stdin if io::stdin().is_terminal() => {
                return Err(Error::Usage(
                    "stdin is a terminal; name a file, or pipe one in".into(),
                ));
            }
            Handle::Stdin => self.sources.add_stdin(),
            _ => {}
        }
        let suspect = input
            .file()
            .filter(|&path| path == self.named || Archive::is_suggested_by(path));
        if let Wanted::Dumps(store) = self.wanted
            && let Some(archive) = suspect.and_then(Archive::open)
        {
            return self.add_archive(&input.name, archive, store);
        }
        self.listing.inputs.push(Listed::new(input, self.named));
        Ok(())
    }

    fn note_left_out(&self) -> Option<Note> {
        if self.left_out.is_empty() {
            return None;
        }
        let quoted = |path: &PathBuf| {
            let relative = path.strip_prefix(self.named).unwrap_or(path);
            format!("`{}`", excerpt(relative.as_os_str().as_encoded_bytes()))
        };
        let mut names = Vec::from_iter(self.left_out.iter().take(NAMES_IN_NOTE).map(quoted));
        if self.left_out.len() > names.len() {
            names.push("and more".into());
        }
        let message = format!(
            "left out {} as hidden, a backup or a link: {}",
            counted(self.left_out.len() as u64, "file"),
            names.join(", ")
        );
        Some(Note::about(self.named, NoteKind::Skipped, message))
    }

    fn add_archive(&mut self, root: &Path, archive: Archive, store: &Store) -> Result<()> {
        let mut members = Vec::new();
        for (path, member) in archive.extract(root, store)? {
            match (folder::is_left_out(root, &path, false)?, member) {
                (false, Some(member)) => members.push(Input {
                    name: root.join(path),
                    handle: Handle::Member(member),
                }),
                _ => self.left_out.push(root.join(path)),
            }
        }
        self.add_contents(root, members)
    }

    fn add_contents(&mut self, root: &Path, mut files: Vec<Input<'a>>) -> Result<()> {
        files.sort_by_cached_key(|file| folder::order_of(&file.name));
        for input in files.extract_if(.., |file| folder::is_attachment(&file.name)) {
            self.listing
                .attachments
                .push(Listed::new(input, self.named));
        }
        match self.wanted {
            Wanted::Parts => files.retain(|file| is_part(&file.name)),
            Wanted::Dumps(_) => {
                folder::refuse_twins(root, &Vec::from_iter(files.iter().map(|file| &*file.name)))?
            }
        }
        files.into_iter().try_for_each(|file| self.add(file))
    }
}

pub fn is_part(path: &Path) -> bool {
    path.extension().is_some_and(|extension| extension == "mrs")
}

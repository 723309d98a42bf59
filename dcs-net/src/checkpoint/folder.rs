//! The files of a checkpoint folder, as one host sees them.

use std::fs::{self, DirBuilder, File, OpenOptions};
use std::io::{self, BufWriter};
use std::path::{Path, PathBuf};
use std::sync::Arc;

use dcs_core::{Setting, phrase};
use dcs_solvers::Error;

use super::file::Mark;
use super::lock::Lock;

const EXTENSION: &str = ".ckpt";
/// Ends the name of a file until it is whole and on the disk.
const UNFINISHED: &str = ".unfinished";

/// What a file's name says: `000007-round-120-agents-0-15.ckpt`.
struct Name {
    serial: u64,
    /// The lowest and the highest agent in the file.
    agents: [usize; 2],
    unfinished: bool,
}

impl Name {
    fn parse(name: &str) -> Option<Self> {
        let stem = name.strip_suffix(UNFINISHED).unwrap_or(name);
        let words: Vec<_> = stem.strip_suffix(EXTENSION)?.split('-').collect();
        let [serial, "round", _, "agents", first, last] = words[..] else { return None };
        let agents = [first.parse().ok()?, last.parse().ok()?];
        Some(Self { serial: serial.parse().ok()?, agents, unfinished: stem != name })
    }
}

/// A folder of checkpoints, locked for one host's agents until this is dropped.
///
/// [`Checkpoints`](crate::Checkpoints) opens its folder by itself. Open it earlier to refuse a
/// second process before any work is done, or to clear it when the job has ended.
#[derive(Debug)]
pub struct CheckpointFolder {
    path: PathBuf,
    pub(super) hosted: Vec<usize>,
    _lock: Arc<Lock>,
}

impl CheckpointFolder {
    /// Makes the folder if need be, and locks it for the agents `hosted`, which are ascending.
    /// On Unix, only the user can read a folder that it makes, and any checkpoint.
    pub fn open(path: impl Into<PathBuf>, hosted: &[usize]) -> Result<Self, Error> {
        let (path, first) = (path.into(), hosted.first().copied().unwrap_or_default());
        let lock = make_writable(&path).and_then(|()| Lock::take(&path, first));
        let lock = lock.map_err(|cause| unwritable(&path, &cause))?.ok_or_else(|| {
            let cause = format!("{} is in use by another process", path.display());
            let help = phrase!["stop that one, or set ", checkpoint(), " to another folder"];
            Error::Refused { cause: cause.into(), help }
        })?;
        Ok(Self { path, hosted: hosted.to_vec(), _lock: lock })
    }

    /// Tests that checkpoints could be written in `path`, and leaves nothing behind.
    pub fn probe(path: impl AsRef<Path>) -> Result<(), Error> {
        let path = path.as_ref();
        let absent: Vec<_> = path.ancestors().take_while(|folder| !folder.exists()).collect();
        let outcome = make_writable(path).map_err(|cause| unwritable(path, &cause));
        // Only an empty folder goes, so a process that has just begun there keeps its own.
        absent.into_iter().for_each(|folder| _ = fs::remove_dir(folder));
        outcome
    }

    /// Where it is.
    pub fn path(&self) -> &Path {
        &self.path
    }

    /// Refuses a folder that holds checkpoints, for a job that does not resume.
    pub fn refuse_if_used(&self) -> Result<(), Error> {
        if self.list()?.iter().all(|(name, _)| name.unfinished) {
            return Ok(());
        }
        let resume = Setting::named("resume");
        Err(Error::Refused {
            cause: format!("{} already holds checkpoints", self.path.display()).into(),
            help: phrase![
                "pass ",
                resume,
                " to go on from them, or empty the folder to start again"
            ],
        })
    }

    /// Whether a checkpoint of the hosted agents was saved without this
    /// [setting](crate::Checkpoints::setting). One that cannot be read does not count.
    pub fn any_lacks(&self, setting: &str) -> bool {
        let mut parts = self.candidates().into_iter().flatten().flat_map(super::file::Part::open);
        parts.any(|part| !part.header.settings.contains_key(setting))
    }

    /// Removes the hosted agents' checkpoints, and no other file.
    pub fn clear(&self) -> Result<(), Error> {
        self.remove(|_| true)
    }

    /// Removes what a killed save has left.
    pub(super) fn remove_drafts(&self) -> Result<(), Error> {
        self.remove(|name| name.unfinished)
    }

    /// The finished files that may hold a hosted agent, oldest first.
    pub(super) fn candidates(&self) -> Result<Vec<PathBuf>, Error> {
        let wanted = |Name { agents: [first, last], unfinished, .. }: &Name| {
            let next = self.hosted.partition_point(|agent| agent < first);
            !unfinished && self.hosted.get(next).is_some_and(|agent| agent <= last)
        };
        Ok(self.list()?.into_iter().filter(|file| wanted(&file.0)).map(|file| file.1).collect())
    }

    /// Writes this host's file of a checkpoint. It gets its name only once it is on the disk.
    pub(super) fn write(
        &self,
        Mark { serial, round }: Mark,
        content: impl FnOnce(&mut BufWriter<File>) -> io::Result<()>,
    ) -> Result<(), Error> {
        let (first, last) = (self.hosted[0], self.hosted[self.hosted.len() - 1]);
        let name = format!("{serial:06}-round-{round}-agents-{first}-{last}{EXTENSION}");
        let (path, draft) = (self.path.join(&name), self.path.join(name + UNFINISHED));
        let written = private_file().truncate(true).open(&draft).and_then(|file| {
            let mut file = BufWriter::new(file);
            content(&mut file)?;
            file.into_inner()?.sync_all()?;
            fs::rename(&draft, &path)
        });
        if let Err(cause) = written {
            // The draft may not exist, and the first error is the one to report.
            let _ = fs::remove_file(&draft);
            return Err(failed("write", &path, &cause));
        }
        // This makes the new name outlast a power cut. Some file systems cannot sync a folder.
        let _ = File::open(&self.path).and_then(|folder| folder.sync_all());
        Ok(())
    }

    /// Removes the files of the checkpoints whose serial is `stale`.
    pub(super) fn prune(&self, stale: impl Fn(u64) -> bool) -> Result<(), Error> {
        self.remove(|name| stale(name.serial))
    }

    /// A file is removed by the host of its first agent, so each has one owner under any layout.
    fn remove(&self, chosen: impl Fn(&Name) -> bool) -> Result<(), Error> {
        let owned = |name: &Name| self.hosted.binary_search(&name.agents[0]).is_ok();
        for (_, path) in self.list()?.iter().filter(|(name, _)| owned(name) && chosen(name)) {
            match fs::remove_file(path) {
                Err(cause) if cause.kind() != io::ErrorKind::NotFound => {
                    return Err(failed("remove", path, &cause));
                }
                _ => {}
            }
        }
        Ok(())
    }

    fn list(&self) -> Result<Vec<(Name, PathBuf)>, Error> {
        let unreadable = |cause| failed("list", &self.path, &cause);
        let mut files = Vec::new();
        for entry in fs::read_dir(&self.path).map_err(unreadable)? {
            let entry = entry.map_err(unreadable)?;
            let name = entry.file_name().to_str().and_then(Name::parse);
            files.extend(name.map(|name| (name, entry.path())));
        }
        files.sort_by_key(|(name, _)| (name.serial, name.agents));
        Ok(files)
    }
}

/// Opens for writing, and makes a file that only its owner can read.
pub(super) fn private_file() -> OpenOptions {
    let mut options = File::options();
    options.write(true).create(true);
    #[cfg(unix)]
    std::os::unix::fs::OpenOptionsExt::mode(&mut options, 0o600);
    options
}

/// Makes a folder that only its owner can enter, unless it is there, and tries a write.
fn make_writable(path: &Path) -> io::Result<()> {
    path.parent().map_or(Ok(()), fs::create_dir_all)?;
    let mut builder = DirBuilder::new();
    #[cfg(unix)]
    std::os::unix::fs::DirBuilderExt::mode(&mut builder, 0o700);
    builder.recursive(true).create(path)?;
    tempfile::tempfile_in(path).map(drop)
}

fn checkpoint() -> Setting {
    Setting::named("checkpoint")
}

fn unwritable(path: &Path, cause: &io::Error) -> Error {
    Error::Refused {
        cause: format!("cannot keep checkpoints in {}: {cause}", path.display()).into(),
        help: phrase!["set ", checkpoint(), " to another folder"],
    }
}

/// The error for a file operation that failed.
pub(super) fn failed(verb: &str, path: &Path, cause: &io::Error) -> Error {
    let path = path.display();
    let help = "check the folder's rights and free space, then resume";
    Error::Checkpoint(format!("cannot {verb} {path}: {cause}; {help}").into())
}

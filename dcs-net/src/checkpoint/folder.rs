//! The files of a checkpoint folder, as one host sees them.

use std::fs::{self, File};
use std::io::{self, BufWriter};
use std::path::{Path, PathBuf};

use dcs_solvers::Error;

use super::file::Mark;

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

pub(super) struct Folder {
    pub path: PathBuf,
    pub hosted: Vec<usize>,
}

impl Folder {
    /// Makes the folder, clears away what a killed save left, and tries a write.
    pub fn open(path: PathBuf, hosted: &[usize]) -> Result<Self, Error> {
        let writable = fs::create_dir_all(&path).and_then(|()| tempfile::tempfile_in(&path));
        writable.map_err(|cause| {
            let path = path.display();
            Error::Input(format!("cannot keep checkpoints in {path}: {cause}; name another folder"))
        })?;
        let folder = Self { path, hosted: hosted.to_vec() };
        folder.remove(|name| name.unfinished)?;
        Ok(folder)
    }

    pub fn refuse_if_used(&self) -> Result<(), Error> {
        if self.list()?.iter().all(|(name, _)| name.unfinished) {
            return Ok(());
        }
        Err(Error::Input(format!(
            "{} already holds checkpoints; pass --resume to go on from them, or empty the folder \
             to start again",
            self.path.display()
        )))
    }

    /// The finished files that may hold a hosted agent, oldest first.
    pub fn candidates(&self) -> Result<Vec<PathBuf>, Error> {
        let wanted = |Name { agents: [first, last], unfinished, .. }: &Name| {
            let next = self.hosted.partition_point(|agent| agent < first);
            !unfinished && self.hosted.get(next).is_some_and(|agent| agent <= last)
        };
        Ok(self.list()?.into_iter().filter(|file| wanted(&file.0)).map(|file| file.1).collect())
    }

    /// Writes this host's file of a checkpoint. It gets its name only once it is on the disk.
    pub fn write(
        &self,
        Mark { serial, round }: Mark,
        content: impl FnOnce(&mut BufWriter<File>) -> io::Result<()>,
    ) -> Result<(), Error> {
        let (first, last) = (self.hosted[0], self.hosted[self.hosted.len() - 1]);
        let name = format!("{serial:06}-round-{round}-agents-{first}-{last}{EXTENSION}");
        let (path, draft) = (self.path.join(&name), self.path.join(name + UNFINISHED));
        let written = File::create(&draft).and_then(|file| {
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
    pub fn prune(&self, stale: impl Fn(u64) -> bool) -> Result<(), Error> {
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

/// The error for a file operation that failed.
pub(super) fn failed(verb: &str, path: &Path, cause: &io::Error) -> Error {
    let path = path.display();
    let help = "check the folder's rights and free space, then resume";
    Error::Checkpoint(format!("cannot {verb} {path}: {cause}; {help}").into())
}

//! Keeps a second process from saving the same agents in the same folder.
//!
//! The lock is the operating system's, so it ends with its process, however that ends.

use std::fs::{self, File, TryLockError};
use std::io;
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex, PoisonError, Weak};
use std::thread;
use std::time::{Duration, Instant};

use super::folder::private_file;

/// How long a process that was just killed may take to let go.
const PATIENCE: Duration = Duration::from_secs(1);
const RETRY: Duration = Duration::from_millis(20);

/// The locks of this process. It may take one twice, as when it resumes a job that it has stopped.
static HELD: Mutex<Vec<(PathBuf, Weak<Lock>)>> = Mutex::new(Vec::new());

#[derive(Debug)]
pub(super) struct Lock {
    path: PathBuf,
    _file: File,
}

impl Lock {
    /// The lock of the host whose lowest agent is `agent`, or `None` if another process has it.
    ///
    /// Hosts of one job may share a folder. Two jobs always clash, since each has an agent 0.
    pub fn take(folder: &Path, agent: usize) -> io::Result<Option<Arc<Self>>> {
        let path = folder.canonicalize()?.join(format!("agent-{agent}.lock"));
        let start = Instant::now();
        loop {
            let taken = Self::try_take(&path)?;
            if taken.is_some() || start.elapsed() >= PATIENCE {
                return Ok(taken);
            }
            thread::sleep(RETRY);
        }
    }

    fn try_take(path: &Path) -> io::Result<Option<Arc<Self>>> {
        let mut held = HELD.lock().unwrap_or_else(PoisonError::into_inner);
        held.retain(|(_, lock)| lock.strong_count() > 0);
        if let Some((_, lock)) = held.iter().find(|(other, _)| other == path) {
            return Ok(lock.upgrade());
        }
        let file = private_file().open(path)?;
        // Any other error means a file system without locks, as some clusters have. Jobs run there.
        if matches!(file.try_lock(), Err(TryLockError::WouldBlock)) || !is_at(&file, path) {
            return Ok(None);
        }
        let lock = Arc::new(Self { path: path.to_owned(), _file: file });
        held.push((path.to_owned(), Arc::downgrade(&lock)));
        Ok(Some(lock))
    }
}

impl Drop for Lock {
    fn drop(&mut self) {
        // A file that stays behind locks nothing.
        let _ = fs::remove_file(&self.path);
    }
}

/// Whether `file` still has its name. Its last holder may have removed it since it was opened.
#[cfg(unix)]
fn is_at(file: &File, path: &Path) -> bool {
    use std::os::unix::fs::MetadataExt;
    let inode = |found: io::Result<fs::Metadata>| found.ok().map(|found| found.ino());
    inode(file.metadata()) == inode(path.metadata())
}

#[cfg(not(unix))]
fn is_at(_: &File, path: &Path) -> bool {
    path.exists()
}

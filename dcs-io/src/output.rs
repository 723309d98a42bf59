//! Files that appear whole or not at all.

use std::fs::{self, File};
use std::io::{self, BufWriter, Write};
use std::path::{Path, PathBuf};

use tempfile::NamedTempFile;

use crate::{Error, ErrorKind};

/// A path that has been checked for writing.
///
/// Make it before long work and [`write`](Self::write) it after. Until then, and after a failed
/// write, a file that is already at the path stays as it was.
#[derive(Debug, Clone)]
pub struct OutputFile {
    path: PathBuf,
}

impl OutputFile {
    /// Checks that a file can be written at `path`, and leaves nothing behind.
    pub fn new(path: impl Into<PathBuf>) -> Result<Self, Error> {
        let output = Self { path: path.into() };
        let probe = || match output.is_stream() {
            true => Ok(()),
            false => output.draft().map(drop),
        };
        probe().map_err(|cause| output.failure(&cause))?;
        Ok(output)
    }

    /// The path.
    pub fn path(&self) -> &Path {
        &self.path
    }

    /// Lets `fill` write a temporary file, and renames that to the path once it is on disk.
    ///
    /// A symbolic link is followed. A pipe or a device, such as `/dev/stdout`, is written directly.
    pub fn write(&self, fill: impl FnOnce(&mut dyn Write) -> io::Result<()>) -> Result<(), Error> {
        let fill = |file: &File| {
            let mut writer = BufWriter::new(file);
            fill(&mut writer)?;
            writer.flush()
        };
        let written = if self.is_stream() {
            File::options().append(true).open(&self.path).and_then(|file| fill(&file))
        } else {
            self.draft().and_then(|(draft, target)| {
                fill(draft.as_file())?;
                draft.as_file().sync_all()?;
                draft.persist(target).map(drop).map_err(|failure| failure.error)
            })
        };
        match written {
            Err(cause) if cause.kind() != io::ErrorKind::BrokenPipe => Err(self.failure(&cause)),
            _ => Ok(()),
        }
    }

    fn is_stream(&self) -> bool {
        // These may lead to an ordinary file, which the shell has opened and must keep.
        let is_inherited = ["/dev/stdout", "/dev/stderr", "/dev/fd"]
            .iter()
            .any(|start| self.path.starts_with(start));
        fs::metadata(&self.path)
            .is_ok_and(|found| !found.is_dir() && (is_inherited || !found.is_file()))
    }

    /// An empty file beside the target, with the target's permissions, and the target.
    fn draft(&self) -> io::Result<(NamedTempFile, PathBuf)> {
        let target = fs::canonicalize(&self.path).or_else(|_| std::path::absolute(&self.path))?;
        let names_folder = self.path.to_string_lossy().ends_with(std::path::is_separator);
        let folder = target.parent().filter(|_| !target.is_dir() && !names_folder);
        let folder = folder.ok_or(io::ErrorKind::IsADirectory)?;
        let permissions = match fs::metadata(&target) {
            Ok(found) => Some(found.permissions()),
            Err(cause) if cause.kind() == io::ErrorKind::NotFound => None,
            Err(cause) => return Err(cause),
        };
        if permissions.as_ref().is_some_and(fs::Permissions::readonly) {
            return Err(io::ErrorKind::PermissionDenied.into());
        }
        let create = |path: &Path| File::create_new(path);
        let draft = tempfile::Builder::new().prefix(".dcs-").make_in(folder, create)?;
        if let Some(permissions) = permissions {
            draft.as_file().set_permissions(permissions)?;
        }
        Ok((draft, target))
    }

    fn failure(&self, cause: &io::Error) -> Error {
        Error::new(ErrorKind::Unwritable, format!("cannot write the file: {cause}"))
            .in_file(self.path.display())
            .with_help("name a file in a folder that exists, has room, and that you may write to")
            .free_of_data()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_failed_write_keeps_the_old_file_and_leaves_no_other() {
        let folder = tempfile::tempdir().unwrap();
        let output = OutputFile::new(folder.path().join("model.json")).unwrap();
        assert_eq!(fs::read_dir(&folder).unwrap().count(), 0);
        output.write(|file| file.write_all(b"old")).unwrap();

        let failed = output.write(|file| {
            file.write_all(&[b'x'; 100_000])?;
            Err(io::ErrorKind::StorageFull.into())
        });
        assert_eq!(failed.unwrap_err().kind(), ErrorKind::Unwritable);
        assert_eq!(fs::read(output.path()).unwrap(), b"old");
        assert_eq!(fs::read_dir(&folder).unwrap().count(), 1);
    }

    #[test]
    fn paths_that_cannot_be_written_are_refused_at_once() {
        let folder = tempfile::tempdir().unwrap();
        for name in ["", "absent/model.json", "absent/", &"long".repeat(100)] {
            assert!(OutputFile::new(folder.path().join(name)).is_err(), "{name:?}");
        }
    }

    #[cfg(unix)]
    #[test]
    fn a_link_stays_a_link_and_permissions_are_kept() {
        use std::os::unix::fs::{PermissionsExt, symlink};

        let folder = tempfile::tempdir().unwrap();
        let (file, link) = (folder.path().join("file"), folder.path().join("link"));
        fs::write(&file, "old").unwrap();
        fs::set_permissions(&file, fs::Permissions::from_mode(0o640)).unwrap();
        symlink(&file, &link).unwrap();

        OutputFile::new(&link).unwrap().write(|file| file.write_all(b"new")).unwrap();
        assert!(link.is_symlink());
        assert_eq!(fs::read(&file).unwrap(), b"new");
        assert_eq!(fs::metadata(&file).unwrap().permissions().mode() & 0o777, 0o640);
    }
}

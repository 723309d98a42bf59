//! Files that appear whole or not at all.

use std::fs::{self, File};
use std::io::{self, BufWriter, Seek, Write};
use std::path::{Path, PathBuf};

use tempfile::NamedTempFile;

use crate::{Error, ErrorKind};

/// The longest chain of symbolic links that is followed, as in Linux.
const MAX_LINKS: usize = 40;
/// Where a process finds the files that it has inherited.
const INHERITED: [&str; 4] = ["/dev/stdout", "/dev/stderr", "/dev/fd", "/proc/self/fd"];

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

    /// Where the path's symbolic links lead. No file need be there yet.
    pub fn target(&self) -> PathBuf {
        self.links().last().unwrap_or_default()
    }

    /// Lets `fill` write a temporary file, and renames that to the path once it is on disk.
    ///
    /// A symbolic link is followed, also to a file that is not there yet. A file that cannot be
    /// replaced, such as one mounted into a container, is written over from the temporary one.
    /// A pipe or a device, such as `/dev/stdout`, is written directly.
    pub fn write(&self, fill: impl FnOnce(&mut dyn Write) -> io::Result<()>) -> Result<(), Error> {
        let fill = |file: &File| {
            let mut writer = BufWriter::new(file);
            fill(&mut writer)?;
            writer.flush()
        };
        let written = if self.is_stream() {
            self.stream().and_then(|file| fill(&file))
        } else {
            self.draft().and_then(|(draft, target)| {
                fill(draft.as_file())?;
                draft.as_file().sync_all()?;
                draft
                    .persist(&target)
                    .map(drop)
                    .or_else(|failure| write_over(failure.file, &target))
            })
        };
        match written {
            Err(cause) if cause.kind() != io::ErrorKind::BrokenPipe => Err(self.failure(&cause)),
            _ => Ok(()),
        }
    }

    /// The path, and each path that its symbolic links lead to.
    fn links(&self) -> impl Iterator<Item = PathBuf> {
        let next = |path: &PathBuf| Some(path.parent()?.join(fs::read_link(path).ok()?));
        std::iter::successors(Some(self.path.clone()), next).take(MAX_LINKS + 1)
    }

    fn is_stream(&self) -> bool {
        // These may lead to an ordinary file, which the shell has opened and must keep.
        let is_inherited =
            self.links().any(|path| INHERITED.iter().any(|start| path.starts_with(start)));
        fs::metadata(&self.path)
            .is_ok_and(|found| !found.is_dir() && (is_inherited || !found.is_file()))
    }

    fn stream(&self) -> io::Result<File> {
        // A file that is opened anew has a position of its own, so that what the process prints
        // later would land on top of what is written here.
        #[cfg(unix)]
        {
            use std::os::fd::AsFd;
            use std::os::unix::fs::MetadataExt;

            let identity = |found: fs::Metadata| (found.dev(), found.ino());
            let wanted = identity(fs::metadata(&self.path)?);
            io::stdout().flush()?;
            let standard =
                [io::stdout().as_fd(), io::stderr().as_fd()].map(|fd| fd.try_clone_to_owned());
            let mut files = standard.into_iter().flatten().map(File::from);
            if let Some(file) =
                files.find(|file| file.metadata().is_ok_and(|found| identity(found) == wanted))
            {
                return Ok(file);
            }
        }
        File::options().append(true).open(&self.path)
    }

    /// An empty file with the target's permissions, beside the target if it can be, and the target.
    fn draft(&self) -> io::Result<(NamedTempFile, PathBuf)> {
        let end = self.target();
        let target = std::path::absolute(&end)?;
        let names_folder = end.to_string_lossy().ends_with(std::path::is_separator);
        let folder = target.parent().filter(|_| !target.is_dir() && !names_folder);
        let folder = folder.ok_or(io::ErrorKind::IsADirectory)?;
        let permissions = match fs::metadata(&target) {
            Ok(found) => Some(found.permissions()),
            Err(cause) if cause.kind() == io::ErrorKind::NotFound => None,
            Err(cause) => return Err(cause),
        };
        let in_place =
            File::options().write(true).open(&target).map(drop).map_err(|cause| cause.kind());
        if in_place == Err(io::ErrorKind::ReadOnlyFilesystem) {
            return Err(io::ErrorKind::ReadOnlyFilesystem.into());
        }
        if permissions.as_ref().is_some_and(fs::Permissions::readonly) {
            return Err(io::ErrorKind::PermissionDenied.into());
        }
        let create = |folder: &Path| {
            tempfile::Builder::new().prefix(".dcs-").make_in(folder, |path| File::create_new(path))
        };
        let draft = match create(folder) {
            Err(_) if in_place.is_ok() => create(&std::env::temp_dir())?,
            draft => draft?,
        };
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

/// Copies `draft` into the file `target`. If that fails, the draft is kept and named.
fn write_over(mut draft: NamedTempFile, target: &Path) -> io::Result<()> {
    let mut copy = || {
        let mut file = File::create(target)?;
        draft.rewind()?;
        io::copy(&mut draft, &mut file)?;
        file.sync_all()
    };
    copy().map_err(|cause| match draft.keep() {
        Ok((_, path)) => {
            io::Error::other(format!("{cause}; its contents are in {}", path.display()))
        }
        Err(_) => cause,
    })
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

    #[test]
    fn what_cannot_be_put_in_place_is_kept_and_named() {
        let folder = tempfile::tempdir().unwrap();
        let output = OutputFile::new(folder.path().join("model.json")).unwrap();
        let failed = output.write(|file| {
            fs::create_dir(output.path())?;
            file.write_all(b"model")
        });
        let message = failed.unwrap_err().to_string();
        assert_eq!(fs::read(message.split_once("are in ").unwrap().1).unwrap(), b"model");
    }

    #[cfg(unix)]
    #[test]
    fn a_dangling_link_is_followed_and_a_circle_is_refused() {
        use std::os::unix::fs::symlink;

        let folder = tempfile::tempdir().unwrap();
        let path = |name| folder.path().join(name);
        fs::create_dir(path("runs")).unwrap();
        for (link, to) in [
            ("latest", "runs/last"),
            ("runs/last", "7.json"),
            ("lost", "absent/x"),
            ("ring", "ring"),
        ] {
            symlink(to, path(link)).unwrap();
        }
        OutputFile::new(path("latest")).unwrap().write(|file| file.write_all(b"new")).unwrap();
        assert!(path("latest").is_symlink() && path("runs/last").is_symlink());
        assert_eq!(fs::read(path("runs/7.json")).unwrap(), b"new");
        assert!(OutputFile::new(path("lost")).is_err() && OutputFile::new(path("ring")).is_err());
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

//! The flags that name the data and the network.

use std::path::PathBuf;
use std::sync::Arc;

use dcs_job::{Dealing, Dialect, Job, Observer};

use crate::failure::Failure;

/// The data files and the network.
#[derive(Debug, Clone, clap::Args)]
pub struct Sources {
    /// LIBSVM files or tables, one for each agent, or one file to deal out; - is standard input,
    /// and 'part-{agent}.csv' names a file for each agent, from 0
    #[arg(required = true)]
    pub data: Vec<PathBuf>,
    #[command(flatten)]
    pub dealing: Dealing,
    #[command(flatten)]
    pub dialect: Dialect,
}

impl Sources {
    /// A job on these sources for so many `ranks`, and the files that it reads.
    pub fn job(
        &self,
        ranks: usize,
        observer: Arc<dyn Observer>,
    ) -> Result<(Job, Vec<PathBuf>), Failure> {
        let mut files = self.dealing.files(&self.data, ranks, &*observer)?;
        let job = Job::new(&files).dealing(self.dealing.clone()).dialect(self.dialect.clone());
        files.extend(self.dealing.graph.iter().map(PathBuf::from).filter(|path| path.is_file()));
        Ok((job.observer(observer), files))
    }
}

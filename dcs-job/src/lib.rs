//! One job, from files or rows in memory to a model: in one process, on MPI or as a site.
//!
//! ```
//! use dcs_job::{Input, Job, Settings};
//!
//! let north = Input::text("north", "dose,smoker,cured\n1,yes,no\n4,no,yes\n3,yes,yes\n");
//! let south = Input::text("south", "dose,smoker,cured\n2,no,no\n5,yes,yes\n1,no,no\n");
//! let mut settings = Settings::default();
//! settings.l2 = Some(0.01.into());
//!
//! let model = Job::new([north, south]).settings(settings).run()?.model()?;
//!
//! let patients = dcs_job::examples(&model, Input::text("new", "dose,smoker\n5,no\n"))?;
//! let class = model.predict(&patients)?.class(0).unwrap();
//! assert_eq!(model.schema().classes()[class], "yes");
//! # Ok::<(), dcs_job::Error>(())
//! ```
//!
//! | what | who gives it | type |
//! |---|---|---|
//! | the rows | each host | [`Input`] |
//! | the model, the columns and the method | all hosts alike | [`Settings`] |
//! | the network, and how one file is dealt to it | all hosts alike | [`Dealing`] |
//! | how tables are written | each host | [`Dialect`] |
//! | threads, time and checkpoints | each host | [`Resources`], [`Checkpointing`] |
//! | a site's name, key and links | each site | [`Membership`] |
//!
//! Their fields are the flags of the `dcs` command, by the same names. Nothing here prints: notes
//! and progress go to an [`Observer`], and a message names a setting as a [`Setting`] that the
//! caller may spell its own way.

#[cfg(feature = "mpi")]
mod cluster;
pub mod compare;
mod dealing;
mod dialect;
mod error;
mod input;
mod job;
mod json;
mod layout;
mod network;
mod observer;
mod outcome;
mod pattern;
mod private;
mod resources;
mod settings;
mod site;
mod stages;
mod table;

#[cfg(feature = "mpi")]
pub use cluster::as_rank;
pub use dcs_core::{Dataset, Phrase, Setting};
pub use dcs_io::model::SavedModel;
#[cfg(feature = "mpi")]
pub use dcs_net::Cluster;
pub use dealing::{Dealing, Split};
pub use dialect::{Decimal, Dialect, Totals};
pub use error::Error;
pub use input::{Input, examples};
pub use job::Job;
pub use network::Network;
pub use observer::{Observer, Silent};
pub use outcome::{Outcome, Traffic};
pub use pattern::expand_wildcards;
pub use private::{Preview, Safeguards, Section, Spelling};
pub use resources::Resources;
pub use settings::{Covariance, MethodName, Metric, Missing, ScheduleName, Settings, Tunable};
pub use site::{Checked, Ending, Membership};
pub use stages::{Checkpointing, Roster};
pub use table::{Coefficient, Table};

//! Spots a launcher that has started several tasks which MPI then fails to join.

use dcs_solvers::Error;

/// Variables that give a job's number of tasks, each with the launcher that sets it. An MPI
/// launcher comes first, since it may start fewer ranks than Slurm has granted.
const COUNTS: [(&str, &str); 4] = [
    ("OMPI_COMM_WORLD_SIZE", "mpirun"),
    ("PMI_SIZE", "the launcher"),
    ("SLURM_STEP_NUM_TASKS", "Slurm"),
    ("SLURM_NTASKS", "Slurm"),
];

/// The tasks that the launcher says it has started.
pub(crate) struct Launch(Option<(usize, &'static str)>);

impl Launch {
    /// Takes each variable from `lookup`. Call it before MPI starts, which may set some.
    pub fn read(lookup: impl Fn(&str) -> Option<String>) -> Self {
        let count = |&(name, launcher)| Some((lookup(name)?.trim().parse().ok()?, launcher));
        Self(COUNTS.iter().find_map(count))
    }

    /// Refuses a job of one rank among several tasks. Each would run the whole job by itself, and
    /// write over the others' files.
    pub fn check(&self, ranks: usize) -> Result<(), Error> {
        match self.0 {
            Some((tasks, launcher)) if tasks > 1 && ranks == 1 => Err(Error::Refused {
                cause: format!(
                    "{launcher} has {tasks} tasks, but MPI has not joined them: each is rank 0 of 1"
                )
                .into(),
                help: "start them with `srun --mpi=pmix` (see `srun --mpi=list`), or with the \
                       mpirun of the MPI that this program was built with"
                    .into(),
            }),
            _ => Ok(()),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_a_lone_rank_among_several_tasks_is_refused() {
        let refused = |variables: &[(&str, &str)], ranks| {
            let lookup = |name: &str| variables.iter().find(|v| v.0 == name).map(|v| v.1.into());
            Launch::read(lookup).check(ranks).is_err_and(|error| error.is_bad_input())
        };
        let granted = ("SLURM_NTASKS", "4");
        assert!(refused(&[granted], 1) && refused(&[("SLURM_STEP_NUM_TASKS", "2")], 1));
        assert!(refused(&[("PMI_SIZE", "4")], 1) && refused(&[("OMPI_COMM_WORLD_SIZE", "4")], 1));
        assert!(!refused(&[], 1) && !refused(&[granted], 4));
        assert!(!refused(&[granted, ("SLURM_STEP_NUM_TASKS", "1")], 1));
        assert!(!refused(&[granted, ("OMPI_COMM_WORLD_SIZE", "1")], 1));
    }
}

//! Open MPI jobs on this machine.

use std::process::Command;

use super::process;

/// Spare ranks yield instead of spinning, and messages go through shared memory.
const FLAGS: &str = "--allow-run-as-root --oversubscribe --bind-to none \
    --mca mpi_yield_when_idle 1 --mca pml ob1 --mca btl self,vader --mca oob_tcp_if_include lo";

/// `mpirun` with its flags, to which a program is to be added, or why it cannot run here.
///
/// It listens on every address, so it gets a network that has only loopback.
pub fn mpirun(ranks: usize) -> Result<Command, &'static str> {
    if !process::is_installed("mpirun") {
        return Err("`mpirun` is not installed");
    }
    let isolated = |program: &str| {
        let mut command = Command::new("unshare");
        command.args(["--net", "sh", "-c", r#"ip link set lo up && exec "$@""#, "sh", program]);
        command
    };
    process::run(&mut isolated("true"))
        .map_err(|_| "it needs `ip`, and the right to make a network with `unshare --net`")?;
    let mut command = isolated("mpirun");
    command.args(FLAGS.split_whitespace()).args(["-n", &ranks.to_string()]);
    Ok(command)
}

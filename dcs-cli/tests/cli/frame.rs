//! What all commands share.

use crate::support::{Ran, Scratch};

#[test]
fn completions_name_the_flags_and_an_unknown_shell_is_refused() {
    let scratch = Scratch::new();
    for shell in ["bash", "zsh", "fish"] {
        assert!(scratch.dcs(&format!("completions {shell}")).succeeds().stdout.contains("help"));
    }
    scratch.dcs("completions cobol").refuses(&["cobol", "bash"]);
}

#[test]
fn a_closed_pipe_is_quiet() {
    let (reader, writer) = std::io::pipe().unwrap();
    drop(reader);
    let ran =
        Ran::from(Scratch::new().command("completions bash").stdout(writer).output().unwrap());
    assert_eq!(ran.succeeds().stderr, "");
}

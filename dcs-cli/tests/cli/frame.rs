//! What all commands share.

use crate::support::Scratch;

#[test]
fn completions_name_the_flags_and_an_unknown_shell_is_refused() {
    let scratch = Scratch::new();
    for shell in ["bash", "zsh", "fish"] {
        assert!(
            scratch.dcs(&format!("completions {shell}")).succeeds().stdout.contains("standardize")
        );
    }
    scratch.dcs("completions cobol").refuses(&["cobol", "bash"]);
}

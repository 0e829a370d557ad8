//! How a command that went wrong ends: its message and its exit status.

use std::process::ExitCode;

use lockgrade_sandbox::{Error, Refusal};

use crate::present::printable;

const UNUSABLE: u8 = 2;
const FAULT: u8 = 3;

/// The call itself is wrong, or asks for help.
pub fn usage(error: &clap::Error) -> ExitCode {
    // A closed pipe leaves nobody to tell.
    let _ = error.print();
    if !error.use_stderr() {
        return ExitCode::SUCCESS;
    }
    print_json(error.to_string().trim_start_matches("error: ").trim_end());
    ExitCode::from(UNUSABLE)
}

/// A [`Refusal`] anywhere in the error's chain blames the input; anything else blames us.
pub fn finish(result: anyhow::Result<ExitCode>) -> ExitCode {
    result.unwrap_or_else(|error| {
        let refused = error.chain().any(|cause| {
            cause.is::<Refusal>() || matches!(cause.downcast_ref(), Some(Error::Refused(_)))
        });
        let message = format!("{error:#}");
        eprintln!("error: {}", printable(&message));
        print_json(&message);
        ExitCode::from(if refused { UNUSABLE } else { FAULT })
    })
}

/// Reads the raw arguments, because a call that does not parse is owed JSON too.
fn print_json(message: &str) {
    let arguments: Vec<_> = std::env::args_os().collect();
    let wanted = arguments.iter().any(|argument| argument == "--format=json")
        || arguments.windows(2).any(|pair| pair[0] == "--format" && pair[1] == "json");
    if wanted {
        println!("{}", serde_json::json!({ "error": { "message": message } }));
    }
}

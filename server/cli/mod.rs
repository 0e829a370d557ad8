//! The command line: one file for each subcommand.

mod assignment;
mod assignments;
mod autograder;
mod backup;
mod bench;
mod check;
mod child;
mod completions;
mod demo;
mod doctor;
mod grade;
mod outcome;
mod recover;
mod restore;
mod run;
mod serve;
mod status;
mod submit;
mod worker;

use std::process::ExitCode;

use clap::{Parser, Subcommand};

/// Grades locks against every schedule that a scheduler could pick.
#[derive(Parser)]
#[command(name = "lockgrade", version)]
pub struct Cli {
    #[command(subcommand)]
    command: Command,
}

#[derive(Subcommand)]
enum Command {
    /// Check one lock against every schedule
    Check(check::Args),
    /// Follow one schedule and print each step
    Run(run::Args),
    /// Measure a lock on real threads, beside the host's mutex
    Bench(bench::Args),
    /// Grade a whole class from a folder or a zip
    Grade(grade::Args),
    /// List the built-in assignments
    Assignments(assignments::Args),
    /// Write and verify your own assignment
    Assignment(assignment::Args),
    /// Write an autograder for Gradescope or Autolab
    Autograder(autograder::Args),
    /// Start the web service
    Serve(serve::Args),
    /// Serve a made-up class
    Demo(demo::Args),
    /// Count the submissions and what is left to grade
    Status(status::Args),
    /// Hand in a lock to a server
    Submit(submit::Args),
    /// Print a link that resets an account's password
    Recover(recover::Args),
    /// Grade jobs from a NATS queue
    Worker(worker::Args),
    /// Copy the database, even while serving
    Backup(backup::Args),
    /// Put a backup in place
    Restore(restore::Args),
    /// Check the compiler, the confinement and the disk
    Doctor(doctor::Args),
    /// Print completions for a shell
    Completions(completions::Args),
    #[command(hide = true)]
    Child(child::Args),
}

pub fn main() -> ExitCode {
    let cli = match Cli::try_parse() {
        Ok(cli) => cli,
        Err(error) => return outcome::usage(&error),
    };
    outcome::finish(match cli.command {
        Command::Check(args) => check::run(args),
        Command::Run(args) => run::run(args),
        Command::Bench(args) => bench::run(args),
        Command::Grade(args) => grade::run(args),
        Command::Assignments(args) => assignments::run(args),
        Command::Assignment(args) => assignment::run(args),
        Command::Autograder(args) => autograder::run(args),
        Command::Serve(args) => serve::run(args),
        Command::Demo(args) => demo::run(args),
        Command::Status(args) => status::run(args),
        Command::Submit(args) => submit::run(args),
        Command::Recover(args) => recover::run(args),
        Command::Worker(args) => worker::run(args),
        Command::Backup(args) => backup::run(args),
        Command::Restore(args) => restore::run(args),
        Command::Doctor(args) => doctor::run(args),
        Command::Completions(args) => completions::run(args),
        Command::Child(args) => child::run(args),
    })
}

//! `lockgrade demo`: the service, with a made-up class being graded.

use std::process::ExitCode;

use crate::demo;
use crate::present::say;
use crate::runtime;
use crate::serve::{ServeOptions, Service};

#[derive(clap::Args)]
#[command(mut_arg("path", |data| data.default_value("lockgrade-demo")))]
pub struct Args {
    #[command(flatten)]
    options: ServeOptions,
}

pub fn run(Args { options }: Args) -> anyhow::Result<ExitCode> {
    runtime::start()?.block_on(async {
        demo::refuse_real_data(&options.data)?;
        let service = Service::open(&options).await?;
        let logins = demo::prepare(service.state(), &options.data).await?;
        say(format!("A made-up class, kept in {}.", options.data.path().display()));
        say(format!("Log in at {}\n", service.state().settings.link("/login")));
        for login in logins {
            say(format!(
                "    {:<12}{:<28}password {}",
                login.role.label(),
                login.username,
                login.password
            ));
        }
        say("\nThe passwords are new at each start.");
        service.run().await?;
        Ok(ExitCode::SUCCESS)
    })
}

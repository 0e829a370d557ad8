fn main() -> std::process::ExitCode {
    lockgrade::cli::main()
}

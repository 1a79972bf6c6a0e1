//! The `ht162x` command.

fn main() -> std::process::ExitCode {
    ht162x::cli::main()
}

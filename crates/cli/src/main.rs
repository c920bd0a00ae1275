//! The `arras` program.

fn main() -> std::process::ExitCode {
    arras::main()
}

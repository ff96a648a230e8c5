//! The `mrs` command. It lives in the library, so that the Python package runs the same code.

fn main() -> std::process::ExitCode {
    mrs::run_command(std::env::args_os().collect()).into()
}

fn main() -> std::process::ExitCode {
    captive::cli::main()
}

/// The passes make and drop many small vectors on all cores, at which this is much quicker than the C library.
#[global_allocator]
static ALLOCATOR: mimalloc::MiMalloc = mimalloc::MiMalloc;

fn main() -> std::process::ExitCode {
    captive::cli::main()
}

//! Bundles zlib, whose functions the overlay calls. `libz-sys` only compiles it: that crate's own code needs `std`.

fn main() {
    let root = std::env::var("DEP_Z_ROOT").expect("libz-sys should have built its own copy of zlib");
    println!("cargo::rerun-if-changed=build.rs");
    println!("cargo::rustc-link-search=native={root}/lib");
    println!("cargo::rustc-link-lib=static=z");
}

//! Everything that differs between the machines that Captive compiles for.

use std::fmt;
use std::str::FromStr;

use anyhow::{Result, anyhow, bail, ensure};
use cranelift_codegen::gimli::{AArch64, Register, X86_64};
use cranelift_codegen::isa::{self, OwnedTargetIsa};
use cranelift_codegen::settings::{self, Configurable};

use super::Options;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Target {
    X86_64,
    Aarch64,
}

/// The name of a CPU level, and the Cranelift features that it adds to the level before it.
type CpuLevel = (&'static str, &'static [&'static str]);

const X86_64_LEVELS: &[CpuLevel] = &[
    ("x86-64", &[]),
    ("x86-64-v2", &["has_sse3", "has_ssse3", "has_sse41", "has_sse42", "has_popcnt"]),
    ("x86-64-v3", &["has_avx", "has_avx2", "has_fma", "has_bmi1", "has_bmi2", "has_lzcnt"]),
];
const AARCH64_LEVELS: &[CpuLevel] = &[("armv8-a", &[]), ("armv8.1-a", &["has_lse"])];

/// How a prologue saves the frame pointer and the return address, in DWARF's terms.
pub(super) struct FrameRecord {
    pub stack_pointer: Register,
    pub frame_pointer: Register,
    pub return_address: Register,
    /// Whether the call instruction has already put the return address on the stack.
    pub call_pushes: bool,
    /// The offsets in a function from which both are on the stack, and from which the frame pointer points at them.
    pub saved_at: u32,
    pub linked_at: u32,
}

impl Target {
    pub const ALL: [Target; 2] = [Target::X86_64, Target::Aarch64];

    pub fn host() -> Target {
        if cfg!(target_arch = "aarch64") { Target::Aarch64 } else { Target::X86_64 }
    }

    pub fn triple(self) -> &'static str {
        match self {
            Target::X86_64 => "x86_64-unknown-linux-gnu",
            Target::Aarch64 => "aarch64-unknown-linux-gnu",
        }
    }

    /// The C compiler that links for this target on another, and its Debian package.
    pub(super) fn cross_linker(self) -> (&'static str, &'static str) {
        match self {
            Target::X86_64 => ("x86_64-linux-gnu-gcc", "gcc-x86-64-linux-gnu"),
            Target::Aarch64 => ("aarch64-linux-gnu-gcc", "gcc-aarch64-linux-gnu"),
        }
    }

    /// Whether other threads may see plain accesses out of order, beyond a load passing a store.
    pub(super) fn reorders_memory(self) -> bool {
        self == Target::Aarch64
    }

    pub(super) fn has_few_registers(self) -> bool {
        self == Target::X86_64
    }

    pub(super) fn frame_record(self) -> FrameRecord {
        match self {
            // push rbp; mov rbp, rsp
            Target::X86_64 => FrameRecord {
                stack_pointer: X86_64::RSP,
                frame_pointer: X86_64::RBP,
                return_address: X86_64::RA,
                call_pushes: true,
                saved_at: 1,
                linked_at: 4,
            },
            // stp x29, x30, [sp, #-16]!; mov x29, sp
            Target::Aarch64 => FrameRecord {
                stack_pointer: AArch64::SP,
                frame_pointer: AArch64::X29,
                return_address: AArch64::X30,
                call_pushes: false,
                saved_at: 4,
                linked_at: 8,
            },
        }
    }

    fn cpu_levels(self) -> &'static [CpuLevel] {
        match self {
            Target::X86_64 => X86_64_LEVELS,
            Target::Aarch64 => AARCH64_LEVELS,
        }
    }

    fn portable_cpu(self) -> &'static str {
        match self {
            Target::X86_64 => "x86-64-v2",
            Target::Aarch64 => "armv8-a",
        }
    }
}

impl Default for Target {
    fn default() -> Self {
        Target::host()
    }
}

impl fmt::Display for Target {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        formatter.write_str(self.triple())
    }
}

impl FromStr for Target {
    type Err = anyhow::Error;

    fn from_str(triple: &str) -> Result<Target> {
        let known = Target::ALL.into_iter().find(|target| target.triple() == triple);
        known.ok_or_else(|| anyhow!("{triple} is not a target; use {}", Target::ALL.map(Target::triple).join(" or ")))
    }
}

#[cfg(target_arch = "x86_64")]
fn host_cpu() -> &'static str {
    use std::arch::is_x86_feature_detected as has;
    if has!("avx2") && has!("fma") && has!("bmi1") && has!("bmi2") && has!("lzcnt") {
        "x86-64-v3"
    } else if has!("sse4.2") && has!("ssse3") && has!("popcnt") {
        "x86-64-v2"
    } else {
        "x86-64"
    }
}

#[cfg(target_arch = "aarch64")]
fn host_cpu() -> &'static str {
    if std::arch::is_aarch64_feature_detected!("lse") { "armv8.1-a" } else { "armv8-a" }
}

pub(super) fn isa(options: &Options, opt_level: &str) -> Result<OwnedTargetIsa> {
    let mut flags = settings::builder();
    flags.set("opt_level", opt_level)?;
    for (name, on) in [
        ("enable_verifier", options.verify),
        ("enable_pinned_reg", true),
        ("preserve_frame_pointers", true),
        ("use_colocated_libcalls", true),
        ("unwind_info", false),
    ] {
        flags.set(name, if on { "true" } else { "false" })?;
    }

    let target = options.target;
    let cpu = match options.cpu.as_deref() {
        Some("native") => {
            ensure!(target == Target::host(), "--cpu native cannot describe a machine of {target}; name a CPU level");
            host_cpu()
        }
        named => named.unwrap_or(target.portable_cpu()),
    };
    let levels = target.cpu_levels();
    let Some(level) = levels.iter().position(|&(name, _)| name == cpu) else {
        let names: Vec<&str> = levels.iter().map(|&(name, _)| name).collect();
        bail!("{cpu} is not a CPU level of {target}; use native, {}", names.join(", "));
    };
    let mut builder = isa::lookup_by_name(target.triple())?;
    for feature in levels[..=level].iter().flat_map(|&(_, features)| features) {
        builder.enable(feature)?;
    }
    Ok(builder.finish(settings::Flags::new(flags))?)
}

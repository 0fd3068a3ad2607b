//! AArch64. Cranelift's `tail` convention passes the first argument in x2, and the pinned register is x21.

use super::{BulkAccess, Exit, Position};
use crate::thread::foreign::{self, Registers};
use crate::unwind;
use captive_abi::thread::ThreadState;
use core::arch::{asm, naked_asm};
use core::mem::offset_of;

const FIRST_ARGUMENT: usize = 2;
const FRAME_POINTER: usize = 29;
const LINK: usize = 30;

pub type Vector = core::arch::aarch64::uint8x16_t;

piece!(u16, reg, "ldrh {:w}, [{}]", "strh {:w}, [{}]");
piece!(u32, reg, "ldr {:w}, [{}]", "str {:w}, [{}]");
piece!(u64, reg, "ldr {}, [{}]", "str {}, [{}]");
piece!(Vector, vreg, "ldr {:q}, [{}]", "str {:q}, [{}]");

/// Calls a Java function of at most one argument, under this frame pointer, on the stack below `stack_top`. Zero stands
/// for the current stack.
///
/// # Safety
/// `function` must be compiled Java code, and the stack aligned and unused.
#[unsafe(naked)]
pub unsafe extern "C" fn call_java(
    argument: usize,
    function: usize,
    state: *mut ThreadState,
    stack_top: usize,
    frame_pointer: usize,
) {
    naked_asm!(
        "mov x9, sp",
        "cmp x3, #0",
        "csel x3, x9, x3, eq",
        "mov sp, x3",
        "stp x29, x30, [sp, #-32]!",
        "stp x21, x9, [sp, #16]",
        "mov x21, x2",
        "mov x2, x0",
        "mov x29, x4",
        "blr x1",
        "ldp x21, x9, [sp, #16]",
        "ldp x29, x30, [sp]",
        "mov sp, x9",
        "ret",
    )
}

/// Loads the registers and the stack from the record, calls its target, and stores the results in it.
///
/// # Safety
/// The record must describe a call of a C function.
#[unsafe(naked)]
pub unsafe extern "C" fn call_library(registers: *mut Registers) {
    naked_asm!(
        "stp x29, x30, [sp, #-32]!",
        "mov x29, sp",
        "str x19, [sp, #16]",
        "mov x19, x0",
        "ldr x9, [x19, #{stack_words}]",
        "ldr x10, [x19, #{stack}]",
        "add x11, x9, #1",
        "lsr x11, x11, #1",
        "lsl x11, x11, #4",
        "sub sp, sp, x11",
        "b 3f",
        "2:",
        "ldr x11, [x10, x9, lsl #3]",
        "str x11, [sp, x9, lsl #3]",
        "3:",
        "subs x9, x9, #1",
        "b.hs 2b",
        ".irp number, 0, 1, 2, 3, 4, 5, 6, 7",
        "ldr x\\number, [x19, #8 * \\number]",
        "ldr d\\number, [x19, #{floats} + 8 * \\number]",
        ".endr",
        "ldr x8, [x19, #{result_address}]",
        "ldr x9, [x19, #{target}]",
        "blr x9",
        "stp x0, x1, [x19]",
        "stp d0, d1, [x19, #{floats}]",
        "stp d2, d3, [x19, #{floats} + 16]",
        "mov sp, x29",
        "ldr x19, [sp, #16]",
        "ldp x29, x30, [sp], #32",
        "ret",
        floats = const offset_of!(Registers, floats),
        stack = const offset_of!(Registers, stack),
        target = const offset_of!(Registers, target),
        stack_words = const offset_of!(Registers, stack_words),
        result_address = const offset_of!(Registers, result_address),
    )
}

/// The functions that C can call. Each saves the registers in a record, with its own address as the target.
#[unsafe(naked)]
pub unsafe extern "C" fn stubs() {
    naked_asm!(
        ".balign {spacing}",
        ".rept {count}",
        "adr x16, .",
        "b 2f",
        ".balign {spacing}",
        ".endr",
        "2:",
        "stp x29, x30, [sp, #-16]!",
        "mov x29, sp",
        r#".irp pair, "x19,x20", "x21,x22", "x23,x24", "x25,x26", "x27,x28", "d8,d9", "d10,d11", "d12,d13", "d14,d15""#,
        "stp \\pair, [sp, #-16]!",
        ".endr",
        "sub sp, sp, #{bytes}",
        ".irp number, 0, 1, 2, 3, 4, 5, 6, 7",
        "str x\\number, [sp, #8 * \\number]",
        "str d\\number, [sp, #{floats} + 8 * \\number]",
        ".endr",
        "str x8, [sp, #{result_address}]",
        "add x9, x29, #16",
        "str x9, [sp, #{stack}]",
        "str x16, [sp, #{target}]",
        "mov x0, sp",
        "bl {enter}",
        "ldp x0, x1, [sp]",
        "ldp d0, d1, [sp, #{floats}]",
        "ldp d2, d3, [sp, #{floats} + 16]",
        "add sp, sp, #{bytes}",
        r#".irp pair, "d14,d15", "d12,d13", "d10,d11", "d8,d9", "x27,x28", "x25,x26", "x23,x24", "x21,x22", "x19,x20""#,
        "ldp \\pair, [sp], #16",
        ".endr",
        "ldp x29, x30, [sp], #16",
        "ret",
        floats = const offset_of!(Registers, floats),
        stack = const offset_of!(Registers, stack),
        target = const offset_of!(Registers, target),
        count = const super::STUBS,
        spacing = const super::STUB_BYTES,
        bytes = const size_of::<Registers>().next_multiple_of(16),
        enter = sym foreign::on_callback,
        result_address = const offset_of!(Registers, result_address),
    )
}

/// Jumps to a handler. It zeroes the frames that it pops and the callee-saved registers, whose references are dead.
///
/// # Safety
/// The arguments must describe a handler in a live frame of this thread.
#[unsafe(naked)]
pub unsafe extern "C" fn resume_at(
    exception: usize,
    handler: usize,
    frame_pointer: usize,
    stack_pointer: usize,
    state: *mut ThreadState,
) -> ! {
    naked_asm!(
        "mov x29, x2",
        "mov x21, x4",
        ".irp register, x19, x20, x22, x23, x24, x25, x26, x27, x28",
        "mov \\register, xzr",
        ".endr",
        "2:",
        "stp xzr, xzr, [sp], #16",
        "cmp sp, x3",
        "b.lo 2b",
        "br x1",
    )
}

/// What the function below pushes under its frame pointer.
pub const SAVED_REGISTER_BYTES: usize = 144;

#[unsafe(naked)]
pub extern "C" fn push_registers_and_call(argument: usize, function: extern "C" fn(usize, usize)) {
    naked_asm!(
        "stp x29, x30, [sp, #-16]!",
        "mov x29, sp",
        "stp x19, x20, [sp, #-16]!",
        "stp x21, x22, [sp, #-16]!",
        "stp x23, x24, [sp, #-16]!",
        "stp x25, x26, [sp, #-16]!",
        "stp x27, x28, [sp, #-16]!",
        "stp d8, d9, [sp, #-16]!",
        "stp d10, d11, [sp, #-16]!",
        "stp d12, d13, [sp, #-16]!",
        "stp d14, d15, [sp, #-16]!",
        "mov x9, x1",
        "mov x1, sp",
        "blr x9",
        "mov sp, x29",
        "ldp x29, x30, [sp], #16",
        "ret",
    )
}

#[unsafe(naked)]
#[unsafe(no_mangle)]
unsafe extern "C" fn captive_clear_registers() {
    naked_asm!(
        ".irp number, 0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15, 16, 17, 19, 20, 22, 23, 24, 25, 26, 27, 28",
        "mov x\\number, xzr",
        "movi v\\number\\().2d, #0",
        ".endr",
        ".irp number, 18, 21, 29, 30, 31",
        "movi v\\number\\().2d, #0",
        ".endr",
        "mov x0, #-{bytes}",
        "2:",
        "str q0, [sp, x0]",
        "adds x0, x0, #16",
        "b.ne 2b",
        "ret",
        bytes = const super::CLEARED_STACK_BYTES,
    )
}

/// The frame pointer of the caller.
#[unsafe(naked)]
#[unsafe(no_mangle)]
extern "C" fn captive_frame_pointer() -> usize {
    naked_asm!("mov x0, x29", "ret")
}

// These two pass on their two arguments, followed by the caller's `Position`.

#[unsafe(naked)]
#[unsafe(no_mangle)]
unsafe extern "C" fn captive_throw() -> ! {
    naked_asm!("mov x2, x30", "mov x3, x29", "b {}", sym unwind::throw)
}

#[unsafe(naked)]
#[unsafe(no_mangle)]
unsafe extern "C" fn captive_backtrace() -> i32 {
    naked_asm!("mov x2, x30", "mov x3, x29", "b {}", sym unwind::backtrace)
}

pub fn interrupted_at(context: &libc::ucontext_t) -> Position {
    let machine = &context.uc_mcontext;
    Position { address: machine.pc as usize + 1, frame_pointer: machine.regs[FRAME_POINTER] as usize }
}

/// Makes the return from a signal handler look like a call of a Java function from the interrupted instruction.
///
/// # Safety
/// The context must be that of compiled Java code, which has saved its link register.
pub unsafe fn simulate_call(context: &mut libc::ucontext_t, function: usize, argument: usize) {
    context.uc_mcontext.regs[LINK] = interrupted_at(context).address as u64;
    context.uc_mcontext.regs[FIRST_ARGUMENT] = argument as u64;
    context.uc_mcontext.pc = function as u64;
}

/// Calls `access` with the first three arguments, having noted in `exit` how to return without its help.
///
/// # Safety
/// The arguments must suit `access`, and `exit` must be writable.
#[unsafe(naked)]
pub unsafe extern "C" fn call_abandonable(to: usize, from: usize, bytes: usize, access: BulkAccess, exit: *mut Exit) {
    naked_asm!(
        "stp x29, x30, [sp, #-16]!",
        "mov x29, sp",
        r#".irp pair, "x19,x20", "x21,x22", "x23,x24", "x25,x26", "x27,x28", "d8,d9", "d10,d11", "d12,d13", "d14,d15""#,
        "stp \\pair, [sp, #-16]!",
        ".endr",
        "mov x9, sp",
        "adr x10, 2f",
        "stp x9, x10, [x4]",
        "blr x3",
        "2:",
        r#".irp pair, "d14,d15", "d12,d13", "d10,d11", "d8,d9", "x27,x28", "x25,x26", "x23,x24", "x21,x22", "x19,x20""#,
        "ldp \\pair, [sp], #16",
        ".endr",
        "ldp x29, x30, [sp], #16",
        "ret",
    )
}

pub fn return_to(context: &mut libc::ucontext_t, exit: Exit) {
    context.uc_mcontext.sp = exit.stack_pointer as u64;
    context.uc_mcontext.pc = exit.address as u64;
}

/// Makes the return from a signal handler pass over the interrupted access. What it would have loaded is undefined.
///
/// # Safety
/// The context must be that of compiled Java code.
pub unsafe fn skip_access(context: &mut libc::ucontext_t) {
    const CLASS_BITS: u32 = 0x3fe0_0000;
    const STORE_EXCLUSIVE: u32 = 0x0800_0000;
    let machine = &mut context.uc_mcontext;
    // SAFETY: the program counter addresses an instruction.
    let instruction = unsafe { *(machine.pc as *const u32) };
    // Unless it reports success, its loop never ends.
    if instruction & CLASS_BITS == STORE_EXCLUSIVE
        && let Some(status) = machine.regs.get_mut((instruction >> 16 & 31) as usize)
    {
        *status = 0;
    }
    machine.pc += size_of::<u32>() as u64;
}

#[inline(always)]
pub fn prefetch(address: usize) {
    // SAFETY: a prefetch never faults.
    unsafe { asm!("prfm pstl1keep, [{}]", in(reg) address, options(nostack, readonly, preserves_flags)) };
}

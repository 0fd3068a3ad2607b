//! x86-64. Cranelift's `tail` convention passes arguments as System V does, and the pinned register is r15.

use super::Position;
use crate::unwind;
use captive_abi::thread::ThreadState;
use core::arch::naked_asm;

/// Calls a Java function of at most one argument on the stack below `stack_top`, under a null frame pointer.
///
/// # Safety
/// `function` must be compiled Java code, and the stack aligned and unused.
#[unsafe(naked)]
pub unsafe extern "C" fn call_java(argument: usize, function: usize, state: *mut ThreadState, stack_top: usize) {
    naked_asm!(
        "push rbp",
        "push r15",
        "mov rax, rsp",
        "mov rsp, rcx",
        "push rax",
        "push rax",
        "mov r15, rdx",
        "xor ebp, ebp",
        "call rsi",
        "pop rsp",
        "pop r15",
        "pop rbp",
        "ret",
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
        "mov rax, rdi",
        "mov rbp, rdx",
        "mov r15, r8",
        "xor ebx, ebx",
        "xor r12d, r12d",
        "xor r13d, r13d",
        "xor r14d, r14d",
        "2:",
        "mov [rsp], rbx",
        "add rsp, 8",
        "cmp rsp, rcx",
        "jb 2b",
        "jmp rsi",
    )
}

/// What the function below pushes under its frame pointer.
pub const SAVED_REGISTER_BYTES: usize = 48;

#[unsafe(naked)]
pub extern "C" fn push_registers_and_call(argument: usize, function: extern "C" fn(usize, usize)) {
    naked_asm!(
        "push rbp",
        "mov rbp, rsp",
        "push rbx",
        "push r12",
        "push r13",
        "push r14",
        "push r15",
        "push 0",
        "mov rax, rsi",
        "mov rsi, rsp",
        "call rax",
        "leave",
        "ret",
    )
}

#[unsafe(naked)]
#[unsafe(no_mangle)]
unsafe extern "C" fn captive_clear_registers() {
    naked_asm!(
        ".irp register, eax, ebx, ecx, edx, esi, edi, r8d, r9d, r10d, r11d, r12d, r13d, r14d",
        "xor \\register, \\register",
        ".endr",
        ".irp number, 0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15",
        "pxor xmm\\number, xmm\\number",
        ".endr",
        "mov rax, -{bytes}",
        "2:",
        "movups [rsp + rax], xmm0",
        "add rax, 16",
        "jnz 2b",
        "ret",
        bytes = const super::CLEARED_STACK_BYTES,
    )
}

/// The frame pointer of the caller.
#[unsafe(naked)]
#[unsafe(no_mangle)]
extern "C" fn captive_frame_pointer() -> usize {
    naked_asm!("mov rax, rbp", "ret")
}

// These two pass on their two arguments, followed by the caller's `Position`.

#[unsafe(naked)]
#[unsafe(no_mangle)]
unsafe extern "C" fn captive_throw() -> ! {
    naked_asm!("mov rdx, [rsp]", "mov rcx, rbp", "jmp {}", sym unwind::throw)
}

#[unsafe(naked)]
#[unsafe(no_mangle)]
unsafe extern "C" fn captive_backtrace() -> i32 {
    naked_asm!("mov rdx, [rsp]", "mov rcx, rbp", "jmp {}", sym unwind::backtrace)
}

pub fn interrupted_at(context: &libc::ucontext_t) -> Position {
    let register = |name: i32| context.uc_mcontext.gregs[name as usize] as usize;
    Position { address: register(libc::REG_RIP) + 1, frame_pointer: register(libc::REG_RBP) }
}

/// Makes the return from a signal handler look like a call of a Java function from the interrupted instruction.
///
/// # Safety
/// The context must be that of compiled Java code, which keeps nothing below its stack pointer.
pub unsafe fn simulate_call(context: &mut libc::ucontext_t, function: usize, argument: usize) {
    let return_address = interrupted_at(context).address;
    let registers = &mut context.uc_mcontext.gregs;
    let stack_pointer = (registers[libc::REG_RSP as usize] as usize & !15) - 8;
    // SAFETY: the word is in the red zone, which the kernel leaves out of the signal frame.
    unsafe { (stack_pointer as *mut usize).write(return_address) };
    registers[libc::REG_RSP as usize] = stack_pointer as i64;
    registers[libc::REG_RDI as usize] = argument as i64;
    registers[libc::REG_RIP as usize] = function as i64;
}

#[inline(always)]
pub fn prefetch(address: usize) {
    use core::arch::x86_64::{_MM_HINT_T0, _mm_prefetch};
    // SAFETY: a prefetch never faults.
    unsafe { _mm_prefetch::<_MM_HINT_T0>(address as *const i8) };
}

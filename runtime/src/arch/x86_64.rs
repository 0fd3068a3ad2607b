//! x86-64. Cranelift's `tail` convention passes arguments as System V does, and the pinned register is r15.

use super::{BulkAccess, Exit, Position};
use crate::thread::foreign::{self, Registers};
use crate::unwind;
use captive_abi::thread::ThreadState;
use core::arch::x86_64::{__cpuid, __m128i, __m256i, _xgetbv};
use core::arch::{asm, naked_asm};
use core::mem::offset_of;
use core::sync::atomic::AtomicU8;
use core::sync::atomic::Ordering::Relaxed;

pub type Vector = __m128i;
pub type WideVector = __m256i;

piece!(u16, reg, "movzx {:e}, word ptr [{}]", "mov [{1}], {0:x}");
piece!(u32, reg, "mov {:e}, [{}]", "mov [{1}], {0:e}");
piece!(u64, reg, "mov {}, [{}]", "mov [{1}], {0}");
piece!(Vector, xmm_reg, "movups {}, [{}]", "movups [{1}], {0}");
piece!(WideVector, ymm_reg, "vmovups {}, [{}]", "vmovups [{1}], {0}", "avx");

/// The answer is kept, since `cpuid` takes microseconds in a virtual machine.
#[inline]
pub fn has_wide_vectors() -> bool {
    const UNKNOWN: u8 = 2;
    static ANSWER: AtomicU8 = AtomicU8::new(UNKNOWN);

    #[cold]
    fn ask() -> bool {
        const AVX_AND_XGETBV: u32 = 0b11 << 27;
        const VECTORS_ARE_SAVED: u64 = 0b110;
        // SAFETY: `xgetbv` runs only if the processor says that it may.
        __cpuid(1).ecx & AVX_AND_XGETBV == AVX_AND_XGETBV
            && unsafe { _xgetbv(0) } & VECTORS_ARE_SAVED == VECTORS_ARE_SAVED
    }

    if ANSWER.load(Relaxed) == UNKNOWN {
        ANSWER.store(ask().into(), Relaxed);
    }
    ANSWER.load(Relaxed) == 1
}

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
        "push rbp",
        "push r15",
        "mov rax, rsp",
        "test rcx, rcx",
        "cmovnz rsp, rcx",
        "and rsp, -16",
        "push rax",
        "push rax",
        "mov r15, rdx",
        "mov rbp, r8",
        "call rsi",
        "pop rsp",
        "pop r15",
        "pop rbp",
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
        "push rbp",
        "mov rbp, rsp",
        "push rbx",
        "push rbx",
        "mov rbx, rdi",
        "mov rcx, [rbx + {stack_words}]",
        "mov rsi, [rbx + {stack}]",
        "test cl, 1",
        "jz 3f",
        "push 0",
        "jmp 3f",
        "2:",
        "push qword ptr [rsi + 8 * rcx]",
        "3:",
        "sub rcx, 1",
        "jae 2b",
        ".irp number, 0, 1, 2, 3, 4, 5, 6, 7",
        "movq xmm\\number, qword ptr [rbx + {floats} + 8 * \\number]",
        ".endr",
        "mov rdi, [rbx]",
        "mov rsi, [rbx + 8]",
        "mov rdx, [rbx + 16]",
        "mov rcx, [rbx + 24]",
        "mov r8, [rbx + 32]",
        "mov r9, [rbx + 40]",
        // A variadic function learns from this that every vector register may hold an argument.
        "mov eax, 8",
        "call qword ptr [rbx + {target}]",
        "mov [rbx], rax",
        "mov [rbx + 8], rdx",
        "movq qword ptr [rbx + {floats}], xmm0",
        "movq qword ptr [rbx + {floats} + 8], xmm1",
        "mov rbx, [rbp - 8]",
        "leave",
        "ret",
        floats = const offset_of!(Registers, floats),
        stack = const offset_of!(Registers, stack),
        target = const offset_of!(Registers, target),
        stack_words = const offset_of!(Registers, stack_words),
    )
}

/// The functions that C can call. Each saves the registers in a record, with its own address as the target.
#[unsafe(naked)]
pub unsafe extern "C" fn stubs() {
    naked_asm!(
        ".balign {spacing}",
        ".rept {count}",
        "lea r11, [rip]",
        "jmp 2f",
        ".balign {spacing}",
        ".endr",
        "2:",
        "push rbp",
        "mov rbp, rsp",
        ".irp register, rbx, r12, r13, r14",
        "push \\register",
        ".endr",
        "sub rsp, {bytes}",
        "mov [rsp], rdi",
        "mov [rsp + 8], rsi",
        "mov [rsp + 16], rdx",
        "mov [rsp + 24], rcx",
        "mov [rsp + 32], r8",
        "mov [rsp + 40], r9",
        ".irp number, 0, 1, 2, 3, 4, 5, 6, 7",
        "movq qword ptr [rsp + {floats} + 8 * \\number], xmm\\number",
        ".endr",
        "lea rax, [rbp + 16]",
        "mov [rsp + {stack}], rax",
        "mov [rsp + {target}], r11",
        "mov rdi, rsp",
        "call {enter}",
        "mov rax, [rsp]",
        "mov rdx, [rsp + 8]",
        "movq xmm0, qword ptr [rsp + {floats}]",
        "movq xmm1, qword ptr [rsp + {floats} + 8]",
        "add rsp, {bytes}",
        ".irp register, r14, r13, r12, rbx, rbp",
        "pop \\register",
        ".endr",
        "ret",
        floats = const offset_of!(Registers, floats),
        stack = const offset_of!(Registers, stack),
        target = const offset_of!(Registers, target),
        count = const super::STUBS,
        spacing = const super::STUB_BYTES,
        bytes = const size_of::<Registers>().next_multiple_of(16),
        enter = sym foreign::on_callback,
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

/// Calls `access` with the first three arguments, having noted in `exit` how to return without its help.
///
/// # Safety
/// The arguments must suit `access`, and `exit` must be writable.
#[unsafe(naked)]
pub unsafe extern "C" fn call_abandonable(to: usize, from: usize, bytes: usize, access: BulkAccess, exit: *mut Exit) {
    naked_asm!(
        "push rbp",
        "mov rbp, rsp",
        ".irp register, rbx, r12, r13, r14, r15, rax",
        "push \\register",
        ".endr",
        "lea rax, [rip + 2f]",
        "mov [r8], rsp",
        "mov [r8 + 8], rax",
        "call rcx",
        "2:",
        ".irp register, rax, r15, r14, r13, r12, rbx, rbp",
        "pop \\register",
        ".endr",
        "ret",
    )
}

pub fn return_to(context: &mut libc::ucontext_t, exit: Exit) {
    context.uc_mcontext.gregs[libc::REG_RSP as usize] = exit.stack_pointer as i64;
    context.uc_mcontext.gregs[libc::REG_RIP as usize] = exit.address as i64;
}

/// Makes the return from a signal handler pass over the interrupted access. What it would have loaded is undefined.
///
/// # Safety
/// The context must be that of compiled Java code.
pub unsafe fn skip_access(context: &mut libc::ucontext_t) {
    let counter = &mut context.uc_mcontext.gregs[libc::REG_RIP as usize];
    let code = *counter as *const u8;
    // SAFETY: only bytes of the instruction are read.
    *counter += super::x86_length::of_access(|index| unsafe { *code.add(index) }) as i64;
}

#[inline(always)]
pub fn prefetch(address: usize) {
    use core::arch::x86_64::{_MM_HINT_T0, _mm_prefetch};
    // SAFETY: a prefetch never faults.
    unsafe { _mm_prefetch::<_MM_HINT_T0>(address as *const i8) };
}

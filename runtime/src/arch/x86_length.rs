//! The length of an x86-64 instruction that has a memory operand.

/// The opcode tables: the plain one, and those behind `0f` and `0f 3a`. None behind `0f 38` takes an immediate.
const PLAIN: u8 = 0;
const ESCAPED: u8 = 1;
const ESCAPED_38: u8 = 2;
const ESCAPED_3A: u8 = 3;

/// It knows the legacy and VEX encodings with a ModRM byte, which are all that Cranelift uses for an access.
pub fn of_access(byte: impl Fn(usize) -> u8) -> usize {
    let (mut start, mut word_bytes) = (0, 4);
    loop {
        match byte(start) {
            0x66 => word_bytes = 2,
            0x48..=0x4f => word_bytes = 4,
            0x40..=0x47 | 0xf0 | 0xf2 | 0xf3 => {}
            _ => break,
        }
        start += 1;
    }
    let (table, escape_bytes) = match (byte(start), byte(start + 1)) {
        (0xc4, fields) => (fields & 0x1f, 3),
        (0xc5, _) => (ESCAPED, 2),
        (0x0f, 0x38) => (ESCAPED_38, 2),
        (0x0f, 0x3a) => (ESCAPED_3A, 2),
        (0x0f, _) => (ESCAPED, 1),
        _ => (PLAIN, 0),
    };
    let operand_at = start + escape_bytes + 1;
    let (opcode, operand) = (byte(operand_at - 1), byte(operand_at));
    let has_index = operand & 7 == 4;
    let base = if has_index { byte(operand_at + 1) } else { operand } & 7;
    let displacement_bytes = match (operand >> 6, base) {
        (1, _) => 1,
        (2, _) | (0, 5) => 4,
        _ => 0,
    };
    let is_test = operand >> 3 & 7 == 0;
    let immediate_bytes = match (table, opcode) {
        (PLAIN, 0x69 | 0x81 | 0xc7) => word_bytes,
        (PLAIN, 0xf7) if is_test => word_bytes,
        (PLAIN, 0xf6) if is_test => 1,
        (PLAIN, 0x6b | 0x80 | 0x83 | 0xc0 | 0xc1 | 0xc6) => 1,
        (ESCAPED, 0x70 | 0xa4 | 0xac | 0xba | 0xc2 | 0xc4 | 0xc6) | (ESCAPED_3A, _) => 1,
        _ => 0,
    };
    operand_at + 1 + usize::from(has_index) + displacement_bytes + immediate_bytes
}

#[cfg(test)]
mod tests {
    #[test]
    fn each_form_has_its_length() {
        let instructions: [&[u8]; 12] = [
            &[0x8b, 0x07],                               // mov eax, [rdi]
            &[0x4c, 0x0f, 0xbe, 0x44, 0x37, 0x10],       // movsx r8, byte [rdi + rsi + 16]
            &[0x66, 0xc7, 0x00, 1, 2],                   // mov word [rax], 0x201
            &[0x48, 0xc7, 0x80, 0, 1, 0, 0, 1, 2, 3, 4], // mov qword [rax + 256], 0x4030201
            &[0x41, 0xc6, 0x45, 0, 7],                   // mov byte [r13], 7
            &[0x8b, 0x04, 0x85, 0, 1, 0, 0],             // mov eax, [4 * rax + 256]
            &[0xf0, 0x48, 0x0f, 0xb1, 0x0f],             // lock cmpxchg [rdi], rcx
            &[0xf7, 0x07, 1, 0, 0, 0],                   // test dword [rdi], 1
            &[0xf7, 0x3f],                               // idiv dword [rdi]
            &[0x66, 0x0f, 0x3a, 0x0b, 0x07, 1],          // roundsd xmm0, [rdi], 1
            &[0xc5, 0xfb, 0x10, 0x04, 0x24],             // vmovsd xmm0, [rsp]
            &[0xc4, 0xe3, 0x7b, 0xf0, 0x07, 3],          // rorx eax, [rdi], 3
        ];
        for bytes in instructions {
            assert_eq!(super::of_access(|index| bytes[index]), bytes.len(), "{bytes:x?}");
        }
    }
}

//! A list of x86-64 instructions with labels, which `iced_x86` encodes.

use iced_x86::{BlockEncoder, BlockEncoderOptions, Code, IcedError, Instruction, InstructionBlock};

/// The encoder takes a label for the address of the instruction that has it.
#[derive(Clone, Copy)]
pub struct Label(u64);

#[derive(Default)]
pub struct Assembler {
    instructions: Vec<Instruction>,
    labels: u64,
    /// For the next instruction.
    placed: Option<Label>,
}

impl Assembler {
    pub fn add(&mut self, instruction: Result<Instruction, IcedError>) {
        let mut instruction = instruction.expect("each instruction is written with the operands of its opcode");
        self.placed.take().into_iter().for_each(|label| instruction.set_ip(label.0));
        self.instructions.push(instruction);
    }

    pub fn last_mut(&mut self) -> &mut Instruction {
        self.instructions.last_mut().expect("an instruction has just been added")
    }

    pub fn label(&mut self) -> Label {
        self.labels += 1;
        Label(self.labels)
    }

    /// An instruction takes one label at most.
    pub fn place(&mut self, label: Label) {
        assert!(self.placed.replace(label).is_none(), "two labels stand together");
    }

    pub fn branch(&mut self, code: Code, to: Label) {
        self.add(Instruction::with_branch(code, to.0));
    }

    pub fn finish(self) -> Vec<u8> {
        let block = InstructionBlock::new(&self.instructions, 0);
        BlockEncoder::encode(64, block, BlockEncoderOptions::NONE).expect("each opcode has its operands").code_buffer
    }
}

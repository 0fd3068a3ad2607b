//! The basic blocks of bytecode, and the locals that are live on entry to each.

use anyhow::{Result, ensure};

use super::inspection::Points;
use crate::classpath::class_file::{Bytecode, Code, Operand};

/// Blocks times locals. Compilers stay thousands of times below it.
const LARGEST_TABLE: usize = 1 << 27;

pub struct Liveness {
    /// For each instruction, the block that starts there.
    block_at: Vec<Option<u32>>,
    predecessors: Vec<u32>,
    live: Vec<Vec<u64>>,
}

impl Liveness {
    /// The slots of an inspected point count as read there.
    pub fn of(code: &Code, inspected: &Points) -> Result<Liveness> {
        let count = code.instructions.len();
        let index = |offset| code.index_of(offset).unwrap_or(count);
        let mut is_start = vec![false; count + 1];
        let mut return_points = Vec::new();
        is_start[0] = true;
        for (position, (_, instruction)) in code.instructions.iter().enumerate() {
            let targets = instruction.targets();
            is_start[position + 1] |= !targets.is_empty() || !instruction.falls_through();
            targets.into_iter().for_each(|target| is_start[index(target)] = true);
            if matches!(instruction, Bytecode::Subroutine(_)) {
                return_points.push(position + 1);
            }
        }
        for offset in code.handlers.iter().flat_map(|handler| [handler.start, handler.end, handler.target]) {
            is_start[index(offset)] = true;
        }
        let starts: Vec<usize> = (0..count).filter(|&position| is_start[position]).collect();
        let size = starts.len() * usize::from(code.max_locals).max(code.handlers.len());
        ensure!(size < LARGEST_TABLE, "the method has too many blocks, locals and handlers");
        let mut block_at = vec![None; count + 1];
        for (block, &start) in starts.iter().enumerate() {
            block_at[start] = Some(block as u32);
        }

        let blocks_at = |positions: Vec<usize>| positions.into_iter().filter_map(|it| block_at[it]).collect::<Vec<_>>();
        let ends = starts.iter().copied().skip(1).chain([count]);
        let blocks: Vec<_> = (starts.iter().zip(ends))
            .map(|(&start, end)| {
                let (offset, last) = (code.instructions[start].0, &code.instructions[end - 1].1);
                let mut successors: Vec<usize> = last.targets().into_iter().map(index).collect();
                successors.extend(last.falls_through().then_some(end));
                if matches!(last, Bytecode::SubroutineReturn(_)) {
                    successors.extend(&return_points);
                }
                let covering = code.handlers.iter().filter(|handler| (handler.start..handler.end).contains(&offset));
                (start..end, blocks_at(successors), blocks_at(covering.map(|it| index(it.target)).collect()))
            })
            .collect();

        // With subroutines any block can be entered in several shapes.
        let mut predecessors = vec![if return_points.is_empty() { 0 } else { 2 }; blocks.len()];
        predecessors[0] += 1;
        for (_, successors, handlers) in &blocks {
            successors.iter().for_each(|&block| predecessors[block as usize] += 1);
            handlers.iter().for_each(|&block| predecessors[block as usize] = 2);
        }

        let words = usize::from(code.max_locals).div_ceil(64);
        let mut live = vec![vec![0u64; words]; blocks.len()];
        let mut changed = true;
        while std::mem::take(&mut changed) {
            for (block, (range, successors, handlers)) in blocks.iter().enumerate().rev() {
                let mut set = vec![0; words];
                let add_all = |set: &mut [u64], blocks: &[u32]| {
                    for &other in blocks {
                        set.iter_mut().zip(&live[other as usize]).for_each(|(word, more)| *word |= more);
                    }
                };
                add_all(&mut set, successors);
                for index in range.clone().rev() {
                    step_back(&code.instructions[index].1, &mut set);
                    let slots = inspected.iter().filter(|point| point.0 == index).flat_map(|point| &point.1);
                    slots.for_each(|&slot| step_back(&Bytecode::Load(Operand::Reference, slot), &mut set));
                }
                add_all(&mut set, handlers);
                changed |= set != live[block];
                live[block] = set;
            }
        }
        Ok(Liveness { block_at, predecessors, live })
    }

    pub fn starts_block(&self, instruction: usize) -> bool {
        self.block_at[instruction].is_some()
    }

    pub fn has_one_predecessor(&self, start: usize) -> bool {
        self.block_at[start].is_some_and(|block| self.predecessors[block as usize] == 1)
    }

    pub fn is_live(&self, start: usize, slot: usize) -> bool {
        self.block_at[start].is_some_and(|block| self.live[block as usize][slot / 64] >> (slot % 64) & 1 != 0)
    }
}

fn step_back(instruction: &Bytecode, live: &mut [u64]) {
    let (slot, is_read) = match *instruction {
        Bytecode::Load(_, slot) | Bytecode::Increment(slot, _) | Bytecode::SubroutineReturn(slot) => (slot, true),
        Bytecode::Store(_, slot) => (slot, false),
        _ => return,
    };
    if let Some(word) = live.get_mut(usize::from(slot) / 64) {
        *word = *word & !(1 << (slot % 64)) | u64::from(is_read) << (slot % 64);
    }
}

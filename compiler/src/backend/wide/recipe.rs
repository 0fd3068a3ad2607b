//! One step of a wide loop as a list of vector operations, for any width.

use rustc_hash::FxHashMap;

use super::opcodes::{self, AND, Opcode, XOR};
use crate::ir::{Binary, Combine, Condition, Function, Op, Unary, Value, VectorLoop};
use crate::world::{Kind, Storage};

/// The result of the operation at this index.
pub type Vector = usize;
/// An index among the inputs, which follow the count of iterations in the routine's words.
pub type Word = usize;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Input {
    /// The address of the first element that this access touches.
    Start(Value),
    /// An invariant, a counter or a total, as the loop is entered. The routine updates a total.
    Value(Value),
    ShiftCount {
        count: Value,
        mask: i64,
    },
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Operation {
    /// This and the next three are set before the loop, and keep their registers.
    Broadcast {
        word: Word,
        bytes: u32,
    },
    /// These 64 bits, again and again.
    Pattern(u64),
    Counter(Word),
    Total {
        word: Word,
        bytes: u32,
        combine: Combine,
    },
    Load {
        start: Word,
        storage: Storage,
    },
    /// The bits that do not fit are clear.
    Store {
        start: Word,
        storage: Storage,
        value: Vector,
    },
    Unary(Opcode, Vector),
    Widen(Opcode, Vector),
    Binary(Opcode, Vector, Vector),
    /// Gives all ones where it holds. Floats take a predicate.
    Compare(Opcode, Vector, Vector, Option<u32>),
    Accumulate {
        total: Vector,
        operand: Vector,
    },
}

pub struct Recipe {
    /// Where this is eight, `int`s and `float`s fill the lower half of their registers.
    pub lane_bytes: u32,
    pub inputs: Vec<Input>,
    pub operations: Vec<Operation>,
}

struct Writer<'a> {
    function: &'a Function,
    found: &'a VectorLoop,
    recipe: Recipe,
    vectors: FxHashMap<Value, Vector>,
    /// The size of the lanes that hold `int`s. If it is under four, only their low bits are right.
    int_bytes: u32,
}

fn storage_of(function: &Function, access: Value) -> Option<Storage> {
    if let Op::LoadElement(storage) | Op::StoreElement(storage) = function[access].op { Some(storage) } else { None }
}

impl Recipe {
    pub fn of(function: &Function, found: &VectorLoop) -> Option<Recipe> {
        let sizes = || found.accesses.iter().filter_map(|&access| storage_of(function, access)).map(Storage::bytes);
        let (smallest, largest) = (sizes().min()?, sizes().max()?);
        let write = |int_bytes: u32| {
            let recipe = Recipe { lane_bytes: int_bytes, inputs: Vec::new(), operations: Vec::new() };
            Writer { function, found, recipe, vectors: FxHashMap::default(), int_bytes }.write()
        };
        let is_narrow = smallest == largest && largest < 4 && found.reductions.is_empty();
        let recipe = is_narrow.then(|| write(largest)).flatten().or_else(|| write(4))?;
        (recipe.lane_bytes < 8 || smallest >= 4).then_some(recipe)
    }
}

impl Writer<'_> {
    fn write(mut self) -> Option<Recipe> {
        let (function, found) = (self.function, self.found);
        for &access in &found.accesses {
            let (storage, arguments) = (storage_of(function, access)?, &function[access].arguments);
            let same_place = |&&other: &&Value| function[other].arguments[..2] == arguments[..2];
            let start = self.word(Input::Start(*found.accesses.iter().find(same_place)?));
            self.recipe.lane_bytes = self.recipe.lane_bytes.max(storage.bytes());
            let operation = match arguments.get(2) {
                Some(&stored) => {
                    let mut value = self.vector(stored)?;
                    if storage.bytes() < self.int_bytes {
                        value = self.with_bits(AND, value, (1 << (8 * storage.bytes())) - 1, 4);
                    }
                    Operation::Store { start, storage, value }
                }
                None => Operation::Load { start, storage },
            };
            let vector = self.add(operation);
            self.vectors.insert(access, vector);
        }
        for reduction in &found.reductions {
            let (word, bytes) = (self.word(Input::Value(reduction.total)), self.bytes(reduction.total));
            let total = self.add(Operation::Total { word, bytes, combine: reduction.combine });
            let operand = self.vector(reduction.operand)?;
            self.add(Operation::Accumulate { total, operand });
        }
        Some(self.recipe)
    }

    fn word(&mut self, input: Input) -> Word {
        let inputs = &mut self.recipe.inputs;
        inputs.iter().position(|&other| other == input).unwrap_or_else(|| {
            inputs.push(input);
            inputs.len() - 1
        })
    }

    fn add(&mut self, operation: Operation) -> Vector {
        let operations = &mut self.recipe.operations;
        let is_shared = matches!(operation, Operation::Broadcast { .. } | Operation::Pattern(_));
        operations.iter().position(|&other| is_shared && other == operation).unwrap_or_else(|| {
            operations.push(operation);
            operations.len() - 1
        })
    }

    /// Of the lanes of a value that the step needs.
    fn bytes(&mut self, value: Value) -> u32 {
        let bytes = match self.function[value].kind {
            Some(Kind::Int) => self.int_bytes,
            Some(Kind::Float) => 4,
            _ => 8,
        };
        self.recipe.lane_bytes = self.recipe.lane_bytes.max(bytes);
        bytes
    }

    /// In each lane of four or eight bytes.
    fn bits(&mut self, bits: u64, bytes: u32) -> Vector {
        self.add(Operation::Pattern(if bytes == 4 { bits << 32 | bits & u64::from(u32::MAX) } else { bits }))
    }

    fn with_bits(&mut self, opcode: Opcode, vector: Vector, bits: u64, bytes: u32) -> Vector {
        let constant = self.bits(bits, bytes);
        self.add(Operation::Binary(opcode, vector, constant))
    }

    fn integers(&mut self, binary: Binary, bytes: u32, a: Vector, b: Vector) -> Option<Vector> {
        if (binary, bytes) == (Binary::ShiftRight, 8) {
            // AVX2 lacks this one. Flipping the shifted sign and subtracting it spreads it upwards.
            let sign = self.bits(1 << 63, 8);
            let sign = self.integers(Binary::ShiftRightUnsigned, 8, sign, b)?;
            let shifted = self.integers(Binary::ShiftRightUnsigned, 8, a, b)?;
            let flipped = self.add(Operation::Binary(XOR, shifted, sign));
            return self.integers(Binary::Subtract, 8, flipped, sign);
        }
        Some(self.add(Operation::Binary(opcodes::on_integers(binary, bytes)?, a, b)))
    }

    fn vector(&mut self, value: Value) -> Option<Vector> {
        if let Some(&known) = self.vectors.get(&value) {
            return Some(known);
        }
        let (function, bytes) = (self.function, self.bytes(value));
        let (kind, arguments) = (function[value].kind?, &function[value].arguments);
        let is_whole = self.int_bytes == 4;
        let vector = match function[value].op {
            _ if !is_whole && kind != Kind::Int => return None,
            _ if self.found.is_invariant(value) => {
                let word = self.word(Input::Value(value));
                self.add(Operation::Broadcast { word, bytes })
            }
            Op::Parameter if is_whole => {
                let word = self.word(Input::Value(value));
                self.add(Operation::Counter(word))
            }
            Op::Binary(binary) => {
                let a = self.vector(arguments[0])?;
                let b = if let Binary::ShiftLeft | Binary::ShiftRight | Binary::ShiftRightUnsigned = binary {
                    let word = self.word(Input::ShiftCount { count: arguments[1], mask: i64::from(8 * bytes - 1) });
                    self.add(Operation::Broadcast { word, bytes })
                } else {
                    self.vector(arguments[1])?
                };
                match kind {
                    Kind::Int | Kind::Long => self.integers(binary, bytes, a, b)?,
                    _ => self.add(Operation::Binary(opcodes::on_reals(binary, kind)?, a, b)),
                }
            }
            Op::Unary(unary) => {
                let operand = self.vector(arguments[0])?;
                self.unary(unary, kind, bytes, operand)?
            }
            Op::Compare(_) if is_whole => {
                let mask = self.mask(value)?;
                self.with_bits(AND, mask, 1, 4)
            }
            Op::Select if is_whole => {
                let (mask, yes, no) =
                    (self.mask(arguments[0])?, self.vector(arguments[1])?, self.vector(arguments[2])?);
                let difference = self.add(Operation::Binary(XOR, yes, no));
                let chosen = self.add(Operation::Binary(AND, difference, mask));
                self.add(Operation::Binary(XOR, chosen, no))
            }
            _ => return None,
        };
        self.vectors.insert(value, vector);
        Some(vector)
    }

    fn unary(&mut self, unary: Unary, kind: Kind, bytes: u32, operand: Vector) -> Option<Vector> {
        let sign = 1u64 << (8 * bytes - 1);
        Some(match (unary, kind) {
            (Unary::Negate, Kind::Int | Kind::Long) => {
                let zero = self.bits(0, 8);
                self.integers(Binary::Subtract, bytes, zero, operand)?
            }
            (Unary::ToByte, _) if bytes == 1 => operand,
            (Unary::ToChar | Unary::ToShort, _) if bytes <= 2 => operand,
            _ if bytes < 4 => return None,
            (Unary::Negate, _) => self.with_bits(XOR, operand, sign, bytes),
            (Unary::Absolute, Kind::Int) => self.add(Operation::Unary(opcodes::ABSOLUTE_INT, operand)),
            (Unary::Absolute, Kind::Long) => {
                let count = self.bits(63, 8);
                let signs = self.integers(Binary::ShiftRight, 8, operand, count)?;
                let flipped = self.add(Operation::Binary(XOR, operand, signs));
                self.integers(Binary::Subtract, 8, flipped, signs)?
            }
            (Unary::Absolute, _) => self.with_bits(AND, operand, sign - 1, bytes),
            (Unary::ToChar, _) => self.with_bits(AND, operand, u16::MAX.into(), 4),
            (Unary::ToByte | Unary::ToShort, _) => {
                let unused = self.bits(if unary == Unary::ToByte { 24 } else { 16 }, 4);
                let high = self.integers(Binary::ShiftLeft, 4, operand, unused)?;
                self.integers(Binary::ShiftRight, 4, high, unused)?
            }
            (Unary::SquareRoot, Kind::Float) => self.add(Operation::Unary(opcodes::ROOT_OF_FLOAT, operand)),
            (Unary::SquareRoot, Kind::Double) => self.add(Operation::Unary(opcodes::ROOT_OF_DOUBLE, operand)),
            // A vector loop converts only from `int`.
            (Unary::Convert, Kind::Float) => self.add(Operation::Unary(opcodes::INT_TO_FLOAT, operand)),
            (Unary::Convert, Kind::Long) => self.add(Operation::Widen(opcodes::INT_TO_LONG, operand)),
            (Unary::Convert, Kind::Double) => self.add(Operation::Widen(opcodes::INT_TO_DOUBLE, operand)),
            _ => return None,
        })
    }

    /// All ones in each lane where the `int` is not zero.
    fn mask(&mut self, value: Value) -> Option<Vector> {
        let instruction = &self.function[value];
        let (condition, a, b) = match (&instruction.op, &instruction.arguments[..]) {
            (&Op::Compare(condition), &[a, b]) if !self.found.is_invariant(value) => {
                let (is_float, a, b) = (self.function[a].kind == Some(Kind::Float), self.vector(a)?, self.vector(b)?);
                if is_float {
                    return Some(self.add(Operation::Compare(
                        opcodes::COMPARE_FLOATS,
                        a,
                        b,
                        Some(predicate(condition)?),
                    )));
                }
                (condition, a, b)
            }
            _ => (Condition::NotEqual, self.vector(value)?, self.bits(0, 8)),
        };
        let (opcode, a, b) = match condition {
            Condition::Equal | Condition::NotEqual => (opcodes::EQUAL, a, b),
            Condition::Greater | Condition::LessOrEqual => (opcodes::GREATER, a, b),
            Condition::Less | Condition::GreaterOrEqual => (opcodes::GREATER, b, a),
            Condition::Below | Condition::AboveOrEqual => {
                (opcodes::GREATER, self.with_bits(XOR, b, 1 << 31, 4), self.with_bits(XOR, a, 1 << 31, 4))
            }
        };
        let mask = self.add(Operation::Compare(opcode, a, b, None));
        let holds = matches!(condition, Condition::Equal | Condition::Greater | Condition::Less | Condition::Below);
        Some(if holds { mask } else { self.with_bits(XOR, mask, u64::MAX, 8) })
    }
}

/// Of `vcmpps`: quiet, and false for a NaN but for `NotEqual`.
fn predicate(condition: Condition) -> Option<u32> {
    Some(match condition {
        Condition::Equal => 0x00,
        Condition::NotEqual => 0x04,
        Condition::Less => 0x11,
        Condition::LessOrEqual => 0x12,
        Condition::GreaterOrEqual => 0x1d,
        Condition::Greater => 0x1e,
        Condition::Below | Condition::AboveOrEqual => return None,
    })
}

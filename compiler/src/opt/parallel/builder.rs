//! Appends the code that forks to a function: tests, expressions, and the cells of a job's two arrays.

use captive_abi::thread::ThreadState;
use rustc_hash::FxHashMap;

use crate::analysis::parallel::{Expression, Expressions, Form};
use crate::ir::*;
use crate::world::{ClassId, Constant, FieldId, Kind, Storage, World};

/// A place in a job's `long[]` or, for a reference, in its `Object[]`.
#[derive(Clone, Copy)]
pub struct Cell {
    kind: Kind,
    index: i32,
    /// Each iteration has its own.
    repeats: bool,
}

/// How many cells there are, by whether they hold references and whether they repeat.
#[derive(Default)]
pub struct Cells([[i32; 2]; 2]);

impl Cells {
    pub fn add(&mut self, kind: Kind, repeats: bool) -> Cell {
        let count = &mut self.0[usize::from(kind == Kind::Reference)][usize::from(repeats)];
        *count += 1;
        Cell { kind, index: *count - 1, repeats }
    }
}

#[derive(Clone, Copy)]
pub struct Arrays {
    pub words: Value,
    pub references: Value,
    /// The number of the iteration or call.
    pub index: Value,
}

impl Arrays {
    /// The parameters of a task's code.
    pub fn of_task(function: &Function) -> Arrays {
        let parameters = function.parameters();
        Arrays { words: parameters[0], references: parameters[1], index: parameters[2] }
    }
}

/// The values that expressions have been given on the way to the current block.
pub type Evaluated = FxHashMap<Expression, Value>;

pub struct Builder<'a> {
    pub program: &'a Program,
    pub function: &'a mut Function,
    pub block: Block,
    pub at: Location,
}

impl Builder<'_> {
    fn world(&self) -> &World {
        &self.program.world
    }

    pub fn kind(&self, value: Value) -> Kind {
        self.function[value].kind.expect("a value that is used has a kind")
    }

    pub fn emit(&mut self, op: Op, arguments: &[Value], kind: Kind) -> Value {
        self.function.append(self.block, op, arguments, Some(kind), self.at)
    }

    pub fn constant(&mut self, constant: Constant) -> Value {
        self.emit(Op::Constant(constant), &[], constant.kind())
    }

    pub fn int(&mut self, value: i32) -> Value {
        self.constant(Constant::Int(value))
    }

    pub fn compare(&mut self, condition: Condition, value: Value, constant: Constant) -> Value {
        let other = self.constant(constant);
        self.emit(Op::Compare(condition), &[value, other], Kind::Int)
    }

    pub fn with_int(&mut self, binary: Binary, value: Value, other: i32) -> Value {
        let other = self.int(other);
        self.emit(Op::Binary(binary), &[value, other], Kind::Int)
    }

    /// Adds an instruction that may throw, and goes on after it.
    pub fn guarded(&mut self, instruction: Instruction, catch: Option<&Edge>) -> Value {
        let value = self.function.values.push(instruction);
        self.block = self.function.append_guarded(self.block, value, catch);
        value
    }

    pub fn helper(&mut self, helper: Helper, arguments: &[Value], catch: Option<&Edge>) -> Value {
        let method = self.program.helpers[&helper];
        let (op, kind) = (Op::Call(Callee::Direct(method)), self.world()[method].result);
        self.guarded(Instruction { op, arguments: arguments.into(), kind, location: self.at }, catch)
    }

    pub fn block_with(&mut self, kinds: impl IntoIterator<Item = Kind>) -> (Block, Vec<Value>) {
        let block = self.function.add_block();
        (block, kinds.into_iter().map(|kind| self.function.add_parameter(block, kind)).collect())
    }

    pub fn end(&mut self, terminator: Terminator) {
        self.function[self.block].terminator = terminator;
    }

    /// Ends the block with a jump, and goes on at its target.
    pub fn enter(&mut self, target: Block, arguments: &[Value]) {
        self.end(Terminator::jump(target, arguments));
        self.block = target;
    }

    /// Goes on if the condition is as `wanted`, and otherwise takes the edge.
    pub fn require(&mut self, condition: Value, wanted: bool, otherwise: &Edge) {
        let next = self.function.add_block();
        let (then, otherwise) =
            if wanted { (next.into(), otherwise.clone()) } else { (otherwise.clone(), next.into()) };
        self.end(Terminator::Branch { condition, then, otherwise });
        self.block = next;
    }

    pub fn require_object(&mut self, value: Value, otherwise: &Edge) {
        let is_null = self.compare(Condition::Equal, value, Constant::Null);
        self.require(is_null, false, otherwise);
    }

    fn require_instance(&mut self, value: Value, class: ClassId, otherwise: &Edge) {
        let fits = self.emit(Op::InstanceOf(class), &[value], Kind::Int);
        self.require(fits, true, otherwise);
    }

    /// Takes the edge while the pool has asked this thread to stay away from the site.
    pub fn require_no_delay(&mut self, site: i32, otherwise: &Edge) {
        let offset = std::mem::offset_of!(ThreadState, fork_delays) as i64 + 4 * i64::from(site);
        let (state, offset) = (self.emit(Op::ThreadState, &[], Kind::Long), self.constant(Constant::Long(offset)));
        let (null, address) =
            (self.constant(Constant::Null), self.emit(Op::Binary(Binary::Add), &[state, offset], Kind::Long));
        let delay = self.emit(Op::Raw(Storage::Int, Access::Load), &[null, address], Kind::Int);
        let (is_due, delayed) =
            (self.compare(Condition::LessOrEqual, delay, Constant::Int(0)), self.function.add_block());
        self.require(is_due, true, &delayed.into());
        let due = std::mem::replace(&mut self.block, delayed);
        let less = self.with_int(Binary::Add, delay, -1);
        self.function.append(delayed, Op::Raw(Storage::Int, Access::Store), &[null, address, less], None, self.at);
        self.end(Terminator::Jump(otherwise.clone()));
        // The sequential code is optimized as if it always ran.
        (self.block, self.function[due].cold) = (due, true);
    }

    /// No task may run an initialiser, whose effects have their place in the program's order.
    pub fn require_initialized(&mut self, classes: impl Iterator<Item = ClassId>, otherwise: &Edge) {
        let world = &self.program.world;
        for mirror in classes.filter_map(|class| world[class].mirror) {
            let (class, offset) = (
                self.constant(mirror.into()),
                self.constant(Constant::Long(world[world.known.init_state].offset.into())),
            );
            let state = self.emit(Op::Raw(Storage::Byte, Access::LoadVolatile), &[class, offset], Kind::Int);
            self.require(state, false, otherwise);
        }
    }

    /// Gives a job, or null. Its tasks' traces go on in the caller's frame, so the call has none of its own.
    pub fn open(
        &mut self,
        site: i32,
        cells: &Cells,
        codes: [Constant; 2],
        job_kind: u32,
        catch: Option<&Edge>,
    ) -> Value {
        let numbers = [site, job_kind as i32].into_iter().chain(cells.0.into_iter().flatten()).map(Constant::Int);
        let arguments: Vec<Value> = numbers.chain(codes).map(|constant| self.constant(constant)).collect();
        let hidden = Position { method: self.program.helpers[&Helper::OpenJob], offset: 0, caller: None };
        let at = std::mem::replace(&mut self.at, self.function.locations.push(hidden));
        let job = self.helper(Helper::OpenJob, &arguments, catch);
        self.at = at;
        job
    }

    pub fn job_field(&mut self, job: Value, name: &str) -> Value {
        let world = self.world();
        let is_named = |&field: &FieldId| &*world[field].name == name;
        let class = world.find_loaded("captive/parallel/Job").expect("the pool is reachable");
        let field = world.instance_fields(class).find(is_named).expect("a job has the field");
        self.emit(Op::LoadField(field), &[job], world[field].storage.kind())
    }

    pub fn arrays(&mut self, job: Value, index: Value) -> Arrays {
        Arrays { words: self.job_field(job, "words"), references: self.job_field(job, "references"), index }
    }

    fn address(&mut self, cells: &Cells, arrays: Arrays, cell: Cell) -> [Value; 2] {
        let is_reference = cell.kind == Kind::Reference;
        let [fixed, each] = cells.0[usize::from(is_reference)];
        let start = self.with_int(Binary::Multiply, arrays.index, if cell.repeats { each } else { 0 });
        let index = self.with_int(Binary::Add, start, cell.index + if cell.repeats { fixed } else { 0 });
        [if is_reference { arrays.references } else { arrays.words }, index]
    }

    pub fn store(&mut self, cells: &Cells, arrays: Arrays, cell: Cell, mut value: Value) {
        let [array, index] = self.address(cells, arrays, cell);
        let (storage, conversions) = conversions(cell.kind);
        for &(unary, _, kind) in conversions {
            value = self.emit(Op::Unary(unary), &[value], kind);
        }
        self.function.append(self.block, Op::StoreElement(storage), &[array, index, value], None, self.at);
    }

    pub fn load(&mut self, cells: &Cells, arrays: Arrays, cell: Cell) -> Value {
        let (address, (storage, conversions)) = (self.address(cells, arrays, cell), conversions(cell.kind));
        let stored = self.emit(Op::LoadElement(storage), &address, storage.kind());
        conversions.iter().rev().fold(stored, |value, &(unary, kind, _)| self.emit(Op::Unary(unary), &[value], kind))
    }

    /// Takes the edge where the expression has no value, and only there: a claim is dropped on that ground.
    pub fn evaluate(
        &mut self,
        expressions: &Expressions,
        expression: Expression,
        known: &mut Evaluated,
        fail: &Edge,
    ) -> Value {
        if let Some(&value) = known.get(&expression) {
            return value;
        }
        let value = match &expressions[expression].form {
            Form::Constant(constant) => self.constant(*constant),
            Form::Input(value, _) => *value,
            // The program computes only the arm that it chooses, so the other may well have no value.
            &Form::Apply(Op::Select, kind, ref operands) => {
                let condition = self.evaluate(expressions, operands[0], known, fail);
                let (other, (join, chosen)) = (self.function.add_block(), self.block_with([kind]));
                self.require(condition, true, &other.into());
                for (block, arm) in [(self.block, operands[1]), (other, operands[2])] {
                    self.block = block;
                    let value = self.evaluate(expressions, arm, &mut known.clone(), fail);
                    self.enter(join, &[value]);
                }
                chosen[0]
            }
            Form::Apply(op, kind, operands) => {
                let operands: Vec<Value> =
                    operands.iter().map(|&it| self.evaluate(expressions, it, known, fail)).collect();
                self.apply(op, *kind, &operands, fail)
            }
            &Form::OrZero(operand) => {
                let (zero, (join, result)) = (self.int(0), self.block_with([Kind::Int]));
                let without = Edge::new(join, [zero][..].into());
                let value = self.evaluate(expressions, operand, &mut known.clone(), &without);
                self.enter(join, &[value]);
                result[0]
            }
            Form::Carried(_) | Form::Counter(_) | Form::AnyElement(_) => unreachable!("the value is known or resolved"),
        };
        known.insert(expression, value);
        value
    }

    /// The checks of the program have not run yet, so each operation that can fault gets a test of its own.
    fn apply(&mut self, op: &Op, kind: Kind, operands: &[Value], fail: &Edge) -> Value {
        let world = &self.program.world;
        match *op {
            Op::LoadField(field) => self.require_instance(operands[0], world[field].class, fail),
            Op::ClassOf => self.require_object(operands[0], fail),
            Op::ArrayLength | Op::LoadElement(_) => {
                self.require_array(operands[0], op, fail);
                if let &[array, index] = operands {
                    let length = self.emit(Op::ArrayLength, &[array], Kind::Int);
                    let is_inside = self.emit(Op::Compare(Condition::Below), &[index, length], Kind::Int);
                    self.require(is_inside, true, fail);
                }
            }
            Op::Binary(Binary::Divide | Binary::Remainder) if matches!(kind, Kind::Int | Kind::Long) => {
                let is_zero = self.compare(Condition::Equal, operands[1], Constant::zero(kind));
                self.require(is_zero, false, fail);
            }
            _ => {}
        }
        self.emit(op.clone(), operands, kind)
    }

    /// The code that an expression comes from may have tested the class first. Any object can be read as far as the
    /// length of an array, but its elements must be of the right sort.
    fn require_array(&mut self, array: Value, op: &Op, fail: &Edge) {
        let (world, facts) = (&self.program.world, &self.program.facts);
        let &Op::LoadElement(storage) = op else { return self.require_object(array, fail) };
        let fits = |class: &ClassId| {
            world[*class]
                .element()
                .is_some_and(|it| it == storage || (it, storage) == (Storage::Boolean, Storage::Byte))
        };
        let classes: Vec<ClassId> = match storage {
            Storage::Reference => vec![world.known.object_array],
            _ => facts.instantiated.iter().copied().filter(fits).collect(),
        };
        let mut any = self.int(0);
        for class in classes {
            let is_instance = self.emit(Op::InstanceOf(class), &[array], Kind::Int);
            any = self.emit(Op::Binary(Binary::Or), &[any, is_instance], Kind::Int);
        }
        self.require(any, true, fail);
    }
}

/// How a value is held in a cell, and the steps that take it there, each with the kinds before and after.
fn conversions(kind: Kind) -> (Storage, &'static [(Unary, Kind, Kind)]) {
    const WIDEN: (Unary, Kind, Kind) = (Unary::Convert, Kind::Int, Kind::Long);
    match kind {
        Kind::Reference => (Storage::Reference, &[]),
        Kind::Long => (Storage::Long, &[]),
        Kind::Int => (Storage::Long, &[WIDEN]),
        Kind::Float => (Storage::Long, &[(Unary::Reinterpret, Kind::Float, Kind::Int), WIDEN]),
        Kind::Double => (Storage::Long, &[(Unary::Reinterpret, Kind::Double, Kind::Long)]),
    }
}

//! From Captive's IR to Cranelift's.
//!
//! A reference is a full address in a register and a shifted 32-bit number in memory. Accesses carry no alias
//! region, so Cranelift takes every store to change all memory: removing loads is the optimizer's job.

mod allocation;
mod arithmetic;
mod calls;
mod checks;
mod control;
mod emitter;
mod established;
mod lanes;
mod marks;
mod memory;
mod nulls;
mod regions;
mod stubs;
mod tidy_frame;
mod vector_loop;

use cranelift_codegen::ir::{self as clif, InstBuilder, types};
use cranelift_entity::packed_option::PackedOption;
use cranelift_entity::{EntitySet, SecondaryMap};
use rustc_hash::FxHashMap;
use smallvec::SmallVec;

pub use calls::C_FUNCTIONS;
pub use marks::{Mark, Purpose, Traps};
pub use stubs::Stub;

use super::Plan;
use super::symbols::Routine;
use crate::analysis::collector_watchers::watches_collector;
use crate::ir::{Block, Callee, Cfg, Edge, Frequencies, Function, Location, Loops, Op, Value, VectorLoop};
use crate::world::{Kind, World};
use emitter::{Emitter, Heat};
use established::Established;
use tidy_frame::TidyFrame;

/// Gives the meaning of its traps, and the code of its wide loops.
pub fn lower(plan: &Plan, routine: Routine, output: &mut clif::Function) -> (Traps, Vec<Vec<u8>>) {
    let mut emit = Emitter::new(plan, output);
    emit.is_unlikely = !routine.is_likely(plan.program);
    match routine {
        Routine::Stub(stub) => {
            stub.lower(&mut emit);
            (emit.traps, emit.wide_loops)
        }
        Routine::Method(method) => {
            let function = &plan.program.functions[&method];
            let popularity = plan.program.facts.estimate.as_ref().and_then(|estimate| estimate.popularity.get(&method));
            emit.is_unpopular = popularity.is_some_and(|&runs| runs < 1.0);
            let mut lowering = Lowering {
                emit,
                plan,
                world: &plan.program.world,
                function,
                cfg: &Cfg::new(function),
                block: function.entry,
                objects: Established::default(),
                remembered: Established::default(),
                values: SecondaryMap::new(),
                blocks: SecondaryMap::new(),
                catches: FxHashMap::default(),
                fused: EntitySet::new(),
                compressed: FxHashMap::default(),
                unchecked: None,
                tidy: TidyFrame::default(),
            };
            lowering.body();
            (lowering.emit.traps, lowering.emit.wide_loops)
        }
    }
}

fn type_of(kind: Kind) -> clif::Type {
    match kind {
        Kind::Int => types::I32,
        Kind::Long | Kind::Reference => types::I64,
        Kind::Float => types::F32,
        Kind::Double => types::F64,
    }
}

type Operands = SmallVec<[clif::Value; 6]>;

struct Lowering<'a> {
    emit: Emitter<'a>,
    plan: &'a Plan<'a>,
    world: &'a World,
    function: &'a Function,
    cfg: &'a Cfg,
    /// The one being lowered.
    block: Block,
    /// References that are not null.
    objects: Established,
    /// Small objects that have passed the write barrier. The collector keeps them remembered while they are in use.
    remembered: Established,
    values: SecondaryMap<Value, PackedOption<clif::Value>>,
    blocks: SecondaryMap<Block, PackedOption<clif::Block>>,
    /// Where each guarded instruction goes when it throws.
    catches: FxHashMap<Value, &'a Edge>,
    /// Type tests that only decide a branch, and are lowered as part of it.
    fused: EntitySet<Value>,
    /// The references loaded in this block, as they were in memory.
    compressed: FxHashMap<Value, clif::Value>,
    /// A null check that the next access to the reference may make by trapping.
    unchecked: Option<(Value, Location)>,
    tidy: TidyFrame,
}

impl Lowering<'_> {
    fn value(&self, value: Value) -> clif::Value {
        self.values[value].expand().unwrap_or_else(|| {
            panic!("{value} is used before its definition in {}", self.world.method_signature(self.function.method))
        })
    }

    fn operands(&self, values: &[Value]) -> Operands {
        values.iter().map(|&value| self.value(value)).collect()
    }

    fn body(&mut self) {
        let (function, cfg) = (self.function, self.cfg);
        let (order, loops) = (&cfg.order, Loops::new(cfg));
        let parameters = function.parameters().iter().map(|&parameter| self.type_of(parameter));
        self.emit.cursor.func.signature = calls::java_signature(parameters, self.world[function.method].result);
        let frequencies = Frequencies::new(function, cfg, &loops);
        for &block in order {
            let depth = loops.innermost(block).map_or(0, |innermost| innermost.depth);
            let lowered = self.emit.block_with(match block {
                _ if frequencies.is_cold(block) => Heat::Cold,
                _ if frequencies.is_rare(block)
                    && loops.innermost(block).is_none_or(|it| !frequencies.is_rare(it.header)) =>
                {
                    Heat::Rare
                }
                _ => Heat::InLoops(depth),
            });
            self.blocks[block] = lowered.into();
            for &parameter in &function[block].parameters {
                self.values[parameter] = self.emit.parameter(lowered, self.type_of(parameter)).into();
            }
        }
        self.fused = control::fused_type_tests(function, order);
        if watches_collector(self.world, function) {
            self.keep_frame_tidy(cfg);
        }
        // A vector loop would not count its tallies.
        let vectorizes = self.plan.options.optimize && !self.plan.options.instrument;
        let calls_java =
            |&value: &Value| matches!(&function[value].op, Op::Call(to) if !matches!(to, Callee::Foreign(_)));
        for &block in order {
            self.emit.start(self.blocks[block].unwrap());
            self.forget_reloads();
            if block == function.entry && order.iter().any(|&it| function[it].instructions.iter().any(calls_java)) {
                self.emit.check_stack();
            }
            let heads = loops.innermost(block).filter(|it| it.header == block && self.emit.heat != Heat::Cold);
            if let Some(found) = heads.filter(|_| vectorizes).and_then(|it| VectorLoop::find(self.world, function, it))
            {
                self.vector_loop(block, &found);
            }
            self.block(block);
        }
    }

    fn block(&mut self, block: Block) {
        let (function, instructions) = (self.function, &self.function[block].instructions);
        self.block = block;
        self.compressed.clear();
        self.tidy_block_start(block);
        for (index, &value) in instructions.iter().enumerate().filter(|&(_, &it)| function.constant(it).is_none()) {
            self.emit.locate(function[value].location);
            self.tidy_registers_before(value);
            self.materialize(&function[value].arguments);
            if let Op::Cast(_) = function[value].op {
                self.check_null_before_cast(value, &instructions[index + 1..]);
            }
            if !self.fused.contains(value) {
                self.instruction(value);
            }
        }
        self.settle_null_check();
        self.terminator(&function[block].terminator);
    }

    /// Makes the constants among the values anew, so that none stays in a register from far above.
    fn materialize(&mut self, values: &[Value]) {
        for &value in values {
            if let Some(constant) = self.function.constant(value) {
                self.values[value] = self.emit.constant(constant).into();
            }
            self.load_from_slot(value);
        }
    }

    fn type_of(&self, value: Value) -> clif::Type {
        type_of(self.function[value].kind.expect("only a value with a kind has a type"))
    }

    fn instruction(&mut self, value: Value) {
        let instruction = &self.function[value];
        if !self.may_follow_unchecked(value) {
            self.settle_null_check();
        }
        self.emit.locate(instruction.location);
        self.emit.handler = self.catches.get(&value).copied().map(|edge| self.goto(edge));
        self.tidy_before(value);
        let result = self.operation(value);
        self.emit.handler = None;
        self.values[value] = result.into();
        self.save_in_slot(value);
        if let Some(counter) = self.plan.counters.address(self.function.method, value) {
            self.emit.count(counter, &instruction.op, result);
        }
    }

    fn operation(&mut self, value: Value) -> Option<clif::Value> {
        let instruction = &self.function[value];
        let arguments = &instruction.arguments[..];
        let operands = self.operands(arguments);
        Some(match instruction.op {
            Op::Parameter | Op::Constant(_) => unreachable!("neither is lowered where it is defined"),
            Op::Unary(unary) => self.emit.unary(unary, operands[0], self.type_of(value)),
            Op::Binary(binary) => {
                self.emit.binary(binary, operands[0], operands[1], self.function.constant(arguments[1]))
            }
            Op::Compare(condition) => self.compare(condition, arguments[0], arguments[1]),
            Op::ThreeWay { unordered } => self.emit.three_way(operands[0], operands[1], unordered),
            Op::Select => {
                let condition = self.emit.truth(operands[0]);
                self.emit.ins().select(condition, operands[1], operands[2])
            }

            Op::Cast(class) => self.cast(class, arguments[0], value),
            Op::InstanceOf(class) => self.instance_of(class, arguments[0]),
            Op::ClassOf => self.class_of(arguments[0]),
            Op::ArrayLength => self.array_length(arguments[0]),

            Op::New(class, place) => self.emit.new_instance(class, place),
            Op::NewArray(class, place) => {
                self.emit.new_array(class, place, operands[0], self.function.constant(arguments[0]))
            }
            Op::NewOfClass | Op::NewArrayOfClass => self.emit.new_of_class(operands[0], operands.get(1).copied()),
            Op::NewArrayOfClassIn(region) => self.emit.array_of_class_in(region, operands[0], operands[1]),
            Op::Clone => self.emit.clone_object(operands[0]),
            Op::RegionMark(region) => self.emit.region_mark(region),

            Op::LoadField(field) => self.load_field(field, Some(arguments[0]), value),
            Op::LoadStatic(field) => self.load_field(field, None, value),
            Op::LoadElement(storage) => self.load_element(storage, arguments, value),
            Op::Raw(storage, access) => return self.raw(storage, access, arguments, value),
            Op::Copy => self.emit.copy(operands[0]),
            Op::AddressOf | Op::ObjectAt => operands[0],
            Op::ThreadState => self.emit.thread(),

            Op::Call(ref callee) => return self.call(callee, arguments, instruction.kind),
            Op::Caught => self.emit.take_from_thread(),
            _ => {
                self.effect(value, &operands);
                return None;
            }
        })
    }

    /// The operations that give no value.
    fn effect(&mut self, value: Value, operands: &[clif::Value]) {
        let instruction = &self.function[value];
        let arguments = &instruction.arguments[..];
        match instruction.op {
            Op::NullCheck => self.null_check(arguments[0], instruction.location),
            Op::BoundsCheck => self.emit.bounds_check(operands[0], operands[1]),
            Op::ZeroCheck => self.emit.zero_check(operands[0]),
            Op::SizeCheck => self.emit.size_check(operands[0]),
            Op::StoreCheck => self.emit.store_check(operands[0], operands[1]),
            Op::InitCheck(class) => self.emit.init_check(class),
            Op::StoreField(field) => self.store_field(field, Some(arguments[0]), arguments[1]),
            Op::StoreStatic(field) => self.store_field(field, None, arguments[0]),
            Op::StoreElement(storage) => self.store_element(storage, arguments),
            Op::CopyElements(storage) => self.copy_elements(storage, arguments),
            Op::Fence(fence) => self.emit.fence(fence),
            Op::RegionRelease(region) => self.emit.region_release(region, operands[0]),
            Op::Tally(_) => {}
            Op::KeepAlive => self.emit.keep_alive(operands[0]),
            Op::MonitorEnter => self.emit.monitor_enter(operands[0]),
            Op::MonitorExit => self.emit.monitor_exit(operands[0]),
            Op::Throw => self.emit.throw(operands[0]),
            ref other => unreachable!("{other:?} gives a value"),
        }
    }
}

//! What each method may write before it returns, and which fields nothing writes after construction.
//!
//! A store into an object that the same function allocated is invisible to its callers. So is a
//! constructor's store into its receiver, except to the function that passes that receiver.
//! Paths that can only throw do not count, because `Caught` stands for any write.

use cranelift_entity::{EntitySet, SecondaryMap};
use rayon::prelude::*;
use rustc_hash::FxHashMap;

use super::frozen::frozen_arrays;
use crate::analysis::call_graph::{components, targets};
use crate::ir::{Access, Block, Callee, Cfg, Fence, Function, Op, Program, Value};
use crate::world::{FieldId, MethodId, ObjectId, Storage, World};

const FIELD_WORDS: usize = 16;

/// A superset of what some code writes. Fields share bits when there are many.
#[derive(Clone, Copy, PartialEq, Eq)]
pub struct WriteSet {
    fields: [u64; FIELD_WORDS],
    elements: u16,
    /// Even fields that are fixed after construction.
    unbounded: bool,
}

impl WriteSet {
    pub const NOTHING: WriteSet = WriteSet { fields: [0; FIELD_WORDS], elements: 0, unbounded: false };
    const ELEMENTS: WriteSet = WriteSet { elements: u16::MAX, ..WriteSet::NOTHING };
    /// What any Java code can write.
    const MUTABLE: WriteSet = WriteSet { fields: [u64::MAX; FIELD_WORDS], ..WriteSet::ELEMENTS };
    pub const UNBOUNDED: WriteSet = WriteSet { unbounded: true, ..WriteSet::MUTABLE };

    fn bit(field: FieldId) -> (usize, u64) {
        (field.as_u32() as usize / 64 % FIELD_WORDS, 1 << (field.as_u32() % 64))
    }

    fn field(field: FieldId) -> WriteSet {
        let (mut set, (word, bit)) = (WriteSet::NOTHING, WriteSet::bit(field));
        set.fields[word] = bit;
        set
    }

    fn elements(storage: Storage) -> WriteSet {
        WriteSet { elements: 1 << storage as u16, ..WriteSet::NOTHING }
    }

    pub fn add(&mut self, other: &WriteSet) {
        self.fields.iter_mut().zip(other.fields).for_each(|(word, other)| *word |= other);
        self.elements |= other.elements;
        self.unbounded |= other.unbounded;
    }

    pub fn holds_elements(&self, storage: Storage) -> bool {
        self.elements & 1 << storage as u16 != 0
    }
}

pub struct Writes {
    by_method: SecondaryMap<MethodId, WriteSet>,
    /// Those written in any other way than the module's first paragraph allows.
    mutable: EntitySet<FieldId>,
    frozen: EntitySet<ObjectId>,
    threads: bool,
}

/// One function's part in the whole.
struct Local {
    written: WriteSet,
    callees: Vec<MethodId>,
    mutable: Vec<FieldId>,
}

impl Writes {
    /// Stays true as functions are optimized. A method added later may write anything.
    pub fn of(program: &Program) -> Writes {
        let world = &program.world;
        let mut writes = Writes {
            by_method: SecondaryMap::with_default(WriteSet::UNBOUNDED),
            mutable: EntitySet::new(),
            frozen: frozen_arrays(program),
            threads: program.starts_threads(),
        };
        for &root in program.roots.iter().filter(|&&root| world[root].is_constructor()) {
            writes.mutable.extend(world.instance_fields(world[root].class));
        }

        let locals: Vec<Local> = program.functions.par_iter().map(|(_, it)| writes.local(world, it)).collect();
        let (mut callees, mut callers): (FxHashMap<_, _>, FxHashMap<_, Vec<_>>) = Default::default();
        for (&method, local) in program.functions.keys().zip(locals) {
            writes.by_method[method] = local.written;
            writes.mutable.extend(local.mutable);
            local.callees.iter().for_each(|&callee| callers.entry(callee).or_default().push(method));
            callees.insert(method, local.callees);
        }
        // Each method of a cycle leads to all the others, so they write the same.
        for component in components(program.functions.keys().copied(), &callees, &callers) {
            let mut written = WriteSet::NOTHING;
            for method in &component {
                let reached = callees.get(method).into_iter().flatten().chain([method]);
                reached.for_each(|&callee| written.add(&writes.by_method[callee]));
            }
            written.unbounded = false;
            let present = component.into_iter().filter(|method| callees.contains_key(method));
            present.for_each(|method| writes.by_method[method] = written);
        }
        writes
    }

    /// Anything may write anything: for a pass that asks only about classes.
    pub fn unknown(program: &Program) -> Writes {
        let mut mutable = EntitySet::new();
        mutable.extend(program.world.fields.keys());
        let by_method = SecondaryMap::with_default(WriteSet::UNBOUNDED);
        Writes { by_method, mutable, frozen: EntitySet::new(), threads: true }
    }

    fn local(&self, world: &World, function: &Function) -> Local {
        let cfg = Cfg::new(function);
        let returning = cfg.returning_blocks(function);
        let mut local = Local { written: WriteSet::NOTHING, callees: Vec::new(), mutable: Vec::new() };
        let method = &world[function.method];
        let fresh = fresh_values(function, &cfg);
        let is_constructing = |object: Value, class| {
            method.is_constructor() && object == function.parameters()[0] && world.is_subtype(method.class, class)
        };
        for &block in &cfg.order {
            for instruction in function[block].instructions.iter().map(|&value| &function[value]) {
                let is_visible = |class| {
                    !fresh.contains(instruction.arguments[0]) && !is_constructing(instruction.arguments[0], class)
                };
                let mut written = self.direct(world, &instruction.op);
                match instruction.op {
                    Op::StoreField(field) if is_visible(world[field].class) => local.mutable.push(field),
                    Op::StoreStatic(field) => local.mutable.push(field),
                    Op::StoreField(field) if !world[field].is_volatile() => continue,
                    Op::StoreElement(_) if fresh.contains(instruction.arguments[0]) => continue,
                    Op::CopyElements(_) if fresh.contains(instruction.arguments[2]) => continue,
                    Op::Call(Callee::Direct(callee))
                        if world[callee].is_constructor() && is_visible(world[callee].class) =>
                    {
                        local.mutable.extend(world.instance_fields(world[callee].class));
                        written = WriteSet::MUTABLE;
                    }
                    _ => {}
                }
                if returning.contains(block) {
                    local.written.add(&written);
                    local.callees.extend(targets(&instruction.op));
                }
            }
        }
        local.callees.sort_unstable();
        local.callees.dedup();
        local
    }

    /// Leaves out what the targets of a call write. Synchronizing shows other threads' writes.
    fn direct(&self, world: &World, op: &Op) -> WriteSet {
        let synchronizing = |set: WriteSet| if self.threads { WriteSet::MUTABLE } else { set };
        match *op {
            Op::StoreField(field) | Op::StoreStatic(field) if world[field].is_volatile() => {
                synchronizing(WriteSet::field(field))
            }
            Op::StoreField(field) | Op::StoreStatic(field) => WriteSet::field(field),
            Op::StoreElement(storage) | Op::CopyElements(Some(storage)) => WriteSet::elements(storage),
            Op::CopyElements(None) | Op::Raw(_, Access::Store) => WriteSet::ELEMENTS,
            Op::Call(Callee::Direct(_) | Callee::Virtual(_))
            | Op::Fence(Fence::Publish)
            | Op::KeepAlive
            | Op::Tally(_) => WriteSet::NOTHING,
            _ if !op.has_effects(world) || op.is_check() || op.is_allocation() => WriteSet::NOTHING,
            Op::Raw(..) | Op::Call(Callee::Foreign(_)) => synchronizing(WriteSet::ELEMENTS),
            Op::LoadField(_) | Op::LoadStatic(_) | Op::Fence(_) | Op::MonitorEnter | Op::MonitorExit => {
                synchronizing(WriteSet::NOTHING)
            }
            _ => WriteSet::MUTABLE,
        }
    }

    /// What an instruction may write. That of a constructor call leaves out the fields of its receiver.
    pub fn by(&self, world: &World, op: &Op) -> WriteSet {
        let mut written = self.direct(world, op);
        targets(op).for_each(|callee| written.add(&self.by_method[callee]));
        written
    }

    /// Whether the field keeps its value in the objects and classes of the image.
    pub fn is_fixed(&self, world: &World, field: FieldId) -> bool {
        !self.mutable.contains(field) && !world[field].opaque
    }

    /// Whether a call that writes `set` may change the field in an object that it does not construct.
    pub fn may_change(&self, world: &World, set: &WriteSet, field: FieldId) -> bool {
        let (word, bit) = WriteSet::bit(field);
        set.unbounded || set.fields[word] & bit != 0 && !self.is_immutable(world, field)
    }

    /// Whether no call changes the field in an object that it does not construct.
    pub fn is_immutable(&self, world: &World, field: FieldId) -> bool {
        // Another thread may still be writing to an object that it has allocated and published.
        self.is_fixed(world, field) && (world[field].is_final() || !self.threads)
    }

    pub fn is_frozen(&self, array: ObjectId) -> bool {
        self.frozen.contains(array)
    }
}

/// The allocations, and the parameters that take nothing else.
fn fresh_values(function: &Function, cfg: &Cfg) -> EntitySet<Value> {
    let mut fresh = EntitySet::new();
    for &block in &cfg.order {
        for (position, &parameter) in function[block].parameters.iter().enumerate() {
            let edges = cfg.predecessors(block).iter().flat_map(|&from| function[from].terminator.edges());
            let mut arguments = edges.filter(|edge| edge.target == block).map(|edge| edge.arguments[position]);
            if block != function.entry && arguments.all(|argument| fresh.contains(argument)) {
                fresh.insert(parameter);
            }
        }
        fresh.extend(function[block].instructions.iter().copied().filter(|&it| function[it].op.is_allocation()));
    }
    fresh
}

/// What a loop may write in the objects that exist before it starts.
pub struct LoopWrites {
    set: WriteSet,
    /// Stored to directly or by a constructor, so even if they are fixed.
    fields: Vec<FieldId>,
}

impl LoopWrites {
    pub fn new(world: &World, writes: &Writes, function: &Function, blocks: &[Block]) -> LoopWrites {
        let mut all = LoopWrites { set: WriteSet::NOTHING, fields: Vec::new() };
        let mut allocated = EntitySet::new();
        for &value in blocks.iter().flat_map(|&block| &function[block].instructions) {
            let instruction = &function[value];
            let is_new = |position: usize| allocated.contains(instruction.arguments[position]);
            match instruction.op {
                Op::StoreField(field) if !is_new(0) => all.fields.push(field),
                Op::StoreField(field) if !world[field].is_volatile() => continue,
                Op::StoreElement(_) if is_new(0) => continue,
                Op::Call(Callee::Direct(callee)) if world[callee].is_constructor() && !is_new(0) => {
                    all.fields.extend(world.instance_fields(world[callee].class));
                }
                _ if instruction.op.is_allocation() => _ = allocated.insert(value),
                _ => {}
            }
            all.set.add(&writes.by(world, &instruction.op));
        }
        all
    }

    pub fn may_change(&self, world: &World, writes: &Writes, field: FieldId) -> bool {
        writes.may_change(world, &self.set, field) || self.fields.contains(&field)
    }

    pub fn may_change_elements(&self, storage: Storage) -> bool {
        self.set.holds_elements(storage)
    }
}

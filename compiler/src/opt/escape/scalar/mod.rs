//! Scalar replacement and partial escape: an object stays a set of SSA values until something needs its
//! address, and is allocated there, on that path only.
//!
//! One walk in reverse postorder rewrites a copy of the function. It assumes the best at each loop header.
//! When an assumption fails, or an object turns out to gain nothing, that is noted and the walk starts over.
//!
//! **Invariant:** an object is allocated at most once on any path, so its identity is kept. The exception is
//! a copy lent to a callee that only reads it, which cannot tell.
//!
//! Only a walk that learned nothing is used, and in it every assumption has been checked. Past the limit on walks the
//! function stays as it was.

mod instruction;
mod merge;
mod state;

use cranelift_entity::{EntitySet, SecondaryMap};
use rustc_hash::{FxHashMap, FxHashSet};

use merge::{Arrival, Header};
use state::{Object, Operand, Shape, State, Status};

use crate::analysis::escape::{Analysis, Graph, Reach};
use crate::analysis::liveness::live_references;
use crate::ir::{Block, Cfg, Fence, Frequencies, Function, Loops, Op, Place, Tally, Terminator, Value};
use crate::probe::{fired, limit};
use crate::world::{Constant, Kind, Storage, World};

limit!(WALK_LIMIT: usize = 16, down to 1);
// The most fields or elements of an object.
limit!(SLOT_LIMIT: usize = 24, down to 1);
// The most places at which one allocation may be repeated.
limit!(COPY_LIMIT: u32 = 12, down to 1);

/// What earlier walks found to be impossible.
#[derive(Default)]
struct Lessons {
    kept: FxHashSet<Value>,
    real_parameters: FxHashSet<Value>,
    allocated_before: FxHashSet<(Block, Object)>,
    real_slots: FxHashSet<(Block, Object, usize)>,
}

impl Lessons {
    fn count(&self) -> usize {
        self.kept.len() + self.real_parameters.len() + self.allocated_before.len() + self.real_slots.len()
    }
}

/// What became of an allocation in one walk.
#[derive(Clone, Copy, Default)]
struct Fate {
    /// On some likely path it was never allocated.
    vanishes: bool,
    /// A reference in it is overwritten, as a deep `clone` does, and need not seem to escape with it.
    sheds: bool,
    copies: u32,
    likely_copies: u32,
}

struct Facts<'a> {
    world: &'a World,
    analysis: &'a Analysis,
    graph: &'a Graph,
    original: &'a Function,
    cfg: Cfg,
    frequencies: Frequencies,
    live: SecondaryMap<Block, Vec<Value>>,
    guarded: EntitySet<Value>,
    candidates: FxHashMap<Value, Shape>,
}

impl Facts<'_> {
    fn is_captured(&self, allocation: Value) -> bool {
        self.graph.points_to(allocation).iter().all(|&node| self.graph.nodes[node].reach == Reach::Captured)
    }
}

struct Walk<'a> {
    facts: &'a Facts<'a>,
    lessons: &'a mut Lessons,
    function: Function,
    operands: SecondaryMap<Value, Option<Operand>>,
    shapes: FxHashMap<Object, Shape>,
    arrivals: SecondaryMap<Block, Vec<Arrival>>,
    headers: FxHashMap<Block, Header>,
    fates: FxHashMap<Value, Fate>,
    /// Counts the objects allocated so far.
    allocated: usize,
    /// Whether the code being written is on a likely path.
    likely: bool,
    constants: FxHashMap<Constant, Value>,
}

/// Replaces those of `allocations` that gain by it, and tells whether there were any.
pub fn replace(
    world: &World,
    analysis: &Analysis,
    graph: &Graph,
    function: &mut Function,
    allocations: impl Iterator<Item = Value>,
) -> bool {
    let candidates: FxHashMap<Value, Shape> =
        allocations.filter_map(|it| Some((it, shape(world, function, it)?))).collect();
    let cfg = Cfg::new(function);
    let loops = Loops::new(&cfg);
    if candidates.is_empty() || loops.irreducible {
        return false;
    }
    let guarded = hoist_to_guards(function, &cfg);
    let (frequencies, live) = (Frequencies::new(function, &cfg, &loops), live_references(function, &cfg));
    let facts = Facts { world, analysis, graph, original: function, cfg, frequencies, live, guarded, candidates };
    let mut lessons = Lessons::default();
    for _ in WALK_LIMIT.rounds() {
        if lessons.kept.len() == facts.candidates.len() {
            break;
        }
        if let Some(result) = Walk::new(&facts, &mut lessons).run() {
            fired!("replaced");
            *function = result;
            return true;
        }
    }
    false
}

fn shape(world: &World, function: &Function, allocation: Value) -> Option<Shape> {
    let instruction = &function[allocation];
    let (class, slots): (_, Vec<_>) = match instruction.op {
        Op::New(class, _) if !world.is_subtype(class, world.known.reference) => {
            (class, world.instance_fields(class).map(|field| (Some(field), world[field].storage)).collect())
        }
        Op::NewArray(class, _) => {
            let length = usize::try_from(function.integer(instruction.arguments[0])?).ok()?;
            (class, vec![(None, world[class].element()?); length.min(SLOT_LIMIT.get() + 1)])
        }
        _ => return None,
    };
    SLOT_LIMIT.allows(slots.len()).then(|| Shape {
        class,
        slots,
        location: instruction.location,
        sources: vec![allocation],
    })
}

/// Makes each guarded instruction the first of its block, and gives the set of them.
pub fn hoist_to_guards(function: &mut Function, cfg: &Cfg) -> EntitySet<Value> {
    let mut all = EntitySet::new();
    for &block in &cfg.order {
        if let Terminator::Try { guarded, ref body, .. } = function[block].terminator {
            let body = body.target;
            let before = function[body].instructions.iter().take_while(|&&it| it != guarded).count();
            let hoisted: Vec<Value> = function[body].instructions.drain(..before).collect();
            function[block].instructions.extend(hoisted);
            all.insert(guarded);
        }
    }
    all
}

impl<'a> Walk<'a> {
    fn new(facts: &'a Facts<'a>, lessons: &'a mut Lessons) -> Walk<'a> {
        Walk {
            facts,
            lessons,
            function: facts.original.clone(),
            operands: SecondaryMap::new(),
            shapes: FxHashMap::default(),
            arrivals: SecondaryMap::new(),
            headers: FxHashMap::default(),
            fates: FxHashMap::default(),
            allocated: 0,
            likely: true,
            constants: FxHashMap::default(),
        }
    }

    /// `None` if it has learned something, and must start over.
    fn run(mut self) -> Option<Function> {
        let (facts, known) = (self.facts, self.lessons.count());
        for &block in &facts.cfg.order {
            if block != self.function.entry && self.arrivals[block].is_empty() {
                continue;
            }
            let mut state = self.enter(block);
            self.likely = !facts.frequencies.is_cold(block);
            self.function[block].instructions.retain(|&it| facts.guarded.contains(it) && self.operands[it].is_none());
            for &value in facts.original[block].instructions.iter().filter(|&&it| !facts.guarded.contains(it)) {
                if self.rewrite(block, &mut state, value) {
                    self.function[block].instructions.push(value);
                }
            }
            self.leave(block, state);
        }
        if self.lessons.count() == known {
            self.keep_what_gains_nothing();
        }
        (self.lessons.count() == known).then_some(self.function)
    }

    fn leave(&mut self, block: Block, mut state: State) {
        let mut terminator = self.facts.original[block].terminator.clone();
        match &mut terminator {
            &mut Terminator::Try { guarded, ref body, .. } => {
                let stays = self.rewrite(block, &mut state, guarded);
                if !stays {
                    self.function[body.target].instructions.retain(|&it| it != guarded);
                    terminator = Terminator::Jump(body.clone());
                }
            }
            Terminator::Branch { condition: value, .. }
            | Terminator::Switch { value, .. }
            | Terminator::Return(Some(value)) => *value = self.real(block, &mut state, self.operand(*value)),
            _ => {}
        }
        if let Terminator::Return(_) = terminator {
            self.drop_unless(&mut state, |_| false);
        }
        self.function[block].terminator = terminator.clone();
        for (position, edge) in terminator.edges().into_iter().enumerate() {
            self.follow(block, position, edge, state.clone());
        }
    }

    fn drop_unless(&mut self, state: &mut State, is_live: impl Fn(Object) -> bool) {
        for (&object, status) in &state.0 {
            if self.likely && !is_live(object) && matches!(status, Status::Virtual(_)) {
                self.update_fates(object, |fate| fate.vanishes = true);
            }
        }
        state.0.retain(|&object, _| is_live(object));
    }

    fn update_fates(&mut self, object: Object, update: impl Fn(&mut Fate)) {
        self.shapes[&object].sources.iter().for_each(|&source| update(self.fates.entry(source).or_default()));
    }

    /// Splitting an allocation that escapes pays even if no copy vanishes, since some may then be captured.
    fn keep_what_gains_nothing(&mut self) {
        for (&allocation, fate) in &self.fates {
            let captured = self.facts.is_captured(allocation);
            let splits = !captured && (2..=4).contains(&fate.likely_copies);
            let gains = fate.copies == 0
                || COPY_LIMIT.allows(fate.copies) && (fate.vanishes || splits || fate.sheds && fate.copies == 1);
            // A copy would be out of reach of the handler that waits for an `OutOfMemoryError`.
            let loses_handler = fate.copies > 0 && !captured && self.facts.guarded.contains(allocation);
            if !gains || loses_handler {
                self.lessons.kept.insert(allocation);
            }
        }
    }

    fn give_up(&mut self, object: Object) {
        self.lessons.kept.extend(&self.shapes[&object].sources);
    }

    fn operand(&self, value: Value) -> Operand {
        self.operands[value].unwrap_or(Operand::Real(value))
    }

    fn constant(&mut self, constant: Constant) -> Value {
        let function = &mut self.function;
        *self.constants.entry(constant).or_insert_with(|| function.add_constant(constant))
    }

    /// The operand as a value at the end of `block`, where it is allocated if it is still virtual. Nothing has seen
    /// its address so far, so nothing can tell that it is made only now. It counts as allocated before its contents
    /// are, which ends cycles.
    fn real(&mut self, block: Block, state: &mut State, operand: Operand) -> Value {
        let object = match operand {
            Operand::Real(value) => return value,
            Operand::Object(object) => object,
        };
        let contents = match &state.0[&object] {
            Status::Allocated(value) => return *value,
            Status::Virtual(contents) => contents.clone(),
        };
        fired!("allocated late");
        // The new object would not be locked.
        if contents.locks > 0 {
            fired!("locked when needed");
            self.give_up(object);
        }
        let likely = self.likely;
        self.update_fates(object, |fate| {
            fate.copies += 1;
            fate.likely_copies += u32::from(likely);
        });
        self.allocated += 1;
        self.tally(block, object, -1);
        let value = self.allocate(block, object);
        state.0.insert(object, Status::Allocated(value));
        let slots: Vec<Value> = contents.slots.iter().map(|&slot| self.real(block, state, slot)).collect();
        self.initialize(block, object, value, &slots);
        value
    }

    fn allocate(&mut self, block: Block, object: Object) -> Value {
        let shape = &self.shapes[&object];
        let (class, at, length) = (shape.class, shape.location, shape.slots.len());
        if self.facts.world[class].is_array() {
            let length = self.constant(Constant::Int(length as i32));
            self.function.append(block, Op::NewArray(class, Place::Heap), &[length], Some(Kind::Reference), at)
        } else {
            self.function.append(block, Op::New(class, Place::Heap), &[], Some(Kind::Reference), at)
        }
    }

    fn initialize(&mut self, block: Block, object: Object, address: Value, values: &[Value]) {
        let Shape { slots, location, .. } = self.shapes[&object].clone();
        for (index, (&(field, storage), &value)) in slots.iter().zip(values).enumerate() {
            if self.function.constant(value) == Some(Constant::zero(storage.kind())) {
                continue;
            }
            if let Some(field) = field {
                self.function.append(block, Op::StoreField(field), &[address, value], None, location);
            } else {
                let storage = if storage == Storage::Boolean { Storage::Byte } else { storage };
                let index = self.constant(Constant::Int(index as i32));
                self.function.append(block, Op::StoreElement(storage), &[address, index, value], None, location);
            }
        }
        if slots.iter().any(|&(field, _)| field.is_some_and(|field| self.facts.world[field].is_final())) {
            self.function.append(block, Op::Fence(Fence::Publish), &[address], None, location);
        }
    }

    fn tally(&mut self, block: Block, object: Object, change: i8) {
        let shape = &self.shapes[&object];
        let tally = Tally { class: shape.class, length: shape.slots.len() as u16, change };
        self.function.append(block, Op::Tally(tally), &[], None, shape.location);
    }
}

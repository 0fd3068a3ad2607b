//! `--check-escapes`: turns each verdict into a claim that the running program tests.
//!
//! Objects placed in frames and regions go to the heap instead, and expire at the moment that their memory
//! would be given back. A function can come by an expired object only from memory, from a call, or by keeping
//! it round a loop, so those references are tested.

use std::sync::Arc;

use captive_abi::object::STATUS_OFFSET;
use captive_abi::object::status::{EXPIRED, LOCKED};
use cranelift_entity::EntitySet;
use rustc_hash::FxHashMap;

use super::place::set_place;
use super::scalar::hoist_to_guards;
use crate::analysis::liveness::live_references;
use crate::classpath::class_file::access;
use crate::ir::{Access, Binary, Block, Callee, Cfg, Condition, Edge, Function, Location, Loops};
use crate::ir::{Op, Place, Program, Terminator, Value};
use crate::opt::Options;
use crate::world::{Body, Constant, Foreign, Inlining, Kind, Method, MethodId, ObjectId, Storage, World};

/// The runtime's functions, and the table that describes sites to it.
struct Checker {
    expire: MethodId,
    track: MethodId,
    expire_region: MethodId,
    report: MethodId,
    table: ObjectId,
    text: Vec<u8>,
    offsets: FxHashMap<String, i32>,
}

/// Gives a method the verdicts that it would have if everything it made or locked were captured.
fn assume_captured(program: &mut Program, options: &Options, name: &str) {
    for method in program.functions.keys().copied().collect::<Vec<_>>() {
        let Some(function) = program.functions.get_mut(&method) else { continue };
        let is_named =
            |&it: &Value| program.world.method_name(function.locations[function[it].location].method) == name;
        let named: Vec<Value> = function.instructions().filter(is_named).collect();
        for &value in &named {
            if let Op::New(..) = function[value].op {
                set_place(function, value, Place::Stack);
            }
        }
        super::locks::remove(program, options, method, &named.into());
    }
}

pub fn run(program: &mut Program, options: &Options) {
    if let Some(name) = &options.assume_captured {
        assume_captured(program, options, name);
    }
    use Kind::{Int, Long, Reference};
    let world = &mut program.world;
    let mut checker = Checker {
        expire: declare(world, "captive_expire", "(Ljava/lang/Object;I)V", &[Reference, Int]),
        track: declare(world, "captive_track", "(ILjava/lang/Object;I)V", &[Int, Reference, Int]),
        expire_region: declare(world, "captive_expire_region", "(IJ)V", &[Int, Long]),
        report: declare(world, "captive_report_escape", "(Ljava/lang/Object;[BI)V", &[Reference, Reference, Int]),
        table: world.new_bytes(Vec::new()),
        text: Vec::new(),
        offsets: FxHashMap::default(),
    };
    for function in program.functions.values_mut() {
        Rewriter::new(world, &mut checker, function).run();
        function.compact();
    }
    world.heap.objects[checker.table].contents = crate::world::Contents::Primitives(Storage::Byte, checker.text);
}

/// As a stack trace shows it.
pub fn position(world: &World, function: &Function, at: Location) -> String {
    let position = function.locations[at];
    let method = &world[position.method];
    let file = world[method.class].source_file().map_or("Unknown Source", |file| file);
    format!("{}({file}:{})", world.method_name(position.method), method.line(position.offset))
}

/// A function of the runtime.
pub fn declare(world: &mut World, symbol: &str, descriptor: &str, parameters: &[Kind]) -> MethodId {
    let foreign =
        Foreign { symbol: symbol.into(), pure: false, borrows: true, only_reads: false, starts_threads: false };
    world.methods.push(Method {
        class: world.known.object,
        name: symbol.into(),
        descriptor: descriptor.into(),
        flags: access::STATIC | access::NATIVE,
        parameters: parameters.to_vec(),
        result: None,
        body: Body::Foreign(Arc::new(foreign)),
        hidden: true,
        inlining: Inlining::Never,
        declaration: None,
        needs: Default::default(),
        effects: Default::default(),
    })
}

/// Stands for a slot of the frame: an element of an array that holds the slot's latest object.
#[derive(Clone, Copy)]
struct Cell {
    allocation: Value,
    site: i32,
    /// The header of the innermost loop around the allocation.
    header: Option<Block>,
}

struct Rewriter<'a> {
    world: &'a World,
    checker: &'a mut Checker,
    function: &'a mut Function,
    cells: Vec<Cell>,
    array: Option<Value>,
    /// Where instructions are being added.
    block: Block,
    at: Location,
}

impl<'a> Rewriter<'a> {
    fn new(world: &'a World, checker: &'a mut Checker, function: &'a mut Function) -> Self {
        let block = function.entry;
        Rewriter { world, checker, function, cells: Vec::new(), array: None, block, at: Location::ENTRY }
    }

    fn run(mut self) {
        let cfg = Cfg::new(self.function);
        let guarded = hoist_to_guards(self.function, &cfg);
        let (loops, live) = (Loops::new(&cfg), live_references(self.function, &cfg));
        let mut contents = Vec::new();
        for &block in &cfg.order {
            let data = &mut self.function[block];
            let (instructions, terminator) =
                (std::mem::take(&mut data.instructions), std::mem::take(&mut data.terminator));
            for &allocation in &instructions {
                if let Op::New(_, Place::Stack) | Op::NewArray(_, Place::Stack) = self.function[allocation].op {
                    let (site, header) = (self.describe_site(allocation), loops.innermost(block).map(|it| it.header));
                    self.cells.push(Cell { allocation, site, header });
                }
            }
            contents.push((block, instructions, terminator));
        }
        let unwinding = self.make_cells();
        for (block, instructions, terminator) in contents {
            self.block = block;
            let is_handler = instructions.first().is_some_and(|&first| self.function[first].op == Op::Caught);
            if cfg.is_reentered(block) && !is_handler {
                self.expire_cells(|cell| cell.header == Some(block));
                for value in [&live[block][..], &self.function[block].parameters].concat() {
                    self.test(value);
                }
            }
            instructions.into_iter().for_each(|value| self.add(value, &guarded, unwinding.as_ref()));
            if let Terminator::Return(_) = terminator {
                self.expire_cells(|_| true);
            }
            self.function[self.block].terminator = terminator;
        }
    }

    /// Gives the edge to a handler that expires the cells when an exception leaves the function.
    fn make_cells(&mut self) -> Option<Edge> {
        if self.cells.is_empty() {
            return None;
        }
        let length = self.integer(self.cells.len() as i32);
        let array = Op::NewArray(self.world.known.object_array, Place::Stack);
        self.array = Some(self.append(array, &[length], Some(Kind::Reference)));
        self.block = self.function.add_block();
        let exception = self.append(Op::Caught, &[], Some(Kind::Reference));
        self.expire_cells(|_| true);
        self.append(Op::Throw, &[exception], None);
        Some(self.block.into())
    }

    fn add(&mut self, value: Value, guarded: &EntitySet<Value>, unwinding: Option<&Edge>) {
        let instruction = self.function[value].clone();
        self.at = instruction.location;
        if let Op::RegionRelease(region) = instruction.op {
            let region = self.integer(region.into());
            return self.call(self.checker.expire_region, &[region, instruction.arguments[0]]);
        }
        let unwinds = !guarded.contains(value) && matches!(instruction.op, Op::Call(_) | Op::Throw);
        self.block = self.function.append_guarded(self.block, value, unwinding.filter(|_| unwinds));
        match instruction.op {
            Op::New(_, Place::Heap) | Op::NewArray(_, Place::Heap) => {}
            Op::New(_, Place::Region(region))
            | Op::NewArray(_, Place::Region(region))
            | Op::NewArrayOfClassIn(region) => {
                let site = self.describe_site(value);
                let arguments = [self.integer(region.into()), value, self.integer(site)];
                self.call(self.checker.track, &arguments);
                set_place(self.function, value, Place::Heap);
            }
            Op::New(..) | Op::NewArray(..) => {
                let cell = self.cells.iter().position(|cell| cell.allocation == value).zip(self.array);
                let (index, array) = cell.expect("every slot has a cell");
                let index = self.integer(index as i32);
                self.append(Op::StoreElement(Storage::Reference), &[array, index, value], None);
                set_place(self.function, value, Place::Heap);
            }
            Op::LoadField(_) | Op::LoadStatic(_) | Op::LoadElement(_) | Op::Raw(..) | Op::Call(_) | Op::Caught => {
                self.test(value)
            }
            _ => {}
        }
    }

    fn expire_cells(&mut self, chosen: impl Fn(&Cell) -> bool) {
        let Some(array) = self.array else { return };
        for (index, cell) in self.cells.clone().into_iter().enumerate().filter(|(_, cell)| chosen(cell)) {
            let (index, site) = (self.integer(index as i32), self.integer(cell.site));
            let object = self.append(Op::LoadElement(Storage::Reference), &[array, index], Some(Kind::Reference));
            self.call(self.checker.expire, &[object, site]);
        }
    }

    fn test(&mut self, value: Value) {
        if self.function[value].kind != Some(Kind::Reference) {
            return;
        }
        let [present, failed, passed] = [(); 3].map(|_| self.function.add_block());
        let null = self.constant(Constant::Null);
        self.branch_if_equal(value, null, passed, present);
        self.block = present;
        let (offset, mask) =
            (self.constant(Constant::Long(STATUS_OFFSET.into())), self.integer((EXPIRED | LOCKED) as i32));
        let status = self.append(Op::Raw(Storage::Int, Access::Load), &[value, offset], Some(Kind::Int));
        let (bits, expired) =
            (self.append(Op::Binary(Binary::And), &[status, mask], Some(Kind::Int)), self.integer(EXPIRED as i32));
        self.branch_if_equal(bits, expired, failed, passed);
        (self.block, self.function[failed].cold) = (failed, true);
        let user = self.describe(position(self.world, self.function, self.at));
        let arguments = [value, self.constant(self.checker.table.into()), self.integer(user)];
        self.call(self.checker.report, &arguments);
        self.block = passed;
    }

    fn branch_if_equal(&mut self, a: Value, b: Value, then: Block, otherwise: Block) {
        let condition = self.append(Op::Compare(Condition::Equal), &[a, b], Some(Kind::Int));
        self.function[self.block].terminator =
            Terminator::Branch { condition, then: then.into(), otherwise: otherwise.into() };
    }

    fn describe_site(&mut self, allocation: Value) -> i32 {
        let instruction = &self.function[allocation];
        let what = match instruction.op {
            Op::New(class, _) | Op::NewArray(class, _) => self.world.type_name(class),
            _ => "an array".to_owned(),
        };
        self.describe(format!("{what} allocated at {}", position(self.world, self.function, instruction.location)))
    }

    fn describe(&mut self, description: String) -> i32 {
        let text = &mut self.checker.text;
        *self.checker.offsets.entry(description).or_insert_with_key(|description| {
            let offset = text.len();
            text.extend(description.bytes().chain([0]));
            offset as i32
        })
    }

    fn call(&mut self, method: MethodId, arguments: &[Value]) {
        self.append(Op::Call(Callee::Foreign(method)), arguments, None);
    }

    fn integer(&mut self, value: i32) -> Value {
        self.constant(Constant::Int(value))
    }

    fn constant(&mut self, constant: Constant) -> Value {
        self.append(Op::Constant(constant), &[], Some(constant.kind()))
    }

    fn append(&mut self, op: Op, arguments: &[Value], kind: Option<Kind>) -> Value {
        self.function.append(self.block, op, arguments, kind, self.at)
    }
}

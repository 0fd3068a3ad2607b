//! What each instruction does to the graph. This states the summaries of the natives too: the overlay
//! writes them in Java, over the few operations here.

use cranelift_entity::SecondaryMap;

use super::solve::{Constraint, Solver, Variable};
use super::{Allocation, Cause, Effect, Field, Node, NodeId, Reach, Reason, Site};
use crate::ir::{Access, Block, Callee, Op, Terminator, Value};
use crate::world::{ClassId, Constant, FieldId, Kind, MethodId, Storage};

impl Solver<'_> {
    pub fn constrain_function(&mut self) {
        let function = self.function;
        for (index, &parameter) in function.parameters().iter().enumerate() {
            if self.is_reference(parameter) {
                let node = self.graph.node(Node::Parameter(index as u16), None);
                if index < u64::BITS as usize && self.escaping >> index & 1 != 0 {
                    self.graph.nodes[node].reach = Reach::Global;
                    self.make_global(parameter);
                } else {
                    self.include(parameter.into(), node);
                }
            }
        }
        let no_cause = Cause { at: None, callee: None };
        let order = function.reverse_postorder();
        self.find_looping(&order);
        for block in order {
            for &value in &function[block].instructions {
                self.constrain(value);
            }
            let terminator = &function[block].terminator;
            for edge in terminator.edges() {
                for (&parameter, &argument) in function[edge.target].parameters.iter().zip(&edge.arguments) {
                    if self.is_reference(parameter) {
                        self.copy(parameter, argument, None);
                    }
                }
            }
            if let Terminator::Return(Some(value)) = *terminator
                && self.is_reference(value)
            {
                self.require(Constraint::Return { source: value.into() }, no_cause);
            }
        }
    }

    /// Marks what lies, in reverse postorder, between the two ends of a back edge. That is a guess.
    fn find_looping(&mut self, order: &[Block]) {
        let mut rank = SecondaryMap::new();
        order.iter().enumerate().for_each(|(index, &block)| rank[block] = index);
        let mut earliest_header = usize::MAX;
        for (index, &block) in order.iter().enumerate().rev() {
            let data = &self.function[block];
            earliest_header =
                data.terminator.edges().iter().map(|it| rank[it.target]).fold(earliest_header, usize::min);
            if earliest_header <= index {
                self.graph.looping.extend(data.instructions.iter().copied());
            }
        }
    }

    pub fn is_reference(&self, value: Value) -> bool {
        self.function[value].kind == Some(Kind::Reference)
    }

    fn constrain(&mut self, value: Value) {
        let function = self.function;
        let arguments = &function[value].arguments;
        let cause = Cause { at: Some(value), callee: None };
        match function[value].op {
            Op::Constant(Constant::Null) => {}
            Op::Constant(Constant::Object(object)) if self.world[object].length() == Some(0) => {
                self.include(value.into(), NodeId::EMPTY)
            }
            Op::Cast(_) | Op::LoadField(_) | Op::LoadElement(_)
                if self.is_reference(value) && self.simplest(arguments[0].into()) == self.global =>
            {
                self.make_global(value)
            }
            Op::Select if self.is_reference(value) => {
                self.copy(value, arguments[1], None);
                self.copy(value, arguments[2], None);
            }
            Op::Copy if self.is_reference(value) => self.copy(value, arguments[0], None),
            Op::Cast(class) => self.copy(value, arguments[0], Some(class)),
            Op::New(class, _) | Op::NewArray(class, _) => self.allocate(value, Some(class)),
            Op::NewArrayOfClass | Op::NewArrayOfClassIn(_) => self.allocate(value, None),
            Op::Clone => {
                self.allocate(value, None);
                self.copy_contents(arguments[0], value, Field::Any, cause);
            }
            Op::LoadField(field) if self.is_reference(value) => {
                self.load_field(value, Field::Named(field), self.world[field].opaque, cause)
            }
            Op::LoadElement(Storage::Reference) => self.load_field(value, Field::Elements, false, cause),
            Op::StoreField(field) => self.store_field(field, arguments[0], arguments[1], cause),
            Op::StoreElement(storage) => {
                self.write_elements(arguments[0], cause);
                if storage == Storage::Reference {
                    let (base, source) = (arguments[0].into(), arguments[2].into());
                    self.require(Constraint::Store { base, field: Field::Elements, source }, cause);
                }
            }
            Op::CopyElements(storage) => {
                self.write_elements(arguments[2], cause);
                if matches!(storage, None | Some(Storage::Reference)) {
                    self.copy_contents(arguments[0], arguments[2], Field::Elements, cause);
                }
            }
            Op::StoreStatic(field) => {
                self.affect(self.global, Effect::Write(Field::Named(field)), cause);
                self.escape(arguments, Reason::StoredInStatic(field), cause);
            }
            Op::Raw(storage, access) => self.access_raw(value, storage, access, cause),
            Op::AddressOf => self.escape(arguments, Reason::AddressTaken, cause),
            Op::Throw => self.escape(arguments, Reason::Thrown, cause),
            Op::MonitorEnter | Op::MonitorExit => self.affect(arguments[0].into(), Effect::Lock, cause),
            Op::Call(Callee::Foreign(method)) => self.call_foreign(value, method, cause),
            // Write sets include what is done to global objects.
            Op::Call(_) if self.is_reference(value) || self.analysis.write_sets => self.constrain_call(value),
            Op::Call(_) => self.require(Constraint::Call { call: value, is_applied: false }, cause),
            // Statics, caught exceptions, constants, and instances of a class that may be a reference's.
            Op::Constant(_) | Op::LoadStatic(_) | Op::Caught | Op::ClassOf | Op::NewOfClass | Op::ObjectAt => {
                if self.is_reference(value) {
                    self.make_global(value);
                }
            }
            // These neither keep nor give a reference. They are listed so that a new operation cannot go unmodelled.
            Op::Parameter | Op::Unary(_) | Op::Binary(_) | Op::Compare(_) | Op::ThreeWay { .. } => {}
            Op::Select | Op::Copy | Op::LoadField(_) | Op::LoadElement(_) | Op::InstanceOf(_) | Op::ArrayLength => {}
            Op::NullCheck | Op::BoundsCheck | Op::ZeroCheck | Op::SizeCheck | Op::StoreCheck | Op::InitCheck(_) => {}
            Op::RegionMark(_)
            | Op::RegionRelease(_)
            | Op::Tally(_)
            | Op::ThreadState
            | Op::Fence(_)
            | Op::KeepAlive => {}
        }
    }

    pub fn constrain_call(&mut self, call: Value) {
        let cause = Cause { at: Some(call), callee: None };
        match self.function[call].op {
            Op::Call(Callee::Direct(target)) => {
                let receivers = self.receivers(call, target);
                self.instantiate(call, target, receivers);
                if self.is_reference(call) && self.analysis.summary(target).is_none_or(|it| it.gives_only_global()) {
                    self.make_global(call);
                }
            }
            Op::Call(Callee::Virtual(ref dispatch)) if !dispatch.cases.is_empty() => {
                self.require(Constraint::Dispatch { call, index: self.selections.len() }, cause);
                self.selections.push(Default::default());
            }
            _ => self.skip_call(call, Reason::UnanalysableCall, cause),
        }
    }

    fn copy(&mut self, target: Value, source: Value, class: Option<ClassId>) {
        let cause = Cause { at: Some(target), callee: None };
        self.require(Constraint::Copy { target: target.into(), source: source.into(), class }, cause);
    }

    fn affect(&mut self, source: Variable, effect: Effect, cause: Cause) {
        self.require(Constraint::Affect { source, effect }, cause);
    }

    fn write_elements(&mut self, array: Value, cause: Cause) {
        self.affect(array.into(), Effect::Write(Field::Elements), cause);
    }

    fn escape(&mut self, values: &[Value], reason: Reason, cause: Cause) {
        for &value in values {
            if self.is_reference(value) {
                self.require(Constraint::Escape { source: value.into(), reason }, cause);
            }
        }
    }

    fn allocate(&mut self, value: Value, class: Option<ClassId>) {
        let site = Site { method: self.function.method, value };
        let node = self.graph.add_inside_node(value, site, Allocation { class, depth: 0, many: false });
        self.include(value.into(), node);
        if class.is_some_and(|class| self.world.is_subtype(class, self.world.known.reference)) {
            self.escape(&[value], Reason::ReferenceObject, Cause { at: Some(value), callee: None });
        }
    }

    fn load_field(&mut self, value: Value, field: Field, opaque: bool, cause: Cause) {
        let base = self.function[value].arguments[0].into();
        self.require(Constraint::Load { target: value.into(), base, field }, cause);
        if opaque {
            self.include(value.into(), NodeId::GLOBAL);
        }
    }

    fn store_field(&mut self, field: FieldId, base: Value, source: Value, cause: Cause) {
        self.affect(base.into(), Effect::Write(Field::Named(field)), cause);
        if field == self.world.known.referent {
            self.escape(&[base, source], Reason::ReferenceObject, cause);
        } else if self.is_reference(source) {
            let (base, field, source) = (base.into(), Field::Named(field), source.into());
            self.require(Constraint::Store { base, field, source }, cause);
        }
    }

    fn copy_contents(&mut self, from: Value, to: Value, field: Field, cause: Cause) {
        let contents = self.variable();
        self.require(Constraint::Load { target: contents, base: from.into(), field }, cause);
        self.require(Constraint::Store { base: to.into(), field, source: contents }, cause);
    }

    /// The base may be null and the address a static field's, so what is stored escapes.
    fn access_raw(&mut self, value: Value, storage: Storage, access: Access, cause: Cause) {
        let arguments = &self.function[value].arguments;
        let base = arguments[0].into();
        self.affect(base, Effect::Expose, cause);
        if self.is_reference(value) {
            self.load_field(value, Field::Any, true, cause);
        }
        if !matches!(access, Access::Load | Access::LoadVolatile) {
            self.affect(base, Effect::Write(Field::Any), cause);
            if storage == Storage::Reference {
                self.escape(&arguments[arguments.len() - 1..], Reason::RawStore, cause);
                self.require(Constraint::Store { base, field: Field::Any, source: self.global }, cause);
            }
        }
    }

    fn call_foreign(&mut self, call: Value, method: MethodId, cause: Cause) {
        let foreign = self.world[method].foreign();
        let pure = foreign.is_some_and(|it| it.pure);
        if self.is_reference(call) || foreign.is_none() {
            return self.skip_call(call, Reason::PassedToC, cause);
        }
        if self.function[call].op.has_effects(self.world) {
            self.affect(self.global, Effect::Expose, cause);
        }
        let borrows = pure || foreign.is_some_and(|it| it.borrows);
        let arrays = primitive_array_parameters(&self.world[method].descriptor);
        let arguments = &self.function[call].arguments;
        for (index, &argument) in arguments.iter().enumerate() {
            if borrows || (arrays.len() == arguments.len() && arrays[index]) {
                self.affect(argument.into(), Effect::Expose, cause);
            } else {
                self.escape(&[argument], Reason::PassedToC, cause);
            }
        }
    }

    /// An unanalysable call: its arguments escape, and its result may be anything.
    pub fn skip_call(&mut self, call: Value, reason: Reason, cause: Cause) {
        let function = self.function;
        self.escape(&function[call].arguments, reason, cause);
        self.affect(self.global, Effect::Expose, cause);
        if self.is_reference(call) {
            self.include(call.into(), NodeId::GLOBAL);
        }
    }
}

/// For each parameter of a method descriptor, whether it is an array of primitives.
fn primitive_array_parameters(descriptor: &str) -> Vec<bool> {
    let mut letters = descriptor.chars().skip(1).take_while(|&letter| letter != ')');
    let (mut parameters, mut dimensions) = (Vec::new(), 0);
    while let Some(letter) = letters.next() {
        if letter == '[' {
            dimensions += 1;
            continue;
        }
        if letter == 'L' {
            letters.find(|&letter| letter == ';');
        }
        parameters.push(dimensions == 1 && letter != 'L');
        dimensions = 0;
    }
    parameters
}

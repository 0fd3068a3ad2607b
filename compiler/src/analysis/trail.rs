//! The steps of an explanation, as positions in the source. Inlined calls are spelled out again as calls.

use super::escape::Reason;
use crate::ir::{Function, Value};
use crate::world::MethodId;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Event {
    Calls(MethodId),
    /// The object comes out of a call of this method.
    ComesFrom(MethodId),
    Inlined(MethodId),
    PassedTo(MethodId),
    StoredBy(MethodId, Reason),
    Escapes(Reason),
    ToUnknownCaller,
    /// The search for the caller that decides gave up.
    NotTraced,
    Dissolved,
    InFrame,
    InRegion,
    LeftOnHeap(Obstacle),
    Allocates,
    LockRemoved {
        threads: bool,
    },
    LockObserved,
    LockShared,
}

/// Why a captured object stays on the heap.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Obstacle {
    SwitchedOff,
    ClassUnknown,
    InlineDepth,
    Watched,
    Cold,
    Unlikely,
    LivesLong,
    /// For copies of methods.
    Budget,
    NoRoom,
    NotRedirected,
}

/// A method, and a bytecode offset in it if the step has one.
pub type Point = (MethodId, Option<u32>);

#[derive(Clone, Debug, Default)]
pub struct Trail {
    pub steps: Vec<(Point, Event)>,
    /// The last step's position and those it was inlined through, outermost first.
    frames: Vec<Point>,
}

fn frames(function: &Function, at: Option<Value>) -> Vec<Point> {
    let Some(at) = at else { return vec![(function.locations[crate::ir::Location::ENTRY].method, None)] };
    let mut frames: Vec<Point> =
        function.positions(function[at].location).map(|it| (it.method, Some(it.offset))).collect();
    frames.reverse();
    frames
}

impl Trail {
    pub fn single(method: MethodId, offset: u32, event: Event) -> Trail {
        let point = (method, Some(offset));
        Trail { steps: vec![(point, event)], frames: vec![point] }
    }

    pub fn starting_at(function: &Function, at: Value) -> Trail {
        Trail { steps: Vec::new(), frames: frames(function, Some(at)) }
    }

    /// For a trail that begins below the `skipped` outermost frames of an instruction.
    pub fn inside(function: &Function, at: Value, skipped: usize) -> Trail {
        Trail { steps: Vec::new(), frames: frames(function, Some(at)).into_iter().take(skipped).collect() }
    }

    /// An event at the last position.
    pub fn note(&mut self, event: Event) {
        self.steps.extend(self.frames.last().map(|&point| (point, event)));
    }

    /// An event that belongs to the whole function, reached from an instruction through the calls inlined there.
    pub fn rise(&mut self, function: &Function, at: Value, event: Event) {
        self.frames = frames(function, Some(at));
        while self.frames.len() > 1
            && let Some((callee, _)) = self.frames.pop()
        {
            self.note(Event::Inlined(callee));
        }
        self.note(event);
    }

    /// The object comes out of the function of the last position, to a call in this one.
    pub fn receive(&mut self, function: &Function, call: Value) {
        let callee = self.frames.first().map(|&(callee, _)| callee);
        self.frames = frames(function, Some(call));
        callee.into_iter().for_each(|callee| self.note(Event::ComesFrom(callee)));
    }

    /// An event at an instruction, with the inlined calls that lead there from the last position.
    pub fn descend(&mut self, function: &Function, at: Option<Value>, event: Event) {
        let frames = frames(function, at);
        let shared = self.frames.iter().zip(&frames).take_while(|(ours, theirs)| ours == theirs).count();
        for pair in frames.windows(2).skip(shared) {
            self.steps.push((pair[0], Event::Calls(pair[1].0)));
        }
        self.frames = frames;
        self.note(event);
    }
}

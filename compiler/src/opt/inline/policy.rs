//! Which calls are worth inlining. Sizes are rough counts of machine instructions.

use super::Inliner;
use crate::analysis::call_graph::targets;
use crate::ir::{Block, Callee, Cfg, Fence, Frequencies, Function, Loops, Op, Terminator, Value};
use crate::opt::loops::is_short_new_array;
use crate::probe::limit;
use crate::world::{Inlining, Kind, MethodId, Origin, World};

/// A virtual call with more targets is not split into all of them.
pub const MOST_TARGETS: usize = 4;
limit!(LONGEST_CHAIN: usize = 40, down to 1);
/// A site is hot from this many runs on.
pub const HOT: f32 = 2.0;
const GUARD_SIZE: u32 = 3;
limit!(LARGEST_WARM: u32 = 16, down to 0);
limit!(LARGEST_CALLED_ONCE: u32 = 80, down to 0);
limit!(LARGEST_UNFOLDED: u32 = 200, down to 0);
limit!(LARGEST_EVER: u32 = 600, down to 4);
// What a small caller may grow to.
limit!(pub LARGEST_CALLER: u32 = 1500, down to 10);

pub fn budget(own_size: u32, is_measured: bool) -> u32 {
    let least = LARGEST_CALLER.get() * if is_measured { 2 } else { 1 };
    least.max(own_size + own_size / 2)
}

/// Room grows with the root of the runs, which are known well enough to give the hottest calls far more.
fn largest_measured(site: &Site) -> f32 {
    let by_runs = (24.0 * (site.frequency * site.runs).sqrt()).min(240.0);
    by_runs * site.frequency.sqrt().clamp(0.25, 1.0)
}

fn call_size(arguments: usize) -> u32 {
    3 + arguments as u32
}

pub fn size_of_blocks(function: &Function, blocks: &[Block]) -> u32 {
    let instruction = |&value: &Value| {
        let instruction = &function[value];
        let stores_reference =
            || instruction.arguments.last().is_some_and(|&it| function[it].kind == Some(Kind::Reference));
        match instruction.op {
            Op::Constant(_) | Op::Compare(_) | Op::NullCheck | Op::Fence(Fence::Publish) | Op::Tally(_) => 0,
            Op::KeepAlive => 0,
            Op::Call(_) | Op::CopyElements(_) => call_size(instruction.arguments.len()),
            Op::StoreField(_) | Op::StoreElement(_) if stores_reference() => 2,
            Op::Cast(_) | Op::InstanceOf(_) | Op::StoreCheck | Op::InitCheck(_) => 2,
            Op::MonitorEnter | Op::MonitorExit => 4,
            _ if instruction.op.is_allocation() => 6,
            _ => 1,
        }
    };
    let block = |&block: &Block| {
        let edges = function[block].terminator.edges().len() as u32;
        function[block].instructions.iter().map(instruction).sum::<u32>() + edges.saturating_sub(1)
    };
    blocks.iter().map(block).sum()
}

#[derive(Clone, Copy)]
pub struct Site {
    pub block: Block,
    pub call: Value,
    /// For one run of the function; zero in a cold block.
    pub frequency: f32,
    /// Of the function.
    pub runs: f32,
}

/// What a caller needs to know of a function.
pub struct Profile {
    pub size: u32,
    /// With cold blocks at a discount.
    weight: u32,
    has_loops: bool,
    calls_itself: bool,
    never_returns: bool,
    returns_new_object: bool,
    /// It walks the stack for its caller, which is a constant once it is inlined.
    asks_for_caller: bool,
    /// By position, one bit each: the parameters that virtual calls are made on.
    dispatching: u64,
    /// Those that are compared, switched on or divided by.
    deciding: u64,
}

impl Profile {
    pub fn of(world: &World, function: &Function) -> Profile {
        let cfg = Cfg::new(function);
        let loops = Loops::new(&cfg);
        let frequencies = Frequencies::new(function, &cfg, &loops);
        let warm: Vec<Block> = cfg.order.iter().copied().filter(|&block| !frequencies.is_cold(block)).collect();
        let size = size_of_blocks(function, &cfg.order);
        let mut profile = Profile {
            size,
            weight: (size + 2 * size_of_blocks(function, &warm)) / 3,
            has_loops: loops.all.iter().any(|it| !frequencies.is_cold(it.header)),
            calls_itself: false,
            never_returns: !cfg.order.iter().any(|&block| matches!(function[block].terminator, Terminator::Return(_))),
            returns_new_object: false,
            asks_for_caller: false,
            dispatching: 0,
            deciding: 0,
        };
        let bit =
            |value: &Value| function.parameters().iter().take(64).position(|it| it == value).map_or(0, |at| 1 << at);
        let mut allocates = false;
        for &block in &warm {
            profile.deciding |= match &function[block].terminator {
                Terminator::Branch { condition: value, .. } | Terminator::Switch { value, .. } => bit(value),
                _ => 0,
            };
            for instruction in function[block].instructions.iter().map(|&value| &function[value]) {
                allocates |= matches!(instruction.op, Op::New(..));
                match instruction.op {
                    Op::Call(Callee::Virtual(_)) => profile.dispatching |= bit(&instruction.arguments[0]),
                    Op::Call(Callee::Direct(callee)) => {
                        profile.calls_itself |= callee == function.method;
                        profile.asks_for_caller |= world[callee].effects.finds_caller;
                    }
                    Op::Compare(_) | Op::ZeroCheck => {
                        instruction.arguments.iter().for_each(|it| profile.deciding |= bit(it))
                    }
                    _ => {}
                }
            }
        }
        let returns_reference = |block: &Block| match function[*block].terminator {
            Terminator::Return(Some(result)) => function[result].kind == Some(Kind::Reference),
            _ => false,
        };
        profile.returns_new_object = allocates && warm.iter().any(returns_reference);
        profile
    }
}

impl Inliner<'_> {
    /// The targets to inline at a site, in the order in which to test for them.
    pub(super) fn worthwhile(&self, function: &Function, site: &Site) -> Vec<MethodId> {
        let mut callees: Vec<MethodId> = targets(&function[site.call].op).take(MOST_TARGETS + 1).collect();
        let count = callees.len();
        let world = self.context.world;
        // The common receivers of such a call have their tests already.
        if count > 1 && function.measured_receivers(world, site.call).is_some() {
            return Vec::new();
        }
        let is_library = |callee: MethodId| world[world[callee].class].origin != Origin::User;
        // The user's own classes are the likelier receivers, so a few of them are tested for among any number.
        if count > MOST_TARGETS && site.frequency >= HOT {
            callees = targets(&function[site.call].op).filter(|&it| !is_library(it)).take(MOST_TARGETS + 1).collect();
        }
        if count > MOST_TARGETS
            && let Some(usual) = self.usual_target(function, site)
        {
            return vec![usual];
        }
        if count > MOST_TARGETS && callees.len() > MOST_TARGETS / 2 || count > 1 && site.frequency * site.runs < HOT {
            return Vec::new();
        }
        // A guess must not make a shared method too large to inline where the receiver is known.
        callees.retain(|callee| {
            count <= MOST_TARGETS || self.profiles.get(callee).is_some_and(|it| LARGEST_WARM.allows(it.size))
        });
        let share = Site { frequency: site.frequency / (count as f32).sqrt(), ..*site };
        callees.retain(|&callee| self.is_worth_inlining(function, &share, callee));
        callees.sort_by_key(|&callee| (is_library(callee), self.profiles[&callee].weight));
        callees
    }

    /// At a call with many targets in a large library: that of the class which profiles usually show there, if it is
    /// small, as `ArrayList.size` is.
    fn usual_target(&self, function: &Function, site: &Site) -> Option<MethodId> {
        let (world, Op::Call(Callee::Virtual(dispatch))) = (self.context.world, &function[site.call].op) else {
            return None;
        };
        let is_open = self.heats.may_be_hot(world, function) && world[dispatch.method].class != world.known.object;
        let mut targets = dispatch.targets().filter(|_| is_open && site.frequency * site.runs >= HOT / 4.0);
        let target = targets.find(|&target| world[world[target].class].is_usual_receiver)?;
        let lukewarm = Site { frequency: 1.0, runs: HOT / 2.0, ..*site };
        self.is_worth_inlining(function, &lukewarm, target).then_some(target)
    }

    /// Zero for what must be inlined, or is no larger than its call.
    pub(super) fn growth(&self, function: &Function, site: &Site, callees: &[MethodId]) -> u32 {
        let call = &function[site.call];
        let size = |callee: &MethodId| self.profiles[callee].size;
        match (&call.op, callees) {
            (Op::Call(Callee::Direct(_)), [only]) if self.context.world[*only].inlining == Inlining::Always => 0,
            (Op::Call(Callee::Direct(_)), [only]) => size(only).saturating_sub(call_size(call.arguments.len())),
            _ => callees.iter().map(|callee| size(callee) + GUARD_SIZE).sum(),
        }
    }

    fn is_worth_inlining(&self, function: &Function, site: &Site, callee: MethodId) -> bool {
        let Some(profile) = self.profiles.get(&callee) else { return false };
        let call = &function[site.call];
        let mut chain = function.positions(call.location).enumerate();
        if chain.any(|(depth, position)| position.method == callee || LONGEST_CHAIN.is_reached_by(depth)) {
            return false;
        }
        let is_only_call = self.call_sites[callee] == 1 && site.frequency >= 1.0;
        match self.context.world[callee].inlining {
            Inlining::Never => false,
            Inlining::Always => true,
            _ if profile.calls_itself || profile.never_returns || LARGEST_EVER.is_passed_by(profile.size) => false,
            _ if profile.size <= call_size(call.arguments.len()) => true,
            _ if is_only_call && !profile.has_loops && LARGEST_CALLED_ONCE.allows(profile.size) => true,
            _ if site.frequency * site.runs < HOT / 8.0 => false,
            _ if site.frequency * site.runs < HOT && !profile.has_loops => LARGEST_WARM.allows(profile.weight),
            _ => profile.weight as f32 <= self.largest_hot(function, site, profile),
        }
    }

    /// A call on a side branch gets little room, so that its caller stays small enough to be inlined in turn.
    fn largest_hot(&self, function: &Function, site: &Site, profile: &Profile) -> f32 {
        let by_frequency = match site.frequency {
            _ if site.frequency * site.runs < HOT => 10.0,
            _ if self.heats.are_measured() => largest_measured(site),
            2.0.. => 110.0,
            0.9.. => 60.0,
            0.4.. => 36.0,
            _ => 26.0,
        };
        let mut gives_short_array = false;
        let (mut gives_class, mut gives_constant, mut gives_new) = (false, false, profile.returns_new_object);
        for (position, &argument) in function[site.call].arguments.iter().enumerate().take(64) {
            let has_exact_class =
                || self.context.exact_class(&self.context.defined_type(function, argument).classes).is_some();
            gives_class |= profile.dispatching >> position & 1 != 0 && has_exact_class();
            gives_constant |= profile.deciding >> position & 1 != 0 && function.constant(argument).is_some();
            gives_short_array |= is_short_new_array(function, argument);
            gives_new |= matches!(function[argument].op, Op::New(..));
        }
        let factors = [
            (gives_class, 2.5),
            (gives_constant, 1.5),
            (gives_new, 1.8),
            (gives_short_array, 3.0),
            (profile.asks_for_caller, 4.0),
            (profile.has_loops, 0.7),
        ];
        factors.into_iter().filter(|it| it.0).map(|it| it.1).product::<f32>() * by_frequency
    }

    pub(super) fn is_worth_unfolding(&self, function: &Function, sites: &[Site]) -> bool {
        let growth = size_of_blocks(function, &function.reverse_postorder()) * sites.len() as u32;
        let is_allowed = self.context.world[function.method].inlining != Inlining::Never;
        is_allowed && sites.first().is_some_and(|site| site.runs >= HOT) && LARGEST_UNFOLDED.allows(growth)
    }
}

//! Why each loop and sequence of calls can run in parallel, or why not.

use serde::Serialize;

use super::brief;
use super::regions::Reachability;
use crate::analysis::parallel::{Conflict, Evidence, Obstacle, Place as Memory, Plan, Verdict, Whereabouts};
use crate::analysis::points_to::{PointsTo, Slot};
use crate::analysis::shape::separation::Doubt;
use crate::report::steps::{Place, Step, brief_name};
use crate::world::World;

const BUDGET: &str = "the analysis reached its budget; --analysis-budget raises that";

#[derive(Serialize)]
pub struct Loop {
    #[serde(flatten)]
    pub place: Place,
    /// `loop` or `calls`.
    pub kind: &'static str,
    /// Of the loop's test, or of each call.
    pub lines: Vec<u32>,
    pub parallel: bool,
    /// `--parallel` hands it to the pool.
    pub forks: bool,
    pub reachability: Option<Reachability>,
    pub why: Vec<Step>,
}

struct Teller<'a> {
    points_to: &'a PointsTo<'a>,
    place: Place,
    /// `iteration` or `call`.
    unit: &'static str,
    steps: Vec<Step>,
}

impl Loop {
    pub fn new(points_to: &PointsTo, verdict: &Verdict) -> Loop {
        let places: Vec<Place> = verdict.places.iter().map(|&point| Place::new(points_to.world(), point)).collect();
        let (kind, unit) = if verdict.is_loop { ("loop", "iteration") } else { ("calls", "call") };
        let mut teller = Teller { points_to, place: places[0].clone(), unit, steps: Vec::new() };
        let ownership = match &verdict.outcome {
            Ok(plan) => plan.ownership.as_ref(),
            Err(Obstacle::Conflict(conflict)) => conflict.ownership.as_deref(),
            Err(_) => None,
        };
        let reachability = ownership.map(|it| Reachability::new(points_to, it)).filter(|it| !it.text().is_empty());
        match &verdict.outcome {
            Ok(plan) => teller.plan(plan, reachability.as_ref()),
            Err(obstacle) => teller.obstacle(obstacle),
        }
        Loop {
            place: teller.place,
            kind,
            lines: places.iter().filter_map(|place| place.line).collect(),
            parallel: verdict.outcome.is_ok(),
            forks: verdict.outcome.as_ref().is_ok_and(|plan| plan.is_worthwhile),
            reachability,
            why: teller.steps,
        }
    }

    pub fn title(&self) -> String {
        let lines: Vec<String> = self.lines.iter().map(u32::to_string).collect();
        let subject =
            if self.kind == "loop" { "loop".to_owned() } else { format!("calls on lines {}", lines.join(", ")) };
        format!("{subject} in {}.{}", brief(&self.place.class), self.place.method)
    }

    pub fn verdict(&self) -> &'static str {
        match (self.parallel, self.forks) {
            (true, true) => "parallel",
            (true, false) => "independent",
            (false, _) => "sequential",
        }
    }
}

impl Teller<'_> {
    fn world(&self) -> &World {
        self.points_to.world()
    }

    fn say(&mut self, text: impl Into<String>) {
        self.steps.push(Step { place: self.place.clone(), text: text.into() });
    }

    /// Spells out the calls that lead there, but for those between the compiler's own methods.
    fn say_at(&mut self, at: &Whereabouts, text: impl Into<String>) {
        let world = self.points_to.world();
        let shown: Vec<_> = at.iter().copied().filter(|point| !world[point.0].hidden).collect();
        let calls = shown.windows(2).map(|pair| (pair[0], format!("calls {}", brief_name(world, pair[1].0))));
        let steps = calls.chain(shown.last().or(at.last()).map(|&last| (last, text.into())));
        self.steps.extend(steps.map(|(point, text)| Step { place: Place::new(world, point), text }));
    }

    fn plan(&mut self, plan: &Plan, reachability: Option<&Reachability>) {
        let unit = self.unit;
        for evidence in &plan.evidence {
            self.say(match evidence {
                Evidence::ReadsOnly => format!("no {unit} writes anything ahead of its turn"),
                Evidence::WritesOnlyNewObjects => format!("each {unit} writes only objects that it makes itself"),
                Evidence::Roots => {
                    "each iteration writes its own object; a check at run time shows that these differ".to_owned()
                }
                Evidence::Slices => {
                    "each iteration writes its own slice; a check at run time shows that none overlap".to_owned()
                }
                Evidence::Reachability => {
                    let proof = reachability.map_or("each iteration writes its own root".into(), Reachability::text);
                    format!("{proof}; a check at run time shows that the roots differ")
                }
                Evidence::Shape => {
                    format!("the shape of the heap shows that no object is reached from the roots of two {unit}s")
                }
                Evidence::Bipartite => {
                    format!("the fields that the {unit}s write are read only in other objects, or in their own")
                }
                Evidence::Reduction => "integer totals are combined afterwards".to_owned(),
            });
        }
        if plan.evidence.is_empty() {
            self.say(format!("no {unit} touches what another one writes"));
        }
        if let Some(tail) = &plan.tail {
            self.say_at(&tail[..1].to_vec(), "from here on, the iterations run in order");
        }
        if !plan.is_worthwhile {
            self.say("not forked: it is too little work, or a part of other work that is");
        }
    }

    fn obstacle(&mut self, obstacle: &Obstacle) {
        let unit = self.unit;
        match obstacle {
            Obstacle::Conflict(conflict) => self.conflict(conflict),
            Obstacle::Carried(at) => self.say_at(at, format!("needs a value from an earlier {unit}")),
            Obstacle::Opaque { at, callee: Some(callee) } => {
                let name = brief_name(self.world(), *callee);
                self.say_at(at, format!("calls {name}, which may do input or output, or change the library's state"))
            }
            Obstacle::Opaque { at, callee: None } => self.say_at(
                at,
                "writes or locks an object that the library or another thread may hold, or runs unknown code",
            ),
            Obstacle::UnknownCount(at) => {
                self.say_at(at, "whether the loop goes on depends on the work of its iterations")
            }
            Obstacle::EarlyExit(at) => self.say_at(at, "may leave the loop early"),
            Obstacle::Conditional(at) => self.say_at(at, "whether a later call is made depends on an earlier one"),
            Obstacle::Handler(at) => {
                self.say_at(at, format!("this handler needs to know which {unit} threw, or where"))
            }
            Obstacle::Observed(at) => {
                self.say_at(at, format!("after an exception, this could see the writes of a later {unit}"))
            }
            Obstacle::CalledByLibrary => self.say("the library may call this method, perhaps on another thread"),
            Obstacle::InInitializer => self.say("this may run while a class is being initialised"),
            Obstacle::DiffersByCaller => self.say("the method's callers would need it split in different ways"),
            Obstacle::Tangled => self.say("its control flow is not that of a plain loop"),
            Obstacle::OverBudget => self.say(format!("unknown: {BUDGET}")),
        }
    }

    fn conflict(&mut self, conflict: &Conflict) {
        let (points_to, world, unit) = (self.points_to, self.points_to.world(), self.unit);
        let memory = match conflict.place {
            Memory::Slot(_, Slot::Field(field)) | Memory::Static(field) => {
                format!("{}.{}", brief(&world[world[field].class].binary_name()), world[field].name)
            }
            Memory::Slot(label, Slot::Elements) => format!("an element of some {}", brief(&points_to.type_name(label))),
        };
        let [(first, _), (second, writes)] = &conflict.accesses;
        self.say_at(first, format!("writes {memory}"));
        self.say_at(
            second,
            format!("{} the same, perhaps, in another {unit}", if *writes { "writes" } else { "reads" }),
        );
        let name = |label| brief(&points_to.type_name(label)).to_owned();
        match conflict.doubt {
            Some(Doubt::Shared(label)) => {
                self.say(format!("one {} may be reached from the roots of two {unit}s", name(label)))
            }
            Some(Doubt::Cyclic(label)) => self.say(format!("some {} may lie on a cycle", name(label))),
            Some(Doubt::Escaped) => self.say("the library may hold the objects, so their shape is unknown"),
            Some(Doubt::OverBudget) => self.say(format!("the shape is unknown: {BUDGET}")),
            None => {}
        }
    }
}

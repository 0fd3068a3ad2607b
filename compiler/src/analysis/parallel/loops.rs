//! Decides whether a loop's iterations can run at once. Each is cut into a body, which must be independent of all
//! other iterations, and a tail, which runs in order.

use std::collections::{BTreeMap, BTreeSet};

use super::claims::{Claim, Rehearsal};
use super::course::{Course, Cut, Layout};
use super::expressions::{Expression, Expressions, Form};
use super::footprint::{Access, Footprint, Held, Owner, footprint};
use super::frames::{Frames, Place};
use super::symbols::Symbols;
use super::{Analyzer, Conflict, Evidence, Obstacle, Ownership, Plan, Work, position_of};
use crate::analysis::points_to::{Context, Link, Slot};
use crate::analysis::shape::separation::{self, Doubt, Roots};
use crate::ir::{Block, Edge, Op, Value};
use crate::probe::{fired, limit};
use crate::world::Kind;

// These only choose among plans that are all proved.
limit!(
    /// A body that is estimated at no more instructions than this costs too little to hand out.
    HEAVY_BODY: f32 = 100.0, down to 1.0
);
limit!(
    /// Nor does this much make up for putting a short-lived object on the heap.
    HEAVY_WITH_TEMPORARIES: f32 = 1000.0, down to 1.0
);
limit!(
    /// A loop with no more in all is over before another thread could join in.
    HEAVY_LOOP: f32 = 4000.0, down to 1.0
);
limit!(
    /// The part of an iteration that must be left for its body.
    LEAST_BODY_SHARE: f32 = 0.5, down to 0.01
);

#[derive(Clone)]
pub struct LoopPlan {
    pub header: Block,
    pub preheader: Block,
    pub latch: Block,
    /// With those that only throw.
    pub blocks: Vec<Block>,
    pub doomed: Vec<Block>,
    pub catch: Option<Edge>,
    pub course: Course,
    /// Where the tail begins.
    pub cut: Option<Cut>,
    /// The claims of one group are checked against each other.
    pub groups: BTreeSet<BTreeSet<Claim>>,
}

impl LoopPlan {
    /// The tails also update the totals, and keep the last value of a variable that the iterations only assign.
    pub fn has_tail(&self) -> bool {
        self.cut.is_some() || !self.course.reductions.is_empty() || !self.course.accumulators.is_empty()
    }
}

/// How each conflict of a loop is settled.
#[derive(Default)]
struct Settlement {
    /// By slot, or under `None` for the roots that own all below them.
    claims: BTreeMap<Option<Slot>, BTreeSet<Claim>>,
    /// Pairs of accesses that must keep their order.
    ordered: Vec<(usize, usize, Option<Doubt>)>,
    evidence: BTreeSet<Evidence>,
    ownership: Option<Ownership>,
}

/// What an access touches, as far as that can be worked out ahead.
struct Subject {
    claim: Option<Claim>,
    object: Option<Expression>,
}

pub struct Study<'a, 'b> {
    pub context: Context,
    pub layout: &'b Layout<'a>,
    pub course: &'b Course,
    /// Whether what a list's cursor refers to counts as a root, and not as lying below the cursor.
    looks_past_cursor: bool,
}

pub fn is_light(analyzer: &mut Analyzer, context: Context, layout: &Layout) -> bool {
    HEAVY_BODY.allows(analyzer.weights_in_loop(context, layout).iter().sum())
}

pub fn plan(
    analyzer: &mut Analyzer,
    context: Context,
    layout: &Layout,
    expressions: &mut Expressions,
) -> Result<Plan, Obstacle> {
    let mut frames = Frames::new(analyzer, context, &layout.region)?;
    if analyzer.points_to.contexts[context].is_recursive {
        // Deeper calls make and fill their own copies of what the loop reads, such as a list of children.
        let mut scratch = Expressions::default();
        let mut symbols = Symbols::new(&frames, &mut scratch, Some(BTreeMap::new()));
        frames.may_write = footprint(analyzer, &mut symbols, &|_, _, _| false, &[])?.written_places();
    }
    let weights = analyzer.weights_in_loop(context, layout);
    let is_heavy = HEAVY_BODY.is_passed_by(weights.iter().sum());
    let course = layout.course(&frames, expressions, is_heavy)?;
    let has_cursor = course.carried.iter().any(|it| layout.function[it.0].kind == Some(Kind::Reference));
    let mut study = Study { context, layout, course: &course, looks_past_cursor: false };
    match study.plan(analyzer, &mut frames, expressions, &weights) {
        Err(obstacle @ Obstacle::Conflict(_)) if has_cursor => {
            fired!("second try, past the cursor");
            study.looks_past_cursor = true;
            study.plan(analyzer, &mut frames, expressions, &weights).map_err(|_| obstacle)
        }
        outcome => outcome,
    }
}

impl Study<'_, '_> {
    fn is_root(&self, expressions: &Expressions, expression: Expression) -> bool {
        match &expressions[expression].form {
            Form::Carried(_) => true,
            Form::Apply(Op::LoadElement(_), _, operands) => {
                !expressions[operands[0]].varies && expressions[operands[1]].varies
            }
            Form::Apply(Op::LoadField(_), _, operands) => {
                let is_next = self.course.carried.iter().any(|it| it.1 == expression);
                (self.looks_past_cursor || is_next) && matches!(expressions[operands[0]].form, Form::Carried(_))
            }
            _ => false,
        }
    }

    fn plan(
        &self,
        analyzer: &mut Analyzer,
        frames: &mut Frames,
        expressions: &mut Expressions,
        weights: &[f32],
    ) -> Result<Plan, Obstacle> {
        let (layout, course, function) = (self.layout, self.course, self.layout.function);
        let header = layout.around().header;
        let ahead =
            function[header].parameters.iter().map(|&it| (it, course.carried.iter().any(|carried| carried.0 == it)));
        let mut symbols = Symbols::new(frames, expressions, Some(ahead.collect()));
        let footprint = footprint(analyzer, &mut symbols, &|expressions, _, it| self.is_root(expressions, it), &[])?;
        let subject = |access: &Access| Subject {
            claim: Claim::of(&mut symbols, access),
            object: access.object.and_then(|(value, _)| symbols.of((access.step.0, value))),
        };
        let subjects: Vec<Subject> = footprint.accesses.iter().map(subject).collect();
        footprint.unseen.iter().try_for_each(|&step| frames.forbid(step, None))?;
        frames.finish()?;
        let frames = &*frames;

        let has_results = footprint.accesses.iter().any(|it| it.writes) || !course.reductions.is_empty();
        if !has_results && course.accumulators.is_empty() && HEAVY_BODY.allows(weights.iter().sum()) {
            return Err(Obstacle::UnknownCount(position_of(function, header)));
        }
        let cut_of =
            |value: Value| layout.cut_before(layout.outline.defining[value].expect("it is in the loop"), Some(value));
        let cuts: Vec<Cut> = layout.region.instructions.iter().map(|it| cut_of(it.1)).collect();
        let weight_before = |cut: Option<Cut>| -> f32 {
            weights
                .iter()
                .zip(&cuts)
                .filter(|it| cut.is_none_or(|cut| layout.order(*it.1) < layout.order(cut)))
                .map(|it| it.0)
                .sum()
        };
        let leaves_enough = |cut: Cut| {
            let body = weight_before(Some(cut));
            HEAVY_BODY.is_passed_by(body) && LEAST_BODY_SHARE.is_passed_by(body / weight_before(None))
        };
        let carried =
            course.accumulators.iter().filter_map(|&it| layout.first_use(it)).min_by_key(|it| layout.order(it.0));
        if let Some((cut, user)) = carried.filter(|it| !leaves_enough(it.0)) {
            return Err(Obstacle::Carried(
                user.map_or_else(|| position_of(function, cut.0), |it| frames.whereabouts((0, it))),
            ));
        }

        let access_cut = |index: usize| cut_of(frames.top(footprint.accesses[index].step));
        let pair_cut =
            |a: usize, b: usize| std::cmp::min_by_key(access_cut(a), access_cut(b), |&cut| layout.order(cut));
        let settlement =
            self.settle(analyzer, frames, expressions, &footprint, &subjects, &|a, b| leaves_enough(pair_cut(a, b)))?;
        let first = settlement
            .ordered
            .iter()
            .map(|&(a, b, doubt)| (pair_cut(a, b), a, b, doubt))
            .min_by_key(|it| layout.order(it.0));
        if let Some((_, a, b, doubt)) = first.filter(|it| !leaves_enough(it.0)) {
            let conflict = Conflict::new(frames, &footprint.accesses[a], &footprint.accesses[b], doubt);
            return Err(Obstacle::Conflict(Conflict { ownership: settlement.ownership.map(Box::new), ..conflict }));
        }
        let cut = carried.map(|it| it.0).into_iter().chain(first.map(|it| it.0)).min_by_key(|&cut| layout.order(cut));

        let is_in_body = |index: &usize| cut.is_none_or(|cut| layout.order(access_cut(*index)) < layout.order(cut));
        let early = (0..footprint.accesses.len()).filter(is_in_body).map(|index| &footprint.accesses[index]);
        let written: BTreeSet<Place> = early.filter(|access| access.writes).map(|access| access.place).collect();
        analyzer.check_unobserved(self.context, layout.catch.iter().map(|edge| edge.target).collect(), &written)?;

        let mut evidence = settlement.evidence;
        evidence.extend(Evidence::of(&footprint, written.is_empty()));
        evidence.extend((!course.reductions.is_empty()).then_some(Evidence::Reduction));
        let trips = analyzer.trips(function, layout.outline, layout.index);
        let tail = cut.map(|(block, index)| {
            function[block]
                .instructions
                .get(index)
                .map_or_else(|| position_of(function, block), |&it| frames.whereabouts((0, it)))
        });
        let work = LoopPlan {
            header,
            preheader: layout.preheader,
            latch: layout.latch,
            blocks: layout.region.blocks.iter().collect(),
            doomed: layout.region.doomed.iter().collect(),
            catch: layout.catch.clone(),
            course: course.clone(),
            cut,
            groups: settlement.claims.into_values().collect(),
        };
        let takes_temporaries = analyzer.takes_temporaries(self.context, &layout.region);
        let heavy_body = if takes_temporaries { &HEAVY_WITH_TEMPORARIES } else { &HEAVY_BODY };
        Ok(Plan {
            work: Work::Loop(work),
            precautions: frames.precautions.clone(),
            cycle: frames.cycle(analyzer),
            takes_temporaries,
            callees: frames.called_methods(),
            is_worthwhile: heavy_body.is_passed_by(weight_before(cut))
                && trips.is_none_or(|it| it >= 2.0 && HEAVY_LOOP.is_passed_by(it * weight_before(cut))),
            evidence,
            tail,
            ownership: settlement.ownership,
        })
    }

    /// `can_be_ordered` tells whether a pair of accesses could go into the tail. If one that must cannot, no proofs
    /// are tried for the rest.
    fn settle(
        &self,
        analyzer: &mut Analyzer,
        frames: &Frames,
        expressions: &Expressions,
        footprint: &Footprint,
        subjects: &[Subject],
        can_be_ordered: &dyn Fn(usize, usize) -> bool,
    ) -> Result<Settlement, Obstacle> {
        let (accesses, function) = (&footprint.accesses, self.layout.function);
        let carried =
            self.course.carried.iter().filter_map(|&(value, next)| Some((value, function[value].kind?, next)));
        let rehearsal = Rehearsal::new(expressions, carried);
        let whole = |access: &Access| Some(Claim { object: access.owner().root()?, range: None, writes: true });
        let fit = |a: Option<Claim>, b: Option<Claim>| a.zip(b).filter(|&(a, b)| !rehearsal.clash(expressions, a, b));
        let (mut settlement, mut owned, mut claimed) = (Settlement::default(), Vec::new(), Vec::new());
        // By the links from an object to the roots that it holds: the pairs that touch it, and something below a root.
        let mut parents: BTreeMap<BTreeSet<Link>, Vec<(usize, usize)>> = BTreeMap::new();
        let descent = |above: usize, below: usize| {
            let parent = subjects[above].object.filter(|_| accesses[above].owner() == Owner::Shared)?;
            self.descent(frames, expressions, parent, accesses[below].owner().root()?)
        };
        for (a, b) in analyzer.conflicting_pairs(accesses)? {
            if fit(subjects[a].claim, subjects[b].claim).is_some() {
                claimed.push((a, b));
            } else if fit(whole(&accesses[a]), whole(&accesses[b])).is_some() {
                owned.push((a, b));
            } else if let Some(links) = descent(a, b).or_else(|| descent(b, a)) {
                parents.entry(links).or_default().push((a, b));
            } else {
                settlement.ordered.push((a, b, None));
            }
        }
        if settlement.ordered.iter().any(|&(a, b, _)| !can_be_ordered(a, b)) {
            return Ok(settlement);
        }
        for (steps, pairs) in parents {
            let objects = pairs.iter().flat_map(|&(a, b)| [a, b]).filter_map(|index| Some(accesses[index].object?.1));
            let (links, _) = footprint.paths_to(objects);
            match separation::prove(
                frames.points_to,
                self.probe(),
                &Roots::Siblings(steps),
                &links,
                &frames.slots_read(),
                &mut analyzer.shapes,
            ) {
                Ok(()) => {
                    fired!("parent apart from its children");
                    settlement.evidence.insert(Evidence::Shape);
                }
                Err(doubt) => settlement.ordered.extend(pairs.iter().map(|&(a, b)| (a, b, Some(doubt)))),
            }
        }
        let members = || owned.iter().flat_map(|&(a, b)| [&accesses[a], &accesses[b]]);
        if !owned.is_empty() {
            let objects: BTreeSet<Held> = members().filter_map(|access| Some(access.object?.1)).collect();
            match self.prove_ownership(analyzer, frames, expressions, footprint, &objects, &mut settlement.ownership) {
                Ok(evidence) => {
                    settlement.evidence.insert(evidence);
                    settlement.claims.entry(None).or_default().extend(members().filter_map(whole));
                }
                Err(doubt) => settlement.ordered.extend(owned.iter().map(|&(a, b)| (a, b, Some(doubt)))),
            }
        }
        for index in claimed.into_iter().flat_map(|(a, b)| [a, b]) {
            if let (Place::Slot(_, slot), Some(claim)) = (accesses[index].place, subjects[index].claim) {
                settlement.claims.entry(Some(slot)).or_default().insert(claim);
                settlement.evidence.extend(claim.writes.then_some(if claim.range.is_some() {
                    Evidence::Slices
                } else {
                    Evidence::Roots
                }));
            }
        }
        Ok(settlement)
    }
}

//! Asks reachability and shapes whether each iteration of a loop has what lies below its roots to itself.

use std::collections::BTreeSet;

use super::expressions::{Expression, Expressions, Form};
use super::footprint::{Footprint, Held};
use super::frames::Frames;
use super::loops::Study;
use super::paths::{Paths, labels_of, links_from};
use super::{Analyzer, Evidence, Ownership};
use crate::analysis::points_to::slice::Probe;
use crate::analysis::points_to::{Label, Link, Slot};
use crate::analysis::reach;
use crate::analysis::shape::separation::{self, Doubt, Roots};
use crate::ir::Op;
use crate::probe::fired;

impl Study<'_, '_> {
    pub fn probe(&self) -> Probe {
        Probe { context: self.context, block: self.layout.around().header, index: 0 }
    }

    /// The references that lead from an object to the roots, if the loop takes those from an array that it holds.
    pub fn descent(
        &self,
        frames: &Frames,
        expressions: &Expressions,
        parent: Expression,
        root: Expression,
    ) -> Option<BTreeSet<Link>> {
        let Form::Apply(Op::LoadElement(_), _, operands) = &expressions[root].form else { return None };
        let preheader = self.layout.preheader;
        let paths =
            Paths { frames, expressions, start: (preheader, self.layout.function[preheader].instructions.len()) };
        let (parent, array) = (paths.path(parent, true)?, paths.path(operands[0], true)?);
        let elements = links_from(frames.points_to, &labels_of(frames, expressions, operands[0])?, Slot::Elements)?;
        let is_above = parent.base == array.base && parent.shared_with(&array) == parent.steps.len();
        is_above.then(|| &array.links_after(parent.steps.len()) | &elements)
    }

    /// Shows that the objects are reached from one iteration's roots at most, if the roots differ.
    pub fn prove_ownership(
        &self,
        analyzer: &mut Analyzer,
        frames: &Frames,
        expressions: &Expressions,
        footprint: &Footprint,
        objects: &BTreeSet<Held>,
        ownership: &mut Option<Ownership>,
    ) -> Result<Evidence, Doubt> {
        let (points_to, probe) = (frames.points_to, self.probe());
        let (links, roots) = footprint.paths_to(objects.iter().copied());
        let wanted = &objects.iter().map(|held| held.label).collect::<BTreeSet<Label>>() - &roots;
        let mut exclusive = reach::exclusive(points_to, &[probe], &roots, &links, &wanted, &mut analyzer.reach_steps);
        let mut is_proved = exclusive.as_ref() == Some(&wanted) && links.iter().all(|link| !roots.contains(&link.2));
        if !is_proved && reach::are_separate(points_to, &roots, &links) {
            fired!("separate components");
            (exclusive, is_proved) = (Some(wanted.clone()), true);
        }
        *ownership = exclusive.as_ref().map(|exclusive| Ownership {
            roots: roots.clone(),
            exclusive: exclusive.clone(),
            shared: &wanted - exclusive,
        });
        if is_proved {
            fired!("owned by reachability");
            return Ok(Evidence::Reachability);
        }
        let mut prove = |question: &Roots| {
            separation::prove(points_to, probe, question, &links, &frames.slots_read(), &mut analyzer.shapes)
        };
        let mut outcome = prove(&Roots::Distinct(roots.clone()));
        let expressions_of_roots: BTreeSet<Expression> = objects.iter().filter_map(|held| held.owner.root()).collect();
        let chain = |root| {
            let slot = self.cursor_slot(expressions, root)?;
            let is_apart = !footprint.leaves_root_through(slot, objects.iter().copied());
            links_from(points_to, &labels_of(frames, expressions, root)?, slot).filter(|_| is_apart).map(Roots::Chain)
        };
        if let (Err(_), &[root]) = (outcome, &Vec::from_iter(expressions_of_roots)[..])
            && let Some(question) =
                self.holders(frames, expressions, root, &roots, &links).map(Roots::Siblings).or_else(|| chain(root))
        {
            outcome = prove(&question);
        }
        outcome.inspect(|()| fired!("owned by shape")).map(|()| Evidence::Shape)
    }

    /// The slot that leads from each root to the next. Unless the iterations take it too, no root lies below another.
    fn cursor_slot(&self, expressions: &Expressions, root: Expression) -> Option<Slot> {
        let &(_, next) = self.course.carried.iter().find(|it| expressions[root].form == Form::Carried(it.0))?;
        match &expressions[next].form {
            Form::Apply(Op::LoadField(field), _, operands) if operands[0] == root => Some(Slot::Field(*field)),
            _ => None,
        }
    }

    /// The references through which the loop gets its roots. Those that the iterations follow too must all be in one
    /// object, or one root could lie below another.
    fn holders(
        &self,
        frames: &Frames,
        expressions: &Expressions,
        root: Expression,
        roots: &BTreeSet<Label>,
        followed: &BTreeSet<Link>,
    ) -> Option<BTreeSet<Link>> {
        let Form::Apply(op, _, operands) = &expressions[root].form else { return None };
        let slot = if let Op::LoadField(field) = *op { Slot::Field(field) } else { Slot::Elements };
        let labels = labels_of(frames, expressions, operands[0])?;
        let holders: BTreeSet<Link> =
            links_from(frames.points_to, &labels, slot)?.into_iter().filter(|it| roots.contains(&it.2)).collect();
        (!expressions[operands[0]].varies || holders.is_disjoint(followed)).then_some(holders)
    }
}

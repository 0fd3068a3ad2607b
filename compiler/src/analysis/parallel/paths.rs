//! How the objects that a piece of work starts from are found: from a variable, through slots.

use std::collections::BTreeSet;

use super::expressions::{Expression, Expressions, Form};
use super::frames::Frames;
use crate::analysis::points_to::slice::Variable;
use crate::analysis::points_to::{Label, Link, PointsTo, Slot};
use crate::ir::{Block, Op, Value};
use crate::world::{Constant, Storage};

/// A slot, the index if it is an element, and the references that it may hold.
pub type Hop = (Slot, Option<i64>, BTreeSet<Link>);

pub struct Path {
    pub base: Variable,
    pub steps: Vec<Hop>,
}

impl Path {
    /// How many of their first steps two paths from one base share.
    pub fn shared_with(&self, other: &Path) -> usize {
        self.steps.iter().zip(&other.steps).take_while(|(a, b)| a.0 == b.0 && a.1 == b.1).count()
    }

    pub fn links_after(&self, skipped: usize) -> BTreeSet<Link> {
        self.steps[skipped..].iter().flat_map(|step| &step.2).copied().collect()
    }
}

pub struct Paths<'a, 'b> {
    pub frames: &'b Frames<'a>,
    pub expressions: &'b Expressions,
    /// A block, and the index of the instruction before which the work starts.
    pub start: (Block, usize),
}

impl Paths<'_, '_> {
    /// With `looks_back`, a variable that still holds what it was loaded from is traced to there.
    pub fn path(&self, root: Expression, looks_back: bool) -> Option<Path> {
        let base = match &self.expressions[root].form {
            &Form::Input(value, _) => return Some(self.path_of_value(value, looks_back)),
            &Form::Constant(Constant::Object(object)) => Variable::Image(*self.frames.points_to.image.get(&object)?),
            &Form::Apply(Op::LoadStatic(field), ..) => Variable::Static(field),
            Form::Apply(op @ (Op::LoadField(_) | Op::LoadElement(_)), _, operands) => {
                let (slot, index) = match *op {
                    Op::LoadField(field) => (Slot::Field(field), None),
                    _ => (Slot::Elements, Some(self.expressions.constant(operands[1])?.bits()? as i64)),
                };
                let mut path = self.path(operands[0], looks_back)?;
                let labels = labels_of(self.frames, self.expressions, operands[0])?;
                path.steps.push((slot, index, links_from(self.frames.points_to, &labels, slot)?));
                return Some(path);
            }
            _ => return None,
        };
        Some(Path { base, steps: Vec::new() })
    }

    fn path_of_value(&self, value: Value, looks_back: bool) -> Path {
        let (function, points_to) = (self.frames.function(0), self.frames.points_to);
        let loaded = || {
            let (slot, index) = match function[value].op {
                Op::LoadField(field) => (Slot::Field(field), None),
                Op::LoadElement(Storage::Reference) => {
                    (Slot::Elements, Some(function.integer(function[value].arguments[1])?))
                }
                _ => return None,
            };
            let holder = function[value].arguments[0];
            (looks_back
                && function.constant(holder).is_none()
                && self.is_live(holder)
                && self.is_unchanged(value, slot))
            .then_some(())?;
            let mut path = self.path_of_value(holder, true);
            path.steps.push((
                slot,
                index,
                links_from(points_to, points_to.of_value((self.frames.all[0].context, holder)), slot)?,
            ));
            Some(path)
        };
        loaded().unwrap_or(Path { base: Variable::Local(value), steps: Vec::new() })
    }

    /// Whether a value is used at the start or later, so that the shape there still shows its object.
    fn is_live(&self, value: Value) -> bool {
        let (function, (block, index)) = (self.frames.function(0), self.start);
        let live = self.frames.all[0].outline.live(function);
        function[block].instructions[index..].iter().any(|&it| function[it].arguments.contains(&value))
            || function[block].terminator.edges().iter().any(|edge| live[edge.target].contains(&value))
    }

    /// Whether nothing between a load and the start can store a reference in its slot.
    fn is_unchanged(&self, load: Value, slot: Slot) -> bool {
        let (function, outline, (block, index)) = (self.frames.function(0), &self.frames.all[0].outline, self.start);
        let Some(home) =
            outline.defining[load].filter(|&it| outline.loops.index_of(it) == outline.loops.index_of(block))
        else {
            return false;
        };
        let between = outline.cfg.blocks_reaching([block], |it| it != home);
        let mut later = between.iter().flat_map(|it| {
            let all = &function[it].instructions[..if it == block { index } else { function[it].instructions.len() }];
            all.iter().skip_while(move |&&value| it == home && value != load)
        });
        later.all(|&value| match function[value].op {
            Op::StoreField(field) => slot != Slot::Field(field),
            Op::StoreElement(_) | Op::CopyElements(_) => slot != Slot::Elements,
            Op::Call(_) | Op::InitCheck(_) => {
                !super::observers::may_write(self.frames.points_to, (self.frames.all[0].context, value), slot)
            }
            _ => true,
        })
    }
}

/// What an expression for a reference may refer to.
pub fn labels_of(frames: &Frames, expressions: &Expressions, expression: Expression) -> Option<Vec<Label>> {
    let points_to = frames.points_to;
    Some(match &expressions[expression].form {
        &Form::Input(value, _) | &Form::Carried(value) => points_to.of_value((frames.all[0].context, value)).to_vec(),
        Form::Constant(Constant::Object(object)) => vec![*points_to.image.get(object)?],
        &Form::Apply(Op::LoadStatic(field), ..) => points_to.of_static(field).to_vec(),
        Form::Apply(op @ (Op::LoadField(_) | Op::LoadElement(_)), _, operands) => {
            let slot = if let Op::LoadField(field) = *op { Slot::Field(field) } else { Slot::Elements };
            labels_of(frames, expressions, operands[0])?
                .into_iter()
                .flat_map(|it| points_to.of_slot(it, slot))
                .copied()
                .collect()
        }
        _ => return None,
    })
}

/// The references in a slot of some objects, but for those to escaped objects. `None` if a holder has escaped.
pub fn links_from(points_to: &PointsTo, holders: &[Label], slot: Slot) -> Option<BTreeSet<Link>> {
    let links = holders.iter().flat_map(|&from| points_to.of_slot(from, slot).iter().map(move |&to| (from, slot, to)));
    let links = links.filter(|link| link.2 != Label::EMPTY && !points_to.has_escaped(link.2)).collect();
    holders.iter().all(|&holder| !points_to.has_escaped(holder)).then_some(links)
}

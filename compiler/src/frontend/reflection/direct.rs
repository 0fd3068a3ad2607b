//! Chooses the members whose method handles get a [direct call](crate::frontend::Frontend::direct).

use std::collections::BTreeSet;

use anyhow::Result;

use super::members::{MemberId, Request, Sort, declared};
use crate::frontend::dynamic::Use;
use crate::frontend::flow::Flow;
use crate::world::ClassId;

/// The members that the user's code looks up by a constant name in a constant class.
#[derive(Default)]
pub struct Named {
    all: BTreeSet<MemberId>,
    waiting: Vec<MemberId>,
}

impl Flow {
    pub(super) fn note_named(&mut self, class: ClassId, request: &Request) {
        let (world, named) = (&self.frontend.world, &mut self.reflection.named);
        for member in declared(world, class, request.sort) {
            let is_meant = request.sort == Sort::Constructor || request.name.as_ref() == Some(member.name(world));
            if is_meant && member.is_accessible(world) && named.all.insert(member) {
                named.waiting.push(member);
            }
        }
    }

    /// The objects set here become reachable only in a program that makes handles.
    pub(super) fn publish_direct_calls(&mut self) -> Result<()> {
        for member in std::mem::take(&mut self.reflection.named.waiting) {
            let Some(object) = self.member_object(member)? else { continue };
            let world = &self.frontend.world;
            let (call, store) = match member {
                MemberId::Field(field) => (Use::Load(field), (!world[field].is_final()).then_some(Use::Store(field))),
                MemberId::Method(it) if world[it].is_constructor() && world[world[it].class].is_abstract() => continue,
                MemberId::Method(method) => (Use::Call(method), None),
            };
            self.reflection.changed = true;
            for (field, what) in [("directCall", Some(call)), ("directStore", store)] {
                let direct = what.map(|what| self.frontend.direct(what)).transpose()?;
                self.set_image_field(object, field, direct.into())?;
            }
        }
        Ok(())
    }
}

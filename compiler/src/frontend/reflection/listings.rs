//! Packs the JDK's members that can only be listed, which are tens of thousands, at a fifth of the size of objects.
//! `captive.reflect.Listings` unpacks those of a class when they are first asked for.

use anyhow::Result;
use captive_abi::packed::write_number;
use indexmap::IndexSet;
use rustc_hash::{FxBuildHasher, FxHashMap};

use super::members::{MemberId, Types};
use crate::classpath::class_file::Name;
use crate::frontend::flow::Flow;
use crate::world::ObjectId;

const LISTINGS: &str = "captive/reflect/Listings";

#[derive(Default)]
pub struct Listings {
    types: IndexSet<ObjectId, FxBuildHasher>,
    /// Each follows its length, and the empty one comes first.
    texts: Vec<u8>,
    text_offsets: FxHashMap<Name, usize>,
}

impl Listings {
    fn text(&mut self, text: Option<&Name>) -> usize {
        if self.texts.is_empty() {
            self.texts.push(0);
        }
        let Some(text) = text else { return 0 };
        *self.text_offsets.entry(text.clone()).or_insert_with(|| {
            let offset = self.texts.len();
            write_number(&mut self.texts, text.len() as u32);
            self.texts.extend(text.bytes());
            offset
        })
    }
}

impl Flow {
    /// Its modifiers plus one, name, signature, type, parameters, exceptions and offset. Zero stands for a member that
    /// has an object. False if its descriptor names a class that is missing.
    pub(super) fn pack_member(&mut self, member: MemberId, bytes: &mut Vec<u8>) -> Result<bool> {
        let Some(Types { parameters, result, thrown }) = self.types_of(member)? else { return Ok(false) };
        parameters.iter().chain(&thrown).chain([&result]).try_for_each(|&mirror| self.reach(mirror.into()))?;
        let (world, listings) = (&self.frontend.world, &mut self.reflection.listings);
        let texts = [listings.text(Some(member.name(world))), listings.text(member.signature(world))];
        let mut numbers = vec![usize::from(member.flags(world)) + 1, texts[0], texts[1]];
        numbers.push(listings.types.insert_full(result).0);
        for list in [parameters, thrown] {
            numbers.push(list.len());
            numbers.extend(list.into_iter().map(|mirror| listings.types.insert_full(mirror).0));
        }
        numbers.push(if let MemberId::Field(field) = member { world[field].offset as usize } else { 0 });
        numbers.into_iter().for_each(|number| write_number(bytes, number as u32));
        Ok(true)
    }

    pub(super) fn fill_listings(&mut self) -> Result<()> {
        let Listings { types, texts, .. } = std::mem::take(&mut self.reflection.listings);
        let world = &mut self.frontend.world;
        let tables = [("types", world.new_references(world.known.class, types)), ("texts", world.new_bytes(texts))];
        tables.into_iter().try_for_each(|(field, table)| self.set_table(LISTINGS, field, table))
    }
}

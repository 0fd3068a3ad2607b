//! Reads frozen arrays at compile time: one element, or what all of them have in common.

use super::Simplifier;
use super::knowledge::Known;
use crate::ir::{Op, Terminator, Value};
use crate::opt::range::Range;
use crate::probe::{fired, limit};
use crate::world::{Constant, Object, Storage};

// No larger table is scanned.
limit!(LONGEST: usize = 1024, down to 1);

impl<'a> Simplifier<'a> {
    /// The array, if the value is an element of a frozen one.
    fn table(&self, load: Value) -> Option<&'a Object> {
        let Op::LoadElement(storage) = self.function[load].op else { return None };
        let array = self.function.constant(self.function[load].arguments[0])?.object()?;
        let (world, writes) = (self.context.world, self.context.writes);
        let element = world[world[array].class].element()?;
        let fits = element == storage || (element, storage) == (Storage::Boolean, Storage::Byte);
        (fits && writes.is_frozen(array)).then(|| &world[array])
    }

    pub(super) fn table_entry(&self, load: Value) -> Option<Constant> {
        self.table(load)?.element(self.function.integer(self.function[load].arguments[1])?.try_into().ok()?)
    }

    pub(super) fn table_entries(&self, load: Value) -> Option<Known> {
        let table = self.table(load)?;
        let entries =
            (0..table.length().filter(|&length| LONGEST.allows(length))?).filter_map(|index| table.element(index));
        let known = entries.map(|entry| match entry {
            Constant::Int(number) => Known::Range(Range::exactly(number.into())),
            Constant::Null | Constant::Object(_) => Known::Type(self.context.result_type(&Op::Constant(entry))),
            _ => Known::Nothing,
        });
        known.reduce(|a, b| self.join(&a, &b)).filter(|known| !matches!(known, Known::Nothing))
    }

    /// Switches on the index instead of the entry, which undoes the table that javac makes for an enum.
    pub(super) fn switch_on_index(&self, terminator: &mut Terminator) {
        let Terminator::Switch { value, cases, .. } = terminator else { return };
        let Some(table) = self.table(*value) else { return };
        let Some(length) = table.length().filter(|&length| length <= 4 * cases.len() + 8) else { return };
        let case_for = |index: usize| {
            let case = cases.iter().find(|case| table.element(index) == Some(Constant::Int(case.0)))?;
            Some((index as i32, case.1.clone()))
        };
        fired!("switch on index");
        *cases = (0..length).filter_map(case_for).collect();
        *value = self.function[*value].arguments[1];
    }
}

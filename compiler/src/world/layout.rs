//! Field offsets.

use std::cmp::Reverse;

use captive_abi::object::{HEADER_BYTES, TYPE_INFO_OFFSET, TypeInfo};

use super::{ClassId, FieldId, Storage, World};

impl World {
    /// Places the largest fields first, and fills a gap before them with smaller ones.
    pub(super) fn lay_out(&mut self, class: ClassId) {
        let mut end = match self[class].superclass {
            _ if &*self[class].name == "java/lang/Class" => TYPE_INFO_OFFSET + size_of::<TypeInfo>() as u32,
            Some(superclass) => self[superclass].fields_end,
            None => HEADER_BYTES,
        };
        let mut waiting: Vec<FieldId> = self[class].fields.iter().copied().filter(|&f| !self[f].is_static()).collect();
        waiting.sort_by_key(|&field| Reverse((self[field].storage.bytes(), self[field].storage == Storage::Reference)));
        while !waiting.is_empty() {
            match waiting.iter().position(|&field| end.is_multiple_of(self[field].storage.bytes())) {
                Some(index) => {
                    let field = &mut self.fields[waiting.remove(index)];
                    field.offset = end;
                    end += field.storage.bytes();
                }
                None => end += 1,
            }
        }
        self.classes[class].fields_end = end;
    }
}

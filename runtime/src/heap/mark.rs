//! Marking. An object is marked when it is first seen, and becomes old when it is scanned.

use super::space::Space;
use crate::arch;
use crate::object::{Object, SLOT_BYTES, compress, expand};
use crate::program::program;
use crate::system::list::List;
use captive_abi::object::Shape;
use captive_abi::object::status::UNLOGGED;
use core::ops::Range;
use core::sync::atomic::Ordering::Relaxed;

pub struct Marker {
    space: Space,
    /// Marked and not yet scanned, compressed.
    stack: List<u32>,
    /// The `Reference` objects whose referents were unmarked when they were scanned.
    pub references: List<Object>,
    pub marked_bytes: usize,
    pub clears_soft_references: bool,
}

impl Marker {
    pub fn new(space: Space) -> Self {
        Self { space, stack: List::new(), references: List::new(), marked_bytes: 0, clears_soft_references: false }
    }

    #[inline(always)]
    pub fn visit(&mut self, reference: u32) {
        if let Some(object) = self.space.object(reference)
            && self.space.mark::<false>(object)
        {
            arch::prefetch(object.address());
            self.stack.push(reference);
        }
    }

    pub fn visit_object(&mut self, object: Object) {
        self.visit(compress(object.address()));
    }

    #[inline(always)]
    pub fn scan_elements(&mut self, array: Object, offsets: Range<usize>) {
        offsets.step_by(SLOT_BYTES).for_each(|offset| self.visit(array.word(offset).load(Relaxed)));
    }

    /// Visits all that the object refers to.
    #[inline(always)]
    pub fn scan(&mut self, object: Object) {
        match object.type_info().shape {
            Shape::Instance => object.for_each_field(|reference| self.visit(reference)),
            Shape::PrimitiveArray => {}
            Shape::ReferenceArray => self.scan_elements(object, object.elements()),
            shape => self.scan_reference(object, shape),
        }
    }

    #[cold]
    fn scan_reference(&mut self, object: Object, shape: Shape) {
        object.for_each_field(|reference| self.visit(reference));
        let referent = object.word(program().referent_offset as usize).load(Relaxed);
        if shape == Shape::SoftReference && !self.clears_soft_references {
            self.visit(referent);
        } else if self.space.object(referent).is_some_and(|referent| !self.space.is_marked(referent)) {
            self.references.push(object);
        }
    }

    /// Marks everything that the objects visited so far can reach.
    pub fn finish(&mut self) {
        while let Some(reference) = self.stack.pop() {
            // SAFETY: only references to heap objects are pushed.
            let object = unsafe { Object::at(expand(reference)) };
            let bytes = object.bytes();
            self.marked_bytes += bytes;
            self.space.cover::<false>(object.address(), bytes);
            if !object.has_status(UNLOGGED) {
                object.change_status(0, UNLOGGED);
            }
            self.scan(object);
        }
    }
}

//! A growable array that takes its memory from the kernel, so that it needs no lock. It is never freed.

use super::memory;
use core::ops::{Deref, DerefMut};
use core::ptr::NonNull;

const FIRST_CAPACITY: usize = 1024;

pub struct List<T: Copy> {
    items: NonNull<T>,
    length: usize,
    capacity: usize,
}

impl<T: Copy> List<T> {
    pub const fn new() -> Self {
        Self { items: NonNull::dangling(), length: 0, capacity: 0 }
    }

    /// # Safety
    /// All zeroes must be a valid `T`.
    pub unsafe fn zeroed(length: usize) -> Self {
        let mut list = Self::new();
        (list.items, list.capacity) = Self::grow(list.items, 0, length);
        list.length = length;
        list
    }

    #[inline]
    pub fn push(&mut self, item: T) {
        if self.length == self.capacity {
            (self.items, self.capacity) = Self::grow(self.items, self.capacity, self.length + 1);
        }
        // SAFETY: the index is below the capacity.
        unsafe { self.items.add(self.length).write(item) };
        self.length += 1;
    }

    #[inline]
    pub fn pop(&mut self) -> Option<T> {
        let item = *self.last()?;
        self.length -= 1;
        Some(item)
    }

    pub fn remove(&mut self, index: usize) -> T {
        let item = self[index];
        self.copy_within(index + 1.., index);
        self.length -= 1;
        item
    }

    pub fn move_first_to(&mut self, count: usize, target: &mut Self) {
        target.extend(&self[..count]);
        self.copy_within(count.., 0);
        self.length -= count;
    }

    pub fn clear(&mut self) {
        self.length = 0;
    }

    pub fn extend(&mut self, items: &[T]) {
        items.iter().for_each(|&item| self.push(item));
    }

    /// It takes no reference to the list, so that a local list can stay in registers.
    #[cold]
    #[inline(never)]
    fn grow(items: NonNull<T>, old_capacity: usize, needed: usize) -> (NonNull<T>, usize) {
        let capacity = needed.max(old_capacity * 2).max(FIRST_CAPACITY);
        let bytes = capacity * size_of::<T>();
        let address = if old_capacity == 0 {
            memory::map(bytes)
        } else {
            // SAFETY: the callers own the mapping and borrow its list uniquely.
            unsafe { memory::remap(items.as_ptr() as usize, old_capacity * size_of::<T>(), bytes) }
        };
        (NonNull::new(address as *mut T).expect("a mapping is never at address zero"), capacity)
    }
}

impl<T: Copy> Default for List<T> {
    fn default() -> Self {
        Self::new()
    }
}

impl<T: Copy> Deref for List<T> {
    type Target = [T];

    #[inline]
    fn deref(&self) -> &[T] {
        // SAFETY: the first `length` items are initialised.
        unsafe { core::slice::from_raw_parts(self.items.as_ptr(), self.length) }
    }
}

impl<T: Copy> DerefMut for List<T> {
    #[inline]
    fn deref_mut(&mut self) -> &mut [T] {
        // SAFETY: the first `length` items are initialised, and the list is borrowed uniquely.
        unsafe { core::slice::from_raw_parts_mut(self.items.as_ptr(), self.length) }
    }
}

//! The bytes of the data image, written by absolute address.

use captive_abi::memory::IMAGE_START;
use captive_abi::program::Table;
use cranelift_module::FuncId;
use rustc_hash::FxHashMap;

pub const START: u32 = IMAGE_START as u32;

/// A `u32` that the linker fills in.
#[derive(Clone, Copy, Debug)]
pub struct CodeAddress {
    pub function: FuncId,
    pub offset: u32,
}

impl From<FuncId> for CodeAddress {
    fn from(function: FuncId) -> Self {
        CodeAddress { function, offset: 0 }
    }
}

#[derive(Default)]
pub struct Image {
    pub bytes: Vec<u8>,
    /// By their offset in `bytes`.
    pub code_addresses: Vec<(u32, CodeAddress)>,
    texts: FxHashMap<Box<str>, u32>,
}

impl Image {
    /// Appends zeros and gives their address.
    pub fn reserve(&mut self, bytes: usize, alignment: usize) -> u32 {
        let start = self.bytes.len().next_multiple_of(alignment);
        self.bytes.resize(start + bytes, 0);
        START + start as u32
    }

    pub fn reserve_table<T>(&mut self, count: usize) -> Table {
        Table { address: self.reserve(count * size_of::<T>(), align_of::<T>()), count: count as u32 }
    }

    pub fn append(&mut self, bytes: &[u8]) -> Table {
        let table = self.reserve_table::<u8>(bytes.len());
        self.put(table.address, bytes);
        table
    }

    pub fn put(&mut self, address: u32, datum: impl Datum) {
        datum.write(self, address);
    }

    /// The address of zero-terminated UTF-8. Equal texts share it.
    pub fn text(&mut self, text: &str) -> u32 {
        if let Some(&address) = self.texts.get(text) {
            return address;
        }
        let address = self.reserve(text.len() + 1, 1);
        self.put(address, text.as_bytes());
        self.texts.insert(text.into(), address);
        address
    }
}

/// The address of one element of a table of `T`.
pub fn element<T>(table: Table, index: usize) -> u32 {
    table.address + (index * size_of::<T>()) as u32
}

/// Writes fields of a `repr(C)` structure. Each value must be as wide as its field.
macro_rules! put_fields {
    ($image:expr, $address:expr, $structure:ty { $($field:ident: $value:expr),* $(,)? }) => {{
        let address: u32 = $address;
        $(
            let value = $value;
            $image.put(address + std::mem::offset_of!($structure, $field) as u32, value);
        )*
    }};
}
pub(super) use put_fields;

pub trait Datum {
    fn write(self, image: &mut Image, address: u32);
}

impl Datum for &[u8] {
    fn write(self, image: &mut Image, address: u32) {
        image.bytes[(address - START) as usize..][..self.len()].copy_from_slice(self);
    }
}

macro_rules! little_endian {
    ($($integer:ty),*) => {$(
        impl Datum for $integer {
            fn write(self, image: &mut Image, address: u32) {
                image.put(address, &self.to_le_bytes()[..]);
            }
        }
    )*};
}
little_endian!(u8, u16, u32, i32, u64);

impl Datum for Table {
    fn write(self, image: &mut Image, address: u32) {
        put_fields!(image, address, Table { address: self.address, count: self.count });
    }
}

impl Datum for CodeAddress {
    fn write(self, image: &mut Image, address: u32) {
        image.code_addresses.push((address - START, self));
    }
}

/// `None` leaves zero.
impl<T: Datum> Datum for Option<T> {
    fn write(self, image: &mut Image, address: u32) {
        if let Some(datum) = self {
            datum.write(image, address);
        }
    }
}

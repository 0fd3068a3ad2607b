//! How values are held: in registers ([`Kind`]), in memory ([`Storage`]) and at build time ([`Constant`]).

use super::{FieldId, MethodId, ObjectId};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub enum Kind {
    Int,
    Long,
    Float,
    Double,
    Reference,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub enum Storage {
    Boolean,
    Byte,
    Char,
    Short,
    Int,
    Long,
    Float,
    Double,
    Reference,
}

impl Storage {
    /// `None` for `V`.
    pub fn of_descriptor(descriptor: &str) -> Option<Storage> {
        Some(match descriptor.as_bytes().first()? {
            b'Z' => Storage::Boolean,
            b'B' => Storage::Byte,
            b'C' => Storage::Char,
            b'S' => Storage::Short,
            b'I' => Storage::Int,
            b'J' => Storage::Long,
            b'F' => Storage::Float,
            b'D' => Storage::Double,
            b'L' | b'[' => Storage::Reference,
            _ => return None,
        })
    }

    pub fn kind(self) -> Kind {
        match self {
            Storage::Long => Kind::Long,
            Storage::Float => Kind::Float,
            Storage::Double => Kind::Double,
            Storage::Reference => Kind::Reference,
            _ => Kind::Int,
        }
    }

    /// The log2 of the size in memory.
    pub fn shift(self) -> u32 {
        match self {
            Storage::Boolean | Storage::Byte => 0,
            Storage::Char | Storage::Short => 1,
            Storage::Int | Storage::Float | Storage::Reference => 2,
            Storage::Long | Storage::Double => 3,
        }
    }

    pub fn bytes(self) -> u32 {
        1 << self.shift()
    }

    /// What a field of this type, of kind `Int`, holds once the number is stored in it.
    pub fn narrow(self, number: i32) -> Constant {
        self.decode(if self == Storage::Boolean { number & 1 } else { number } as u64)
    }

    /// The value that a load gives for these bits in memory. Not for references.
    pub fn decode(self, bits: u64) -> Constant {
        match self {
            Storage::Boolean => Constant::Int((bits as u8).into()),
            Storage::Byte => Constant::Int((bits as i8).into()),
            Storage::Char => Constant::Int((bits as u16).into()),
            Storage::Short => Constant::Int((bits as i16).into()),
            Storage::Int => Constant::Int(bits as i32),
            Storage::Long => Constant::Long(bits as i64),
            Storage::Float => Constant::Float(bits as u32),
            Storage::Double => Constant::Double(bits),
            Storage::Reference => unreachable!("references have no bits at build time"),
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Constant {
    Int(i32),
    Long(i64),
    /// The bits, so that constants compare and hash.
    Float(u32),
    Double(u64),
    Null,
    Object(ObjectId),
    /// An `Int`: the address of a method's code, for an indirect call.
    Code(MethodId),
    /// A `Long`: the address of a static field, for a raw access with a null base.
    StaticAddress(FieldId),
}

impl Constant {
    pub fn zero(kind: Kind) -> Constant {
        match kind {
            Kind::Int => Constant::Int(0),
            Kind::Long => Constant::Long(0),
            Kind::Float => Constant::Float(0),
            Kind::Double => Constant::Double(0),
            Kind::Reference => Constant::Null,
        }
    }

    pub fn kind(self) -> Kind {
        match self {
            Constant::Int(_) | Constant::Code(_) => Kind::Int,
            Constant::Long(_) | Constant::StaticAddress(_) => Kind::Long,
            Constant::Float(_) => Kind::Float,
            Constant::Double(_) => Kind::Double,
            Constant::Null | Constant::Object(_) => Kind::Reference,
        }
    }

    /// The bits in memory, unless they depend on the executable's layout.
    pub fn bits(self) -> Option<u64> {
        match self {
            Constant::Int(value) => Some((value as u32).into()),
            Constant::Long(value) => Some(value as u64),
            Constant::Float(bits) => Some(bits.into()),
            Constant::Double(bits) => Some(bits),
            Constant::Null => Some(0),
            Constant::Object(_) | Constant::Code(_) | Constant::StaticAddress(_) => None,
        }
    }

    pub fn object(self) -> Option<ObjectId> {
        if let Constant::Object(object) = self { Some(object) } else { None }
    }
}

impl From<Option<ObjectId>> for Constant {
    fn from(object: Option<ObjectId>) -> Self {
        object.map_or(Constant::Null, Constant::Object)
    }
}

impl From<ObjectId> for Constant {
    fn from(object: ObjectId) -> Self {
        Constant::Object(object)
    }
}

impl From<bool> for Constant {
    fn from(value: bool) -> Self {
        Constant::Int(value.into())
    }
}

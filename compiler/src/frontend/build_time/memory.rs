//! What an initialiser may allocate, read and write at build time.

use captive_abi::object::elements_offset;

use super::interpreter::{Interpreter, NOTHING, Step, abandon, require};
use crate::ir::{Access, Binary, Op, fold};
use crate::world::*;

/// More than this is cheaper to compute at start-up than to carry in the executable.
const USER_LIMITS: Limits = Limits { in_all: 1 << 20, one_array: 160 << 10 };
/// Lower, because most of the JDK's large tables are reachable without ever being used.
const JDK_LIMITS: Limits = Limits { in_all: 256 << 10, one_array: 24 << 10 };

/// In bytes.
struct Limits {
    in_all: usize,
    one_array: usize,
}

impl Interpreter<'_> {
    pub fn access_memory(&mut self, op: &Op, operands: &[Constant]) -> Step<Constant> {
        use Constant::{Int, Long, Object};
        let world = &self.frontend.world;
        let mirrored = operands.first().and_then(|first| world[first.object()?].mirror_of);
        match (op, operands, mirrored) {
            (&Op::New(class, _), ..) => self.allocate(class, 0),
            (&Op::NewArray(class, _), &[Int(length)], _) | (Op::NewArrayOfClass, &[_, Int(length)], Some(class)) => {
                self.allocate(class, length as usize)
            }
            (Op::Clone, &[Object(original)], _) => {
                let (class, contents) = (world[original].class, world[original].contents.clone());
                match world[original].length() {
                    Some(_) => self.check_elements_readable(original)?,
                    None => world.instance_fields(class).try_for_each(|field| self.check_readable(original, field))?,
                }
                self.place(class, contents)
            }
            (Op::ArrayLength, &[Object(array)], _) => {
                world[array].length().map_or_else(|| abandon("no array"), |it| Ok(Int(it as i32)))
            }
            (&Op::LoadField(field), &[Object(object)], _) => self.load_field(object, field),
            (&Op::StoreField(field), &[Object(object), value], _) => self.store_field(object, field, value),
            (&Op::LoadStatic(field), ..) => {
                let (class, is_fixed) = (world[field].class, world[field].is_final() && !world[field].opaque);
                let is_fixed = is_fixed && self.frontend.initialization.is_done(class);
                match class == self.class || is_fixed || self.is_registry(class) {
                    true => Ok(world.static_value(field)),
                    false => abandon(format!("it reads {}", world.field_name(field))),
                }
            }
            (&Op::StoreStatic(field), &[value], _) => self.store_static(field, value),
            (Op::LoadElement(_), &[Object(array), Int(index)], _) => self.load_element(array, index as usize),
            (Op::StoreElement(_), &[Object(array), Int(index), value], _) => {
                self.store_element(array, index as usize, value)
            }
            (Op::CopyElements(_), &[Object(source), Int(from), Object(target), Int(to), Int(count)], _) => {
                let values = (from..from + count).map(|index| self.load_element(source, index as usize));
                for (index, value) in (to as usize..).zip(values.collect::<Step<Vec<_>>>()?) {
                    self.store_element(target, index, value)?;
                }
                Ok(NOTHING)
            }
            (&Op::Raw(storage, access), &[Object(base), Long(offset), ref rest @ ..], _) => {
                self.raw(base, offset as usize, storage, access, rest)
            }
            _ => abandon(format!("it executes {op:?}")),
        }
    }

    fn allocate(&mut self, class: ClassId, length: usize) -> Step<Constant> {
        let world = &self.frontend.world;
        require(!world.is_subtype(class, world.known.reference), "it makes a weak reference")?;
        let bytes = world[class].element().map_or(0, |element| length << element.shift());
        require(bytes <= self.limits().one_array, "it makes a large array")?;
        let contents = match world[class].element() {
            None => Contents::Fields(Default::default()),
            Some(Storage::Reference) => Contents::References(vec![None; length]),
            Some(storage) => Contents::Primitives(storage, vec![0; bytes]),
        };
        self.place(class, contents)
    }

    fn place(&mut self, class: ClassId, contents: Contents) -> Step<Constant> {
        let world = &mut self.frontend.world;
        let object = world.new_object(class, contents);
        world.heap.objects[object].owner = Some(self.class);
        let elements = world[object].length().zip(world[class].element()).map(|(length, it)| length << it.shift());
        self.bytes_allocated += world[class].instance_bytes() as usize + elements.unwrap_or(0);
        require(self.bytes_allocated <= self.limits().in_all, "it allocates too much").map(|()| object.into())
    }

    fn limits(&self) -> Limits {
        if self.frontend.world[self.class].origin == Origin::User { USER_LIMITS } else { JDK_LIMITS }
    }

    fn owns(&self, object: ObjectId) -> bool {
        self.frontend.world[object].owner == Some(self.class)
    }

    fn check_readable(&self, object: ObjectId, field: FieldId) -> Step<()> {
        let world = &self.frontend.world;
        let is_fixed = world[field].is_final() && !world[field].opaque || world[field].class == world.known.string;
        let is_fixed = is_fixed || world[object].owner.is_some_and(|owner| world[owner].makes_immutable_objects);
        if self.owns(object) || is_fixed { Ok(()) } else { abandon(format!("it reads {}", world.field_name(field))) }
    }

    fn load_field(&self, object: ObjectId, field: FieldId) -> Step<Constant> {
        self.check_readable(object, field).map(|()| self.frontend.world.field_value(object, field))
    }

    fn store_field(&mut self, object: ObjectId, field: FieldId, value: Constant) -> Step<Constant> {
        let owned = self.owns(object);
        let world = &mut self.frontend.world;
        // A string's hash is only a cache, so the store can be dropped.
        if !owned && world[field].class != world.known.string {
            return abandon(format!("it writes {}", world.field_name(field)));
        }
        if owned {
            world.set_field(object, field, narrowed(value, world[field].storage));
        }
        Ok(NOTHING)
    }

    fn store_static(&mut self, field: FieldId, value: Constant) -> Step<Constant> {
        let world = &self.frontend.world;
        let class = world[field].class;
        // A service with state could refer to objects that an abandoned initialiser left half made.
        let stateless = value.object().is_some_and(|it| world.instance_fields(world[it].class).next().is_none());
        if class != self.class && !(stateless && self.is_registry(class)) {
            return abandon(format!("it writes {}", world.field_name(field)));
        }
        let value = narrowed(value, world[field].storage);
        self.frontend.world.heap.statics.insert(field, value);
        if class != self.class {
            self.frontend.changed_fields.push(field);
        }
        Ok(NOTHING)
    }

    /// The JDK does not change the arrays that final fields of its own lead to; a user's class may.
    fn check_elements_readable(&self, array: ObjectId) -> Step<()> {
        let world = &self.frontend.world;
        let is_fixed = world[array].length() == Some(0)
            || world[array].owner.is_none_or(|owner| world[owner].origin != Origin::User);
        require(is_fixed || self.owns(array), "it reads another class's array")
    }

    fn load_element(&self, array: ObjectId, index: usize) -> Step<Constant> {
        self.check_elements_readable(array)?;
        self.frontend.world[array].element(index).map_or_else(|| abandon("it reads outside an array"), Ok)
    }

    fn store_element(&mut self, array: ObjectId, index: usize, value: Constant) -> Step<Constant> {
        require(self.owns(array), "it writes another class's array")?;
        let stored = self.frontend.world.heap.objects[array].set_element(index, value);
        require(stored.is_some(), "it writes outside an array").map(|()| NOTHING)
    }

    fn raw(
        &mut self,
        base: ObjectId,
        offset: usize,
        storage: Storage,
        access: Access,
        operands: &[Constant],
    ) -> Step<Constant> {
        let world = &self.frontend.world;
        let class = world[base].class;
        let field = world
            .instance_fields(class)
            .find(|&it| world[it].offset as usize == offset && world[it].storage == storage);
        let element =
            world[class].element().filter(|&it| (it == Storage::Reference) == (storage == Storage::Reference));
        let within = element.and_then(|it| offset.checked_sub(elements_offset(it.shift()) as usize));
        let old = match (field, within, &world[base].contents) {
            (Some(field), ..) => self.load_field(base, field)?,
            (_, Some(within), Contents::References(_)) => self.load_element(base, within >> storage.shift())?,
            (_, Some(within), Contents::Primitives(_, bytes)) if within + storage.bytes() as usize <= bytes.len() => {
                self.check_elements_readable(base)?;
                let bytes = bytes[within..][..storage.bytes() as usize].iter();
                storage.decode(bytes.rev().fold(0, |bits, &byte| bits << 8 | u64::from(byte)))
            }
            _ => return abandon("it makes a raw access"),
        };
        let new = match (access, operands) {
            (Access::CompareExchange, &[expected, value]) => Some(value).filter(|_| old == expected),
            (Access::FetchAdd, &[delta]) => fold::fold(&Op::Binary(Binary::Add), &[old, delta], None),
            _ => operands.first().copied(),
        };
        match (new, field, within) {
            (Some(new), Some(field), _) => _ = self.store_field(base, field, new)?,
            (Some(new), _, Some(within)) if storage == Storage::Reference => {
                self.store_element(base, within >> storage.shift(), new)?;
            }
            (Some(new), _, Some(within)) => {
                let owned = self.owns(base);
                let (Contents::Primitives(_, bytes), Some(bits), true) =
                    (&mut self.frontend.world.heap.objects[base].contents, new.bits(), owned)
                else {
                    return abandon("it writes another class's array");
                };
                let size = storage.bytes() as usize;
                bytes[within..][..size].copy_from_slice(&bits.to_le_bytes()[..size]);
            }
            _ => {}
        }
        Ok(old)
    }
}

fn narrowed(value: Constant, storage: Storage) -> Constant {
    if let Constant::Int(bits) = value { storage.decode(bits as u64) } else { value }
}

//! Calls that expand into operations: the overlay's `Memory` and `Intrinsics`, `Unsafe`'s accessors, and arithmetic.

use anyhow::{Context, Result};

use super::emit::Emitter;
use crate::ir::*;
use crate::world::*;

impl Emitter<'_> {
    /// `None` if the method is an ordinary one. A receiver has been checked for null.
    pub fn expand_intrinsic(&mut self, id: MethodId, arguments: &[Value]) -> Result<Option<Value>> {
        let method = &self.frontend.world[id];
        let class = &self.frontend.world[method.class];
        if class.origin == Origin::User {
            return Ok(None);
        }
        let (class, name, result, is_static) =
            (class.name.clone(), method.name.clone(), method.result, method.is_static());
        let op = match (&*class, &*name) {
            ("java/lang/Object", "<init>") => return Ok(Some(self.nothing())),
            ("java/lang/Object", "getClass") => Op::ClassOf,
            ("java/lang/ref/Reference", "reachabilityFence") => Op::KeepAlive,
            ("java/lang/invoke/MethodHandles", "lookup") if arguments.is_empty() && !self.calls_for_another() => {
                return self.own_lookup().map(Some);
            }
            ("captive/vm/Intrinsics", _) => return self.expand_own(&name, arguments, result).map(Some),
            ("captive/vm/Build", _) if self.frontend.world[id].is_native() => {
                return self.build_setting(&name).map(Some);
            }
            ("captive/vm/Memory", _) => return Ok(self.expand_access(&name, arguments, result)),
            ("jdk/internal/misc/Unsafe", _) if !is_static => {
                let is_public = &*self.frontend.world[self.current_class()].name == "sun/misc/Unsafe";
                if is_public && self.frontend.world[id].descriptor.starts_with("(Ljava/lang/Object;J") {
                    self.call_named("captive/reflect/ClosedFields.check(Ljava/lang/Object;J)V", &arguments[1..3])?;
                }
                return Ok(self.expand_access(&name, &arguments[1..], result));
            }
            _ => match arithmetic(&class, &name, &self.frontend.world[id].parameters).filter(|_| is_static) {
                Some(op) => op,
                None => return Ok(None),
            },
        };
        Ok(Some(self.emit(op, arguments, result)))
    }

    /// Whether this is the generated code of reflection or of a handle, whose own class is not the caller.
    fn calls_for_another(&self) -> bool {
        let world = &self.frontend.world;
        world[self.function.method].source().is_none() && !world[self.current_class()].name.contains("$$Lambda$")
    }

    /// A constant, so that the handles found through it can be resolved at build time.
    fn own_lookup(&mut self) -> Result<Value> {
        const ALL_MODES: i32 = 0x5f;
        let (caller, world) = (self.current_class(), self.world());
        let class = world.require("java/lang/invoke/MethodHandles$Lookup")?;
        let lookup = world.new_instance(class);
        for (name, value) in [("lookupClass", world.mirror(caller)?.into()), ("allowedModes", Constant::Int(ALL_MODES))]
        {
            world.set_field(lookup, world.require_field(class, name)?, value);
        }
        Ok(self.constant(lookup))
    }

    fn expand_own(&mut self, name: &str, arguments: &[Value], result: Option<Kind>) -> Result<Value> {
        let op = match name {
            "jdkHas" => {
                let literal = self.function.constant(arguments[0]).and_then(Constant::object);
                let text =
                    literal.and_then(|it| self.frontend.world.string_text(it)).context("jdkHas needs a literal")?;
                let present = self.frontend.world.jdk_contains(&text)?;
                return Ok(self.constant(present));
            }
            "cast" => return Ok(arguments[0]),
            "rethrow" => {
                self.throw(arguments[0]);
                return Ok(arguments[0]);
            }
            "runMain" => return self.call_main(arguments[0]),
            "threadState" => Op::ThreadState,
            "keepAlive" => Op::KeepAlive,
            "allocate" => Op::NewOfClass,
            "allocateArray" => Op::NewArrayOfClass,
            "lengthOf" => Op::ArrayLength,
            "shallowCopy" => Op::Clone,
            "copyElements" => Op::CopyElements(None),
            "call" => Op::Call(Callee::Indirect),
            // The interpreter answers true, and reachability false.
            "atBuildTime" => return self.call_named("captive/vm/Build.running()Z", &[]),
            _ => anyhow::bail!("unknown intrinsic {name}"),
        };
        Ok(self.emit(op, arguments, result))
    }

    fn build_setting(&mut self, name: &str) -> Result<Value> {
        let options = self.frontend.options.clone();
        let world = self.world();
        let strings: Vec<String> = match name {
            "assertions" => return Ok(self.constant(options.assertions)),
            "mainClass" => {
                return self.class_constant(self.frontend.main.map_or(self.frontend.world.known.object, |it| it.class));
            }
            "locales" => options.locales,
            _ => {
                let home = ("java.home".to_owned(), world.class_path.jdk.home.display().to_string());
                [home].into_iter().chain(options.properties).flat_map(|(name, value)| [name, value]).collect()
            }
        };
        let strings: Vec<ObjectId> = strings.iter().map(|text| world.intern(text)).collect();
        let array = world.new_references(world.known.string, strings);
        Ok(self.constant(array))
    }

    fn expand_access(&mut self, name: &str, arguments: &[Value], result: Option<Kind>) -> Option<Value> {
        let op = match name {
            "addressOf" => Op::AddressOf,
            "objectAt" => Op::ObjectAt,
            "fullFence" => Op::Fence(Fence::Full),
            "loadFence" => Op::Fence(Fence::Acquire),
            "storeFence" | "storeStoreFence" => Op::Fence(Fence::Release),
            _ => {
                let (verb, storage, suffix) = split_accessor(name)?;
                let atomic = matches!(storage, Storage::Int | Storage::Long | Storage::Reference);
                let (access, operands) = match (verb, suffix) {
                    ("get", "") => (Access::Load, 0),
                    ("get", "Unaligned") if storage.shift() > 0 => (Access::Load, 0),
                    ("get", "Volatile" | "Acquire" | "Opaque") => (Access::LoadVolatile, 0),
                    ("put", "" | "Unaligned") => (Access::Store, 1),
                    ("put", "Volatile") => (Access::StoreVolatile, 1),
                    ("put", "Release" | "Opaque") => (Access::StoreRelease, 1),
                    ("compareAndExchange" | "compareAndSet" | "weakCompareAndSet", _) if atomic => {
                        (Access::CompareExchange, 2)
                    }
                    ("getAndSet", _) if atomic => (Access::Exchange, 1),
                    ("getAndAdd", _) if atomic => (Access::FetchAdd, 1),
                    _ => return None,
                };
                if arguments.len() != 2 + operands || self.kind_of(arguments[0]) != Some(Kind::Reference) {
                    return None;
                }
                let value = self.emit(Op::Raw(storage, access), arguments, result.map(|_| storage.kind()));
                let reports_success = verb.ends_with("ompareAndSet");
                return Some(if reports_success { self.compare(Condition::Equal, value, arguments[2]) } else { value });
            }
        };
        Some(self.emit(op, arguments, result))
    }
}

/// `getIntVolatile` is `get`, `Int` and `Volatile`.
fn split_accessor(name: &str) -> Option<(&str, Storage, &str)> {
    use Storage::*;
    [Boolean, Byte, Char, Short, Int, Long, Float, Double, Reference]
        .into_iter()
        .find_map(|storage| name.split_once(&format!("{storage:?}")).map(|(verb, suffix)| (verb, storage, suffix)))
}

fn arithmetic(class: &str, name: &str, parameters: &[Kind]) -> Option<Op> {
    let unary = |unary| Some(Op::Unary(unary));
    let binary = |binary| Some(Op::Binary(binary));
    match (class.strip_prefix("java/lang/")?, name) {
        ("Math" | "StrictMath", _) => match (name, parameters) {
            ("abs", _) => unary(Unary::Absolute),
            ("sqrt", _) => unary(Unary::SquareRoot),
            ("floor", _) => unary(Unary::Floor),
            ("ceil", _) => unary(Unary::Ceiling),
            ("rint", _) => unary(Unary::RoundToEven),
            ("min", _) => binary(Binary::Minimum),
            ("max", _) => binary(Binary::Maximum),
            ("multiplyHigh", [Kind::Long, Kind::Long]) => binary(Binary::MultiplyHigh),
            _ => None,
        },
        ("Integer" | "Long", "numberOfLeadingZeros") => unary(Unary::LeadingZeros),
        ("Integer" | "Long", "numberOfTrailingZeros") => unary(Unary::TrailingZeros),
        ("Integer" | "Long", "bitCount") => unary(Unary::BitCount),
        ("Integer" | "Long", "reverseBytes") => unary(Unary::ReverseBytes),
        ("Integer" | "Long", "rotateLeft") => binary(Binary::RotateLeft),
        ("Float", "floatToRawIntBits" | "intBitsToFloat") | ("Double", "doubleToRawLongBits" | "longBitsToDouble") => {
            unary(Unary::Reinterpret)
        }
        _ => None,
    }
}

//! Reads the text form back. A file may also declare the classes, fields and methods that its functions use.

use std::collections::VecDeque;
use std::fmt::Debug;
use std::str::FromStr;
use std::sync::Arc;

use anyhow::{Context, Result, anyhow, bail, ensure};

use super::word;
use crate::classpath::class_file::access;
use crate::ir::*;
use crate::world::{ClassId, Constant, FieldId, Kind, MethodId, ObjectId, Storage, World};

const LARGEST_NUMBER: u32 = 1 << 24;

/// Values and blocks keep their numbers, except that the first block is the entry whatever its number.
pub fn parse(world: &mut World, text: &str) -> Result<Vec<Function>> {
    let lines = text.lines().map(str::trim).zip(1..).filter(|(line, _)| !line.is_empty() && !line.starts_with('#'));
    let lines: Vec<(&str, usize)> = lines.collect();
    let mut parser = Parser { world, words: VecDeque::new(), functions: Vec::new(), block: None };
    for read in [Parser::declaration, Parser::statement] {
        for &(line, number) in &lines {
            parser.words = split(line);
            read(&mut parser).with_context(|| format!("line {number}: {line}"))?;
        }
    }
    Ok(parser.functions)
}

/// Parentheses part words, except in a method's descriptor.
fn split(line: &str) -> VecDeque<&str> {
    let words = line.split([' ', ',']).flat_map(|word| {
        let separators: &[char] = if word.contains('.') { &[] } else { &['(', ')', ':'] };
        word.split(separators)
    });
    words.filter(|word| !word.is_empty()).collect()
}

fn numbered(word: &str, prefix: &str) -> Option<u32> {
    word.strip_prefix(prefix)?.parse().ok().filter(|&number| number < LARGEST_NUMBER)
}

fn named<T: Debug>(name: &str, choices: impl IntoIterator<Item = T>) -> Option<T> {
    choices.into_iter().find(|choice| word(choice) == name)
}

/// The operations that are written as one word.
fn plain_operation(name: &str) -> Option<Op> {
    use {Binary::*, Condition::*, Unary::*};
    let unary = [Negate, Convert, Reinterpret, ToByte, ToChar, ToShort, Absolute, SquareRoot, Floor, Ceiling];
    let bits = [RoundToEven, LeadingZeros, TrailingZeros, BitCount, ReverseBytes];
    let arithmetic = [Add, Subtract, Multiply, Divide, Remainder, MultiplyHigh, Minimum, Maximum];
    let logic = [And, Or, Xor, ShiftLeft, ShiftRight, ShiftRightUnsigned, RotateLeft];
    let conditions = [Equal, NotEqual, Less, LessOrEqual, Greater, GreaterOrEqual, Below, AboveOrEqual];
    let checks = [Op::NullCheck, Op::BoundsCheck, Op::ZeroCheck, Op::SizeCheck, Op::StoreCheck];
    let objects = [Op::ClassOf, Op::ArrayLength, Op::NewOfClass, Op::NewArrayOfClass, Op::Clone, Op::KeepAlive];
    let addresses = [Op::AddressOf, Op::ObjectAt, Op::ThreadState];
    let control = [Op::Select, Op::Copy, Op::MonitorEnter, Op::MonitorExit, Op::Throw, Op::Caught];
    (named(name, unary.into_iter().chain(bits)).map(Op::Unary))
        .or_else(|| named(name, arithmetic.into_iter().chain(logic)).map(Op::Binary))
        .or_else(|| named(name, conditions).map(Op::Compare))
        .or_else(|| named(name, checks.into_iter().chain(objects).chain(addresses).chain(control)))
}

struct Parser<'a> {
    world: &'a mut World,
    /// What is left of the line.
    words: VecDeque<&'a str>,
    functions: Vec<Function>,
    block: Option<Block>,
}

impl<'a> Parser<'a> {
    fn next(&mut self) -> Result<&'a str> {
        self.words.pop_front().context("the line ends too soon")
    }

    fn accept(&mut self, word: &str) -> bool {
        self.words.pop_front_if(|next| *next == word).is_some()
    }

    fn next_is(&self, prefix: &str) -> bool {
        self.words.front().is_some_and(|word| numbered(word, prefix).is_some())
    }

    fn index(&mut self, prefix: &str) -> Result<u32> {
        let word = self.next()?;
        numbered(word, prefix).with_context(|| format!("{word} is not {prefix} and a number"))
    }

    fn number<T: FromStr>(&mut self) -> Result<T> {
        let word = self.next()?;
        word.parse().map_err(|_| anyhow!("{word} is no number of this kind"))
    }

    fn choice<T: Debug>(&mut self, choices: impl IntoIterator<Item = T>) -> Result<T> {
        let word = self.next()?;
        named(word, choices).with_context(|| format!("{word} means nothing here"))
    }

    fn function(&mut self) -> Result<&mut Function> {
        self.functions.last_mut().context("no function has begun")
    }

    fn declaration(&mut self) -> Result<()> {
        match self.next()? {
            "class" => self.declare_class(),
            sort @ ("function" | "method") => {
                let (class, name, descriptor) = self.method_parts()?;
                if self.world.declared_method(class, &name.into(), &descriptor.into()).is_none() {
                    let flags = access::PUBLIC | if sort == "function" { access::STATIC } else { 0 };
                    let method = self.world.add_method(class, name.into(), descriptor.into(), flags)?;
                    self.world.methods[method].hidden = false;
                }
                Ok(())
            }
            _ => Ok(()),
        }
    }

    /// `class Name [extends Parent] {[static|final|volatile]... field descriptor}`
    fn declare_class(&mut self) -> Result<()> {
        let name = self.next()?.replace('.', "/");
        let superclass = if self.accept("extends") { self.class()? } else { self.world.known.object };
        let (mut fields, mut flags) = (Vec::new(), Vec::new());
        while !self.words.is_empty() {
            let modifiers = [("static", access::STATIC), ("final", access::FINAL), ("volatile", access::VOLATILE)];
            flags.push(modifiers.into_iter().filter(|(word, _)| self.accept(word)).map(|(_, flag)| flag).sum());
            fields.push((self.next()?.to_owned(), self.next()?));
        }
        let class = self.world.define_generated(&name, superclass, superclass, Vec::new(), &fields);
        self.world.classes[class].flags = access::PUBLIC;
        self.world.classes[class].origin = crate::world::Origin::User;
        for (field, flags) in self.world[class].fields.clone().into_iter().zip(flags) {
            self.world.fields[field].flags = flags;
        }
        self.world.mirror(class).map(drop)
    }

    fn statement(&mut self) -> Result<()> {
        if self.accept("class") {
            return Ok(());
        } else if self.accept("function") || self.accept("method") {
            let method = self.method()?;
            self.functions.push(Function::new(method, &[]));
            self.block = None;
        } else if self.next_is("at") {
            self.location()?;
        } else if self.next_is("b") {
            self.label()?;
        } else {
            let block = self.block.context("no block has begun")?;
            if self.next_is("v") {
                let value = self.instruction()?;
                self.function()?[block].instructions.push(value);
            } else {
                self.function()?[block].terminator = self.terminator()?;
            }
        }
        ensure!(self.words.is_empty(), "{} is not expected", self.words[0]);
        Ok(())
    }

    fn location(&mut self) -> Result<()> {
        let number = self.index("at")?;
        ensure!(self.accept("="), "= is missing");
        let (method, offset) = (self.method()?, self.number()?);
        let caller = self.next_is("at").then(|| self.index("at")).transpose()?.map(Location::from_u32);
        let location = self.function()?.locations.push(Position { method, offset, caller });
        ensure!(location.as_u32() == number, "the next location is {location}");
        Ok(())
    }

    fn label(&mut self) -> Result<()> {
        let block = self.block_name()?;
        if self.block.replace(block).is_none() {
            self.function()?.entry = block;
        }
        while self.next_is("v") {
            let parameter = self.definition()?;
            self.function()?[block].parameters.push(parameter);
        }
        self.function()?[block].cold = self.accept("cold");
        Ok(())
    }

    fn block_name(&mut self) -> Result<Block> {
        let block = Block::from_u32(self.index("b")?);
        let function = self.function()?;
        while !function.blocks.is_valid(block) {
            function.add_block();
        }
        Ok(block)
    }

    fn value(&mut self) -> Result<Value> {
        let value = Value::from_u32(self.index("v")?);
        let function = self.function()?;
        while !function.values.is_valid(value) {
            function.new_value(Op::Parameter, &[], None, Location::ENTRY);
        }
        Ok(value)
    }

    fn values(&mut self) -> Result<Values> {
        std::iter::from_fn(|| self.next_is("v").then(|| self.value())).collect()
    }

    fn definition(&mut self) -> Result<Value> {
        let value = self.value()?;
        if self.words.front() != Some(&"=") {
            let kind = self.choice([Kind::Int, Kind::Long, Kind::Float, Kind::Double, Kind::Reference])?;
            self.function()?[value].kind = Some(kind);
        }
        Ok(value)
    }

    fn instruction(&mut self) -> Result<Value> {
        let value = self.definition()?;
        ensure!(self.accept("="), "= is missing");
        let kind = self.function()?[value].kind;
        let (op, arguments) = (self.operation(kind)?, self.values()?);
        let location = if self.next_is("@at") { Location::from_u32(self.index("@at")?) } else { Location::ENTRY };
        self.function()?[value] = Instruction { op, arguments, kind, location };
        Ok(value)
    }

    fn operation(&mut self, kind: Option<Kind>) -> Result<Op> {
        use Access::*;
        let accesses = [Load, Store, LoadVolatile, StoreVolatile, StoreRelease, CompareExchange, Exchange, FetchAdd];
        Ok(match self.next()? {
            "constant" => Op::Constant(self.constant(kind)?),
            "three_way" => Op::ThreeWay { unordered: self.number()? },
            "cast" => Op::Cast(self.class()?),
            "init_check" => Op::InitCheck(self.class()?),
            "instance_of" => Op::InstanceOf(self.class()?),
            "new" => Op::New(self.class()?, self.place()?),
            "new_array" => Op::NewArray(self.class()?, self.place()?),
            "new_array_of_class_in" => Op::NewArrayOfClassIn(self.number()?),
            "region_mark" => Op::RegionMark(self.number()?),
            "region_release" => Op::RegionRelease(self.number()?),
            "tally" => Op::Tally(Tally { class: self.class()?, length: self.number()?, change: self.number()? }),
            "load_field" => Op::LoadField(self.field()?),
            "store_field" => Op::StoreField(self.field()?),
            "load_static" => Op::LoadStatic(self.field()?),
            "store_static" => Op::StoreStatic(self.field()?),
            "load_element" => Op::LoadElement(self.storage()?),
            "store_element" => Op::StoreElement(self.storage()?),
            "copy_elements" => Op::CopyElements(if self.accept("any") { None } else { Some(self.storage()?) }),
            "raw" => Op::Raw(self.storage()?, self.choice(accesses)?),
            "fence" => Op::Fence(self.choice([Fence::Acquire, Fence::Release, Fence::Full, Fence::Publish])?),
            "call" => Op::Call(self.callee()?),
            other => plain_operation(other).with_context(|| format!("{other} is no operation"))?,
        })
    }

    fn place(&mut self) -> Result<Place> {
        if self.accept("region") { self.number().map(Place::Region) } else { self.choice([Place::Heap, Place::Stack]) }
    }

    fn storage(&mut self) -> Result<Storage> {
        use Storage::*;
        self.choice([Boolean, Byte, Char, Short, Int, Long, Float, Double, Reference])
    }

    fn constant(&mut self, kind: Option<Kind>) -> Result<Constant> {
        Ok(match kind.context("a constant needs a kind")? {
            _ if self.accept("null") => Constant::Null,
            _ if self.accept("code") => Constant::Code(self.method()?),
            _ if self.accept("address") => Constant::StaticAddress(self.field()?),
            _ if self.accept("class") => self.class().and_then(|class| self.world.mirror(class))?.into(),
            _ if self.accept("string") => self.next().map(|text| self.world.intern(text))?.into(),
            _ if self.accept("object") => {
                let (object, class) = (ObjectId::from_u32(self.index("")?), self.class()?);
                ensure!(self.world.heap.objects.get(object).is_some_and(|it| it.class == class), "no such object");
                object.into()
            }
            Kind::Int => Constant::Int(self.number()?),
            Kind::Long => Constant::Long(self.number()?),
            Kind::Float => Constant::Float(self.number::<f32>()?.to_bits()),
            Kind::Double => Constant::Double(self.number::<f64>()?.to_bits()),
            Kind::Reference => bail!("a reference is null, a class, a string or an object"),
        })
    }

    fn callee(&mut self) -> Result<Callee> {
        Ok(match self.next()? {
            "direct" => Callee::Direct(self.method()?),
            "foreign" => Callee::Foreign(self.method()?),
            "indirect" => Callee::Indirect,
            "virtual" => {
                let method = self.method()?;
                let names = self.next()?.trim_matches(['{', '}']).split_terminator('|');
                let receivers = names.map(|name| self.class_named(name)).collect::<Result<Vec<_>>>()?;
                Callee::Virtual(Arc::new(Dispatch::new(self.world, method, receivers)))
            }
            other => bail!("{other} is no sort of call"),
        })
    }

    fn edge(&mut self) -> Result<Edge> {
        Ok(Edge::new(self.block_name()?, self.values()?))
    }

    fn terminator(&mut self) -> Result<Terminator> {
        Ok(match self.next()? {
            "jump" => Terminator::Jump(self.edge()?),
            "branch" => Terminator::Branch { condition: self.value()?, then: self.edge()?, otherwise: self.edge()? },
            "try" => Terminator::Try { guarded: self.value()?, body: self.edge()?, catch: self.edge()? },
            "switch" => {
                let (value, default, mut cases) = (self.value()?, self.edge()?, Vec::new());
                while !self.words.is_empty() {
                    cases.push((self.number()?, self.edge()?));
                }
                Terminator::Switch { value, cases, default }
            }
            "return" => Terminator::Return(self.next_is("v").then(|| self.value()).transpose()?),
            "unreachable" => Terminator::Unreachable,
            other => bail!("{other} is no terminator"),
        })
    }

    fn class_named(&mut self, name: &str) -> Result<ClassId> {
        let name = name.replace('.', "/");
        match self.world.find_loaded(&name) {
            Some(class) => Ok(class),
            None => self.world.load(&name)?.ok().with_context(|| format!("there is no class {name}")),
        }
    }

    fn class(&mut self) -> Result<ClassId> {
        self.next().and_then(|name| self.class_named(name))
    }

    fn field(&mut self) -> Result<FieldId> {
        let (class, name) = self.next()?.rsplit_once('.').context("a field is written Class.name")?;
        let class = self.class_named(class)?;
        self.world.find_field(class, name, None).with_context(|| format!("there is no field {name}"))
    }

    fn method_parts(&mut self) -> Result<(ClassId, &'a str, &'a str)> {
        let word = self.next()?;
        let parts = word.find('(').and_then(|start| Some((word[..start].rsplit_once('.')?, &word[start..])));
        let ((class, name), descriptor) = parts.context("a method is written Class.name(parameters)result")?;
        Ok((self.class_named(class)?, name, descriptor))
    }

    fn method(&mut self) -> Result<MethodId> {
        let (class, name, descriptor) = self.method_parts()?;
        let method = self.world.find_method(class, &name.into(), &descriptor.into());
        method.with_context(|| format!("there is no method {name}{descriptor}"))
    }
}

//! Traces how a name is put together, across calls, to a pattern such as `com.example.*Handler`.
//!
//! A pattern only makes the build keep more. Where tracing gives up, the look-up may miss, and says so.

use std::collections::BTreeSet;
use std::rc::Rc;

use anyhow::Result;

use crate::frontend::flow::Flow;
use crate::ir::{Callee, Function, Op, Terminator, Value};
use crate::world::{Constant, MethodId, Origin};

/// Stands for any text, as in the recipe of a concatenation.
const HOLE: char = '\u{1}';
/// Real names pass through two or three helpers.
const MOST_CALLS_DEEP: u32 = 5;
const MOST_STEPS: u32 = 10_000;
/// A part that may be more texts than this is a hole.
const MOST_CHOICES: usize = 4;
/// A pattern with fewer letters than this says nothing about the name.
const FEWEST_LETTERS: usize = 4;

/// Dots and slashes are alike in it, since programs turn one into the other.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Pattern(String);

impl Pattern {
    pub fn is_telling(&self) -> bool {
        self.0.trim_end_matches(".class").chars().filter(|it| it.is_alphanumeric()).count() >= FEWEST_LETTERS
    }

    /// What every match starts with, in dots.
    pub fn prefix(&self) -> &str {
        self.0.split(HOLE).next().unwrap_or_default()
    }

    pub fn matches(&self, name: &str) -> bool {
        let name = name.replace('/', ".");
        let mut parts = self.0.trim_start_matches('.').split(HOLE);
        let (first, last) = (parts.next().unwrap_or_default(), parts.next_back());
        let Some(last) = last else { return name == first };
        let middle = name.strip_prefix(first).and_then(|rest| rest.strip_suffix(last));
        middle.and_then(|middle| parts.try_fold(middle, |rest, part| Some(rest.split_once(part)?.1))).is_some()
    }
}

type Texts = BTreeSet<String>;

fn unknown() -> Texts {
    [HOLE.to_string()].into()
}

fn joined(parts: impl IntoIterator<Item = Texts>) -> Texts {
    parts.into_iter().fold([String::new()].into(), |starts: Texts, ends| {
        let ends = if starts.len() * ends.len() > MOST_CHOICES { unknown() } else { ends };
        starts.iter().flat_map(|start| ends.iter().map(move |end| format!("{start}{end}"))).collect()
    })
}

pub(super) fn callee(function: &Function, value: Value) -> Option<MethodId> {
    match &function[value].op {
        &Op::Call(Callee::Direct(method)) => Some(method),
        Op::Call(Callee::Virtual(dispatch)) => Some(dispatch.method),
        _ => None,
    }
}

struct Tracer<'a> {
    flow: &'a mut Flow,
    steps: u32,
    /// The values being traced, which a loop or a recursion would come back to.
    open: Vec<(MethodId, Value)>,
}

impl Flow {
    pub(super) fn trace_name(&mut self, method: MethodId, name: Value) -> Result<Vec<Pattern>> {
        let function = self.frontend.function(method)?;
        let texts = Tracer { flow: self, steps: 0, open: Vec::new() }.trace(&function, name, 0)?;
        Ok(texts.into_iter().map(|text| Pattern(text.replace('/', "."))).collect())
    }

    /// The calls in the user's code that may go to the method.
    pub(super) fn calls_of(&mut self, method: MethodId) -> Result<Vec<(Rc<Function>, Value)>> {
        let mut calls = Vec::new();
        for caller in self.callers_of(method) {
            let function = self.frontend.function(caller)?;
            let world = &self.frontend.world;
            let is_alike = |other: MethodId| {
                let is_named =
                    world[other].name == world[method].name && world[other].descriptor == world[method].descriptor;
                other == method || is_named && !world[other].is_static() && !world[method].is_static()
            };
            let search = || function.instructions().filter(|&it| callee(&function, it).is_some_and(is_alike)).collect();
            if world[world[caller].class].origin == Origin::User {
                let found = self.reflection.names.calls.entry((caller, method)).or_insert_with(search);
                calls.extend(found.iter().map(|&call| (function.clone(), call)));
            }
        }
        Ok(calls)
    }
}

impl Tracer<'_> {
    fn trace(&mut self, function: &Function, value: Value, depth: u32) -> Result<Texts> {
        self.steps += 1;
        if self.steps > MOST_STEPS || depth > MOST_CALLS_DEEP || self.open.contains(&(function.method, value)) {
            return Ok(unknown());
        }
        self.open.push((function.method, value));
        let texts = self.trace_definition(function, value, depth);
        self.open.pop();
        texts
    }

    fn trace_definition(&mut self, function: &Function, value: Value, depth: u32) -> Result<Texts> {
        let world = &self.flow.frontend.world;
        let text_of = |constant: Constant| match constant {
            Constant::Null => Texts::new(),
            _ => constant.object().and_then(|it| world.string_text(it)).map_or_else(unknown, |text| [text].into()),
        };
        match function[value].op {
            Op::Constant(constant) => Ok(text_of(constant)),
            Op::LoadStatic(field) if world[field].is_final() && world.static_value(field) != Constant::Null => {
                Ok(text_of(world.static_value(field)))
            }
            Op::Cast(_) => self.trace(function, function[value].arguments[0], depth),
            Op::Parameter => self.trace_parameter(function, value, depth),
            _ => callee(function, value).map_or(Ok(unknown()), |it| self.trace_call(function, value, it, depth)),
        }
    }

    fn trace_parameter(&mut self, function: &Function, value: Value, depth: u32) -> Result<Texts> {
        let mut texts = Texts::new();
        if let Some(position) = function.parameters().iter().position(|&it| it == value) {
            let calls = self.flow.calls_of(function.method)?;
            self.steps += calls.len() as u32;
            for (caller, call) in calls {
                texts.extend(self.trace(&caller, caller[call].arguments[position], depth + 1)?);
            }
            return Ok(if texts.is_empty() { unknown() } else { texts });
        }
        for edge in function.blocks.values().flat_map(|block| block.terminator.edges()) {
            if let Some(position) = function[edge.target].parameters.iter().position(|&it| it == value) {
                texts.extend(self.trace(function, edge.arguments[position], depth)?);
            }
        }
        Ok(texts)
    }

    fn trace_call(&mut self, function: &Function, call: Value, method: MethodId, depth: u32) -> Result<Texts> {
        let arguments = &function[call].arguments;
        if let Some(recipe) = self.flow.frontend.concatenations.get(&method).cloned() {
            let mut parts = Vec::new();
            for (position, text) in recipe.split(HOLE).enumerate() {
                parts.push([text.replace('\u{2}', &HOLE.to_string())].into());
                parts.extend(arguments.get(position).map(|&it| self.trace(function, it, depth)).transpose()?);
            }
            return Ok(joined(parts));
        }
        let world = &self.flow.frontend.world;
        let class = &world[world[method].class];
        let literal = arguments.first().and_then(|&it| world[function.constant(it)?.object()?].mirror_of);
        match (&*class.name, &*world[method].name, literal) {
            ("java/lang/Class", "getName", Some(class)) => Ok([world[class].binary_name()].into()),
            ("java/lang/Class", "getPackageName" | "getPackage", Some(class)) => {
                Ok([world[class].package().into()].into())
            }
            ("java/lang/Package", "getName", _)
            | ("java/lang/String", "replace" | "trim" | "strip" | "intern" | "valueOf" | "toString", _) => {
                self.trace(function, arguments[0], depth)
            }
            ("java/lang/String", "concat", _) => {
                Ok(joined([self.trace(function, arguments[0], depth)?, self.trace(function, arguments[1], depth)?]))
            }
            ("java/lang/String", "format" | "formatted", _) => {
                let formats = self.trace(function, arguments[arguments.len() - 2], depth)?;
                Ok(formats
                    .iter()
                    .map(|it| it.replace("%s", &HOLE.to_string()).replace("%d", &HOLE.to_string()))
                    .collect())
            }
            ("java/lang/StringBuilder" | "java/lang/StringBuffer", "toString", _) => {
                self.trace_builder(function, arguments[0], depth)
            }
            _ if class.origin == Origin::User && world[method].source().is_some() => {
                let Some(callee) = self.flow.frontend.functions.get(&method).cloned() else { return Ok(unknown()) };
                let mut texts = Texts::new();
                for block in callee.blocks.values() {
                    if let Terminator::Return(Some(result)) = block.terminator {
                        texts.extend(self.trace(&callee, result, depth + 1)?);
                    }
                }
                Ok(texts)
            }
            _ => Ok(unknown()),
        }
    }

    /// Takes every `append` to a new builder as done, in the order of the code.
    fn trace_builder(&mut self, function: &Function, builder: Value, depth: u32) -> Result<Texts> {
        let world = &self.flow.frontend.world;
        let is_call_of = |value: Value, name: &str| callee(function, value).is_some_and(|it| &*world[it].name == name);
        let root = |mut value: Value| {
            while is_call_of(value, "append") && !function[value].arguments.is_empty() {
                value = function[value].arguments[0];
            }
            value
        };
        if !matches!(function[root(builder)].op, Op::New(..)) {
            return Ok(unknown());
        }
        let mut added = Vec::new();
        for call in function.instructions().filter(|&it| is_call_of(it, "append") || is_call_of(it, "<init>")) {
            let descriptor = callee(function, call).map_or("", |it| &world[it].descriptor);
            if let &[receiver, part] = &function[call].arguments[..]
                && root(receiver) == root(builder)
                && descriptor != "(I)V"
            {
                let unit = function.constant(part).filter(|_| descriptor.starts_with("(C)")).and_then(Constant::bits);
                added.push((part, unit.and_then(|unit| char::from_u32(unit as u32))));
            }
        }
        let parts = added.into_iter().map(|(part, unit)| match unit {
            Some(unit) => Ok([unit.to_string()].into()),
            None => self.trace(function, part, depth),
        });
        Ok(joined(parts.collect::<Result<Vec<_>>>()?))
    }
}

#[cfg(test)]
mod tests {
    use super::Pattern;

    #[test]
    fn holes_match_any_text_and_slashes_match_dots() {
        let pattern = Pattern("a.b.\u{1}Codec\u{1}s".to_owned());
        assert!(pattern.matches("a/b/ZipCodecTests") && pattern.matches("a.b.Codecs"));
        assert!(!pattern.matches("a.b.ZipCodec") && !pattern.matches("x.a.b.Codecs"));
        assert!(!Pattern("\u{1}$\u{1}.class".to_owned()).is_telling());
    }
}

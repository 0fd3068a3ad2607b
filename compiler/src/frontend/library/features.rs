//! Acts on the overlay's `@WhenCalled`: sets a flag of `Features`, or reaches a method of `Needs`.

use std::rc::Rc;

use anyhow::{Context, Result};
use regex_lite::Regex;
use rustc_hash::FxHashMap;

use crate::classpath::class_file::{ClassFile, Member, Name, method_types};
use crate::frontend::flow::{Fact, Flow};
use crate::frontend::reflection::Site;
use crate::world::{Constant, FieldId, MethodId, World};

#[derive(Clone, Copy)]
enum Effect {
    Set(FieldId),
    Reach(MethodId),
}

struct Feature {
    effect: Effect,
    containing: Option<Regex>,
    except: Option<Regex>,
    bits: Option<i32>,
    by_user: bool,
}

#[derive(Default)]
pub struct Features {
    /// By the name of a method, each with the internal name of its class.
    listed: FxHashMap<Name, Vec<(String, Rc<Feature>)>>,
}

impl Features {
    fn listing(&self, world: &World, method: MethodId) -> Vec<Rc<Feature>> {
        let named = self.listed.get(&world[method].name).into_iter().flatten();
        named.filter(|(class, _)| **class == *world[world[method].class].name).map(|(_, it)| it.clone()).collect()
    }

    fn read(&mut self, file: &ClassFile, member: &Member, effect: Effect) -> Result<()> {
        let annotations = file.annotations(&member.attributes)?;
        let Some(condition) = annotations.iter().find(|it| it.descriptor.ends_with("/WhenCalled;")) else {
            return Ok(());
        };
        let pattern = |name| condition.text(name).map(|pattern| Regex::new(pattern)).transpose();
        let feature = Rc::new(Feature {
            effect,
            containing: pattern("containing")?,
            except: pattern("except")?,
            bits: condition.number("bits"),
            by_user: condition.flag("byUser"),
        });
        for listed in condition.texts("value") {
            let (class, methods) = listed.split_once('#').context("@WhenCalled names no method")?;
            for method in methods.split('|') {
                self.listed.entry(method.into()).or_default().push((class.replace('.', "/"), feature.clone()));
            }
        }
        Ok(())
    }
}

impl Feature {
    fn depends_on_site(&self) -> bool {
        self.by_user || self.containing.is_some() || self.except.is_some() || self.bits.is_some()
    }

    fn is_needed_at(&self, world: &World, method: MethodId, site: &Site) -> Result<bool> {
        if self.by_user && !site.is_in_user_code(world) {
            return Ok(false);
        }
        let parameters = method_types(&world[method].descriptor)?.0;
        let first =
            |wanted| Some(parameters.iter().position(|&it| it == wanted)? + usize::from(!world[method].is_static()));
        let has_bits = |bits| {
            first("I").is_some_and(|position| match site.arguments[position] {
                Fact::Primitive(Constant::Int(value)) => value & bits != 0,
                _ => true,
            })
        };
        let counts = |text: &String| {
            self.containing.as_ref().is_none_or(|pattern| pattern.is_match(text))
                && !self.except.as_ref().is_some_and(|pattern| pattern.is_match(text))
        };
        let texts = first("Ljava/lang/String;").and_then(|position| site.texts(world, position));
        Ok(self.bits.is_none_or(has_bits) && texts.is_none_or(|texts| texts.iter().any(counts)))
    }
}

impl Flow {
    pub(super) fn read_features(&mut self) -> Result<()> {
        let world = &mut self.frontend.world;
        for name in ["captive/system/Features", "captive/system/Needs"] {
            let class = world.require(name)?;
            let file = world[class].file.clone().context("a class of the overlay has no file")?;
            for (member, &field) in file.fields.iter().zip(&world[class].fields) {
                self.library.features.read(&file, member, Effect::Set(field))?;
            }
            for (member, &method) in file.methods.iter().zip(&world[class].methods) {
                self.library.features.read(&file, member, Effect::Reach(method))?;
            }
        }
        Ok(())
    }

    /// Without a site, the method has just been reached.
    pub(super) fn enable_features(&mut self, method: MethodId, site: Option<&Site>) -> Result<()> {
        for feature in self.library.features.listing(&self.frontend.world, method) {
            let world = &self.frontend.world;
            let is_needed = match site.filter(|_| feature.depends_on_site()) {
                // One listed method only passes on to another what was seen where it was called.
                Some(site) => {
                    let callers = self.library.features.listing(world, site.function.method);
                    !callers.iter().any(|it| Rc::ptr_eq(it, &feature)) && feature.is_needed_at(world, method, site)?
                }
                None => site.is_none() && !feature.depends_on_site(),
            };
            match feature.effect {
                Effect::Set(flag) if is_needed => self.preset(flag, true.into())?,
                Effect::Reach(needs) if is_needed => self.add_root(needs)?,
                _ => {}
            }
        }
        Ok(())
    }
}

//! Annotations stay in their class-file form for the JDK to parse. This keeps what the parser then needs.

use anyhow::Result;

use super::members::{Request, Sort};
use crate::classpath::class_file::*;
use crate::frontend::flow::Flow;
use crate::world::{ClassId, Contents, ObjectId};

impl Flow {
    pub(super) fn keep_annotations(&mut self, class: ClassId, file: &ClassFile, info: ObjectId) -> Result<()> {
        let world = &self.frontend.world;
        let members = self.reflection.kept.get(&class).into_iter().flat_map(|kept| kept.members.keys());
        let mut elements = Vec::new();
        let mut has_parameter_names = false;
        for attributes in members.filter_map(|member| member.attributes(world)).chain([&file.attributes]) {
            let annotations = file.annotations(attributes)?.into_iter().chain(file.parameter_annotations(attributes)?);
            elements.extend(annotations.map(Element::Annotation).chain(file.annotation_default(attributes)?));
            has_parameter_names |= attributes.get("MethodParameters").is_some();
        }
        if elements.is_empty() && !has_parameter_names {
            return Ok(());
        }
        let constants = self.constants(file, &elements, has_parameter_names)?;
        let raw = file.attributes.get("RuntimeVisibleAnnotations").map(|it| self.frontend.world.new_bytes(it.to_vec()));
        self.set_image_field(info, "annotations", raw.into())?;
        self.set_image_field(info, "constants", constants.into())?;
        elements.iter().try_for_each(|element| self.keep_element(element))
    }

    /// The pool entries that annotations can refer to: a `String` for text, and a `long[]` of bits for a number. Their
    /// indices in the pool come last, as one `int[]`.
    fn constants(&mut self, file: &ClassFile, elements: &[Element], all_names: bool) -> Result<ObjectId> {
        let mut texts = Vec::new();
        elements.iter().for_each(|element| collect_texts(element, &mut texts));
        let world = &mut self.frontend.world;
        let long_array = world.require("[J")?;
        let (mut constants, mut indices) = (Vec::new(), Vec::new());
        for (index, entry) in (0..).zip(file.pool.entries()) {
            constants.push(Some(match entry {
                Entry::Text { text, .. } if texts.contains(&text) || all_names && !text.contains(['/', '(']) => {
                    world.intern_utf16(&file.pool.utf16(index)?)
                }
                Entry::Int(_) | Entry::Long(_) | Entry::Float(_) | Entry::Double(_) => {
                    let bits = world.pool_constant(file, index)?.and_then(|number| number.bits()).unwrap_or(0);
                    let contents = Contents::Primitives(crate::world::Storage::Long, bits.to_le_bytes().into());
                    world.new_object(long_array, contents)
                }
                _ => continue,
            }));
            indices.push(i32::from(index));
        }
        constants.push(Some(world.new_sorted_ints(indices)?));
        Ok(world.new_object(world.known.object_array, Contents::References(constants)))
    }

    fn keep_element(&mut self, element: &Element) -> Result<()> {
        let descriptor = match element {
            Element::Constant(_) => return Ok(()),
            Element::Array(elements) => return elements.iter().try_for_each(|it| self.keep_element(it)),
            Element::Enum { descriptor, .. } | Element::Class(descriptor) => descriptor,
            Element::Annotation(annotation) => &annotation.descriptor,
        };
        let Ok(Ok(class)) = self.frontend.world.load_descriptor(descriptor) else { return Ok(()) };
        self.reach_class(class)?;
        if let Element::Annotation(annotation) = element {
            self.keep(class, &Request::all(Sort::Method))?;
            self.define_proxy(vec![class])?;
            annotation.elements.iter().try_for_each(|(_, element)| self.keep_element(element))?;
        }
        Ok(())
    }
}

fn collect_texts<'a>(element: &'a Element, texts: &mut Vec<&'a Name>) {
    match element {
        Element::Constant(Entry::Text { text, .. }) | Element::Class(text) => texts.push(text),
        Element::Constant(_) => {}
        Element::Enum { descriptor, name } => texts.extend([descriptor, name]),
        Element::Array(elements) => elements.iter().for_each(|element| collect_texts(element, texts)),
        Element::Annotation(annotation) => {
            texts.push(&annotation.descriptor);
            for (name, element) in &annotation.elements {
                texts.push(name);
                collect_texts(element, texts);
            }
        }
    }
}

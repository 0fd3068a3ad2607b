//! Annotations that are visible at run time.

use anyhow::{Result, bail, ensure};

use super::{Attributes, ClassFile, Entry, Name, Pool, Reader};

const DEEPEST_NESTING: u32 = 64;

#[derive(Debug)]
pub struct Annotation {
    pub descriptor: Name,
    pub elements: Vec<(Name, Element)>,
}

#[derive(Debug)]
pub enum Element {
    Constant(Entry),
    Enum { descriptor: Name, name: Name },
    Class(Name),
    Annotation(Annotation),
    Array(Vec<Element>),
}

impl Annotation {
    fn constant(&self, name: &str) -> Option<&Entry> {
        match self.elements.iter().find(|(key, _)| &**key == name)? {
            (_, Element::Constant(entry)) => Some(entry),
            _ => None,
        }
    }

    pub fn text(&self, name: &str) -> Option<&Name> {
        if let Entry::Text { text, .. } = self.constant(name)? { Some(text) } else { None }
    }

    pub fn texts(&self, name: &str) -> Vec<Name> {
        let Some((_, Element::Array(elements))) = self.elements.iter().find(|(key, _)| &**key == name) else {
            return Vec::new();
        };
        let text =
            |it: &Element| if let Element::Constant(Entry::Text { text, .. }) = it { Some(text.clone()) } else { None };
        elements.iter().filter_map(text).collect()
    }

    pub fn number(&self, name: &str) -> Option<i32> {
        if let Entry::Int(number) = self.constant(name)? { Some(*number) } else { None }
    }

    pub fn flag(&self, name: &str) -> bool {
        matches!(self.constant(name), Some(Entry::Int(1)))
    }
}

impl ClassFile {
    pub fn annotations(&self, attributes: &Attributes) -> Result<Vec<Annotation>> {
        let Some(mut reader) = attributes.reader("RuntimeVisibleAnnotations") else { return Ok(Vec::new()) };
        reader.list(|reader| annotation(reader, &self.pool, 0))
    }

    pub fn parameter_annotations(&self, attributes: &Attributes) -> Result<Vec<Annotation>> {
        let mut all = Vec::new();
        if let Some(mut reader) = attributes.reader("RuntimeVisibleParameterAnnotations") {
            for _ in 0..reader.u8()? {
                all.extend(reader.list(|reader| annotation(reader, &self.pool, 0))?);
            }
        }
        Ok(all)
    }

    pub fn annotation_default(&self, attributes: &Attributes) -> Result<Option<Element>> {
        attributes.reader("AnnotationDefault").map(|mut reader| element(&mut reader, &self.pool, 0)).transpose()
    }
}

fn annotation(reader: &mut Reader, pool: &Pool, depth: u32) -> Result<Annotation> {
    let descriptor = pool.text(reader.u16()?)?.clone();
    let elements = reader.list(|reader| Ok((pool.text(reader.u16()?)?.clone(), element(reader, pool, depth)?)))?;
    Ok(Annotation { descriptor, elements })
}

fn element(reader: &mut Reader, pool: &Pool, depth: u32) -> Result<Element> {
    ensure!(depth < DEEPEST_NESTING, "annotations nest more than {DEEPEST_NESTING} deep");
    Ok(match reader.u8()? {
        b'B' | b'C' | b'D' | b'F' | b'I' | b'J' | b'S' | b'Z' | b's' => {
            Element::Constant(pool.get(reader.u16()?).clone())
        }
        b'e' => {
            Element::Enum { descriptor: pool.text(reader.u16()?)?.clone(), name: pool.text(reader.u16()?)?.clone() }
        }
        b'c' => Element::Class(pool.text(reader.u16()?)?.clone()),
        b'@' => Element::Annotation(annotation(reader, pool, depth + 1)?),
        b'[' => Element::Array(reader.list(|reader| element(reader, pool, depth + 1))?),
        tag => bail!("unknown annotation element tag {tag}"),
    })
}

//! What is known about a value. Facts only grow.

use std::rc::Rc;
use std::sync::Arc;

use crate::ir::{Classes, ReferenceFact};
use crate::probe::limit;
use crate::world::{ClassId, ClassKind, Constant, Kind, ObjectId, World};

// Past these sizes a set gives way to "any subtype" and "any object".
limit!(MOST_CLASSES: usize = 24, down to 4);
limit!(MOST_OBJECTS: usize = 8, down to 4);

#[derive(Clone, Debug, Default, PartialEq)]
pub enum Fact {
    /// No value gets here.
    #[default]
    Never,
    Primitive(Constant),
    AnyPrimitive,
    Reference(References),
}

#[derive(Clone, Debug, PartialEq)]
pub struct References {
    pub nullable: bool,
    pub classes: Classes,
    /// Sorted. When present, the value is null or one of these objects of the image.
    pub objects: Option<Rc<[ObjectId]>>,
}

impl Fact {
    pub fn constant(world: &World, constant: Constant) -> Fact {
        match constant {
            Constant::Null => Fact::objects(world, Vec::new(), true),
            Constant::Object(object) => Fact::objects(world, vec![object], false),
            _ => Fact::Primitive(constant),
        }
    }

    pub fn objects(world: &World, mut objects: Vec<ObjectId>, nullable: bool) -> Fact {
        objects.sort_unstable();
        objects.dedup();
        let mut classes: Vec<ClassId> = objects.iter().map(|&object| world[object].class).collect();
        classes.sort_unstable();
        classes.dedup();
        let objects = MOST_OBJECTS.allows(objects.len()).then(|| objects.into());
        References { nullable, classes: Classes::Among(classes.into()), objects }.into()
    }

    pub fn instance(class: ClassId) -> Fact {
        References { nullable: false, classes: Classes::Among([class].into()), objects: None }.into()
    }

    /// Null or any instance of the type.
    pub fn declared(world: &World, class: ClassId) -> Fact {
        let classes = if is_leaf(world, class) { Classes::Among([class].into()) } else { Classes::Below(class) };
        References { nullable: true, classes, objects: None }.into()
    }

    pub fn unknown(world: &World, kind: Option<Kind>) -> Fact {
        if kind == Some(Kind::Reference) { Fact::declared(world, world.known.object) } else { Fact::AnyPrimitive }
    }

    pub fn references(&self) -> Option<&References> {
        if let Fact::Reference(references) = self { Some(references) } else { None }
    }

    pub fn as_constant(&self) -> Option<Constant> {
        match self {
            Fact::Primitive(constant) => Some(*constant),
            Fact::Reference(references) => match (references.objects.as_deref()?, references.nullable) {
                ([], true) => Some(Constant::Null),
                (&[object], false) => Some(object.into()),
                _ => None,
            },
            _ => None,
        }
    }

    /// The objects that it can be, null aside, if they are known.
    pub fn known_objects(&self) -> Option<&[ObjectId]> {
        self.references()?.objects.as_deref()
    }

    pub fn non_null(&self) -> Fact {
        match self {
            Fact::Reference(references) => References { nullable: false, ..references.clone() }.into(),
            other => other.clone(),
        }
    }

    /// Keeps only the classes.
    pub fn without_constants(&self, nullable: bool) -> Fact {
        match self {
            Fact::Reference(it) => References { nullable, classes: it.classes.clone(), objects: None }.into(),
            Fact::Primitive(_) => Fact::AnyPrimitive,
            other => other.clone(),
        }
    }

    pub fn join(&self, other: &Fact, world: &World) -> Fact {
        match (self, other) {
            (Fact::Never, fact) | (fact, Fact::Never) => fact.clone(),
            _ if self == other => self.clone(),
            (Fact::Reference(a), Fact::Reference(b)) => Fact::Reference(References {
                nullable: a.nullable || b.nullable,
                classes: join_classes(&a.classes, &b.classes, world),
                objects: (a.objects.as_deref().zip(b.objects.as_deref()))
                    .map(|(a, b)| union(a, b))
                    .filter(|objects| MOST_OBJECTS.allows(objects.len()))
                    .map(Rc::from),
            }),
            _ => Fact::AnyPrimitive,
        }
    }

    /// The part of it that is null or an instance of `class`.
    pub fn narrow(&self, class: ClassId, world: &World) -> Fact {
        let Fact::Reference(references) = self else { return self.clone() };
        let fits = |it: ClassId| world.is_subtype(it, class);
        if let Some(objects) = &references.objects {
            let kept = objects.iter().copied().filter(|&object| fits(world[object].class)).collect();
            return Fact::objects(world, kept, references.nullable);
        }
        let is_class = |it: ClassId| world[it].kind == ClassKind::Instance;
        let classes = match &references.classes {
            Classes::Among(classes) => Classes::Among(classes.iter().copied().filter(|&it| fits(it)).collect()),
            &Classes::Below(bound) if fits(bound) => Classes::Below(bound),
            &Classes::Below(bound)
                if !world.is_subtype(class, bound) && (is_leaf(world, class) || is_class(class) && is_class(bound)) =>
            {
                Classes::Among(Arc::default())
            }
            Classes::Below(_) if is_leaf(world, class) => Classes::Among([class].into()),
            Classes::Below(_) => Classes::Below(class),
        };
        References { nullable: references.nullable, classes, objects: None }.into()
    }

    pub fn exported(&self) -> Option<ReferenceFact> {
        self.references().map(|it| ReferenceFact { nullable: it.nullable, classes: it.classes.clone() })
    }
}

impl References {
    /// Whether every object among them is an instance of `class`.
    pub fn all_below(&self, class: ClassId, world: &World) -> bool {
        self.bounds().iter().all(|&bound| world.is_subtype(bound, class))
    }

    /// Types that between them cover every object.
    pub fn bounds(&self) -> &[ClassId] {
        bounds(&self.classes)
    }
}

impl From<References> for Fact {
    fn from(mut references: References) -> Fact {
        if references.bounds().is_empty() {
            if !references.nullable {
                return Fact::Never;
            }
            references.objects = Some(Rc::default());
        }
        Fact::Reference(references)
    }
}

/// Whether the type has no subtype but itself.
fn is_leaf(world: &World, class: ClassId) -> bool {
    match world[class].component() {
        Some(component) => is_leaf(world, component),
        None => world[class].flags & crate::classpath::class_file::access::FINAL != 0 && !world[class].is_interface(),
    }
}

fn bounds(classes: &Classes) -> &[ClassId] {
    match classes {
        Classes::Among(classes) => classes,
        Classes::Below(bound) => std::slice::from_ref(bound),
    }
}

fn union<T: Copy + Ord>(a: &[T], b: &[T]) -> Vec<T> {
    let mut all = [a, b].concat();
    all.sort_unstable();
    all.dedup();
    all
}

fn join_classes(a: &Classes, b: &Classes, world: &World) -> Classes {
    match (a, b) {
        (Classes::Among(ours), Classes::Among(theirs)) => {
            if theirs.iter().all(|class| ours.binary_search(class).is_ok()) {
                return a.clone();
            }
            let all = union(ours, theirs);
            if MOST_CLASSES.allows(all.len()) {
                return Classes::Among(all.into());
            }
        }
        _ => {
            for (wide, narrow) in [(a, b), (b, a)] {
                if let &Classes::Below(bound) = wide
                    && bounds(narrow).iter().all(|&class| world.is_subtype(class, bound))
                {
                    return wide.clone();
                }
            }
        }
    }
    let all = || bounds(a).iter().chain(bounds(b));
    let covers = |&candidate: &ClassId| all().all(|&class| world.is_subtype(class, candidate));
    let candidates =
        all().take(1).flat_map(|&first| world.superclasses(first).skip(usize::from(is_leaf(world, first))));
    Classes::Below(candidates.into_iter().find(covers).unwrap_or(world.known.object))
}

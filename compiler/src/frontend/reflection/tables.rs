//! Tables of everything reached, which are filled last and read by the overlay.

use std::collections::BTreeMap;

use anyhow::Result;

use super::members::java_hash;
use crate::frontend::flow::Flow;
use crate::world::{Constant, Contents, ObjectId, Origin};

const PACKAGES: &str = "captive/loading/Packages";
/// In the order of `Package`'s constructor.
const VERSION_ATTRIBUTES: [&str; 6] = [
    "Specification-Title",
    "Specification-Version",
    "Specification-Vendor",
    "Implementation-Title",
    "Implementation-Version",
    "Implementation-Vendor",
];
const TABLES: &str = "captive/vm/Tables";

impl Flow {
    pub fn fill_tables(&mut self) -> Result<()> {
        let names = self.overlay_field("captive/vm/Resources", "names")?;
        if self.is_read(names) {
            self.embed_resources()?;
        }
        self.fill_listings()?;
        let versions = self.overlay_field(PACKAGES, "versions")?;
        if self.is_read(versions) {
            self.fill_package_versions()?;
        }
        let omitted = self.overlay_field(TABLES, "omittedClasses")?;
        let omitted = if self.is_read(omitted) { self.omitted_classes() } else { Vec::new() };

        let world = &self.frontend.world;
        let is_literal = |&it: &ObjectId| world[it].class == world.known.string && world.is_interned(it);
        let mut literals: Vec<ObjectId> = self.reached_objects().filter(is_literal).collect();
        literals.sort_by_key(|&string| match world.field_value(string, world.known.string_hash) {
            Constant::Int(hash) => hash,
            _ => 0,
        });
        let mut classes: Vec<_> = self.reflection.exposed.iter().copied().collect();
        classes.sort_by_cached_key(|&class| java_hash(&world[class].binary_name()));
        let classes: Vec<ObjectId> = classes.into_iter().filter_map(|class| world[class].mirror).collect();
        let proxies: Vec<ObjectId> =
            self.reflection.proxies.values().filter_map(|&class| world[class].mirror).collect();

        let world = &mut self.frontend.world;
        let tables = [
            ("literals", world.new_references(world.known.string, literals)),
            ("classes", world.new_references(world.known.class, classes)),
            ("proxies", world.new_references(world.known.class, proxies)),
            ("omittedClasses", world.new_sorted_ints(omitted)?),
        ];
        tables.into_iter().try_for_each(|(field, table)| self.set_table(TABLES, field, table))
    }

    fn fill_package_versions(&mut self) -> Result<()> {
        let world = &self.frontend.world;
        let mut packages = BTreeMap::new();
        for class in world.classes.values().filter(|it| it.origin == Origin::User && it.file.is_some()) {
            packages.entry(class.package()).or_insert(class);
        }
        // Only the entries as typed may be recorded: any other path would differ from folder to folder.
        let class_path = self.frontend.options.properties.iter().find(|(name, _)| name == "java.class.path");
        let typed: Vec<&str> = class_path.into_iter().flat_map(|(_, entries)| entries.split(':')).collect();
        let mut cells: Vec<Option<String>> = Vec::new();
        for (package, class) in packages {
            let file = format!("{}.class", class.name);
            let manifest = world.class_path.manifest_beside(&file);
            let entry = class.source.strip_suffix(&file).map(|it| it.trim_end_matches(['/', '!']));
            cells.push(Some(package.replace('/', ".")));
            cells.extend(VERSION_ATTRIBUTES.map(|name| Some(manifest?.package_attribute(package, name)?.to_owned())));
            cells.push(typed.iter().find(|it| Some(it.trim_end_matches('/')) == entry).map(|&it| it.to_owned()));
        }
        let world = &mut self.frontend.world;
        let cells = cells.iter().map(|cell| cell.as_ref().map(|text| world.intern(text))).collect();
        let class = world.array_of(world.known.string);
        let table = world.new_object(class, Contents::References(cells));
        self.set_table(PACKAGES, "versions", table)
    }

    /// The hashes of the names of classes that `java` would find and this executable will not.
    fn omitted_classes(&self) -> Vec<i32> {
        let world = &self.frontend.world;
        let mut files = world.class_path.user_resources();
        // A bundle for a locale that was left out has its own warning, and a fallback.
        files.extend(self.jdk_files(|file| !file.contains('_') && !file.contains("/resources/")));
        files.iter().filter_map(|file| super::class_name_of(file)).map(|name| java_hash(&name)).collect()
    }

    pub(super) fn set_table(&mut self, class: &str, name: &str, table: ObjectId) -> Result<()> {
        let field = self.overlay_field(class, name)?;
        self.frontend.world.heap.statics.insert(field, table.into());
        Ok(())
    }
}

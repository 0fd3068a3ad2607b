//! Reads the metadata that libraries ship under `META-INF/native-image`. Conditions are taken as met.

use anyhow::{Context, Result};
use serde_json::Value;

use super::members::{Request, Sort};
use super::resources::glob_pattern;
use crate::frontend::flow::Flow;
use crate::world::ClassId;

const FOLDER: &str = "META-INF/native-image/";

/// The flags that keep all members of a sort, and whether inherited ones too.
const FLAGS: [(&str, Sort, bool); 6] = [
    ("DeclaredFields", Sort::Field, false),
    ("PublicFields", Sort::Field, true),
    ("DeclaredMethods", Sort::Method, false),
    ("PublicMethods", Sort::Method, true),
    ("DeclaredConstructors", Sort::Constructor, false),
    ("PublicConstructors", Sort::Constructor, false),
];

fn items(value: &Value) -> &[Value] {
    value.as_array().map_or(&[], Vec::as_slice)
}

impl Flow {
    pub(super) fn read_configuration(&mut self) -> Result<()> {
        let files = self.frontend.world.class_path.user_resources_under(FOLDER);
        for file in files.iter().filter(|file| file.ends_with(".json")) {
            for found in self.frontend.world.class_path.find_resource(file)? {
                let parse =
                    || -> Result<Value> { Ok(serde_json::from_str(&crate::classpath::text::decode(&found.bytes)?)?) };
                let json =
                    parse().with_context(|| format!("cannot read {file} in {}; mend or remove it", found.source))?;
                self.apply_configuration(file.rsplit('/').next().unwrap_or_default(), &json)?;
            }
        }
        Ok(())
    }

    fn apply_configuration(&mut self, file: &str, json: &Value) -> Result<()> {
        match file {
            "reflect-config.json" => items(json).iter().try_for_each(|entry| self.configure_type(entry, false)),
            "proxy-config.json" => {
                items(json).iter().try_for_each(|entry| self.configure_proxy(entry.get("interfaces").unwrap_or(entry)))
            }
            "serialization-config.json" => {
                let types = items(json.get("types").unwrap_or(json)).iter().chain(items(&json["lambdaCapturingTypes"]));
                types.into_iter().try_for_each(|entry| self.configure_type(entry, true))
            }
            "resource-config.json" | "reachability-metadata.json" => {
                items(&json["reflection"]).iter().try_for_each(|entry| self.configure_type(entry, false))?;
                items(&json["serialization"]).iter().try_for_each(|entry| self.configure_type(entry, true))?;
                let resources = &json["resources"];
                let lists = [resources.get("includes").unwrap_or(resources), &json["globs"], &json["bundles"]];
                lists.into_iter().flat_map(items).try_for_each(|entry| self.configure_resource(entry))
            }
            _ => Ok(()),
        }
    }

    fn configure_resource(&mut self, entry: &Value) -> Result<()> {
        let patterns = &mut self.reflection.resources.patterns;
        patterns.extend(
            entry["pattern"].as_str().map(String::from).into_iter().chain(entry["glob"].as_str().map(glob_pattern)),
        );
        if let Some(bundle) = entry["name"].as_str().or(entry["bundle"].as_str()) {
            self.keep_matching(&format!("{bundle}*"), true)?;
        }
        Ok(())
    }

    pub(super) fn configure_proxy(&mut self, names: &Value) -> Result<()> {
        let interfaces = items(names).iter().map(|name| self.configured_class(name));
        interfaces.collect::<Result<Option<Vec<_>>>>()?.map_or(Ok(()), |interfaces| self.define_proxy(interfaces))
    }

    /// Metadata often names classes of optional libraries, so a missing one is no fault.
    fn configured_class(&mut self, name: &Value) -> Result<Option<ClassId>> {
        let name = name.as_str().unwrap_or_default();
        let element = name.trim_end_matches("[]");
        let class = self
            .frontend
            .world
            .load_primitive(element)?
            .map_or_else(|| self.expose_named(element), |it| Ok(Some(it)))?;
        let dimensions = (name.len() - element.len()) / 2;
        let class = class.map(|class| (0..dimensions).fold(class, |class, _| self.frontend.world.array_of(class)));
        class.map(|class| self.invite(class).map(|()| class)).transpose()
    }

    fn configure_type(&mut self, entry: &Value, serializable: bool) -> Result<()> {
        let name = entry.get("type").unwrap_or(&entry["name"]);
        if let Some(interfaces) = name.get("proxy") {
            return self.configure_proxy(interfaces);
        }
        let Some(class) = self.configured_class(name)? else { return Ok(()) };
        self.initialize(class)?;
        for (flag, sort, inherited) in FLAGS {
            let usable = entry[format!("all{flag}")] == true;
            // In the newer format, naming a type lets all its members be listed.
            if usable || entry[format!("queryAll{flag}")] == true || entry.get("type").is_some() {
                self.keep_where(class, &Request { sort, name: None, inherited }, |_, _| usable)?;
            }
        }
        for (list, sort) in [("fields", Sort::Field), ("methods", Sort::Method), ("queriedMethods", Sort::Method)] {
            for name in items(&entry[list]).iter().filter_map(|member| member["name"].as_str()) {
                let request =
                    if name == "<init>" { Request::all(Sort::Constructor) } else { Request::named(sort, name) };
                self.keep_where(class, &request, |_, _| true)?;
            }
        }
        if entry["unsafeAllocated"] == true && !self.frontend.world[class].is_abstract() {
            self.make_allocatable(class)?;
        }
        if serializable || entry["serializable"] == true { self.keep_serialized_form(class) } else { Ok(()) }
    }
}

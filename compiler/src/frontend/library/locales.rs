//! Chooses the locale data that the executable carries: the kinds that the program can ask for, in English, in
//! the languages of `--locales` and in those that its code names.
//!
//! The JDK keeps each table as a huge method. That method is run now, and only its result is kept.

use std::collections::BTreeSet;

use anyhow::{Result, ensure};
use rustc_hash::FxHashSet;

use crate::classpath::class_file::Entry;
use crate::frontend::flow::Flow;
use crate::frontend::reflection::Site;
use crate::world::{ClassId, Constant, MethodId, Origin};

const BUNDLE_DATA: &str = "captive/locale/BundleData";
const EVERY_LANGUAGE: &str = "all";

/// The methods of `LocaleData`, and the kind of bundle that each loads.
const KINDS: [(&str, &str); 9] = [
    ("getBreakIteratorInfo", "BreakIteratorInfo"),
    ("getCalendarData", "CalendarData"),
    ("getCollationData", "CollationData"),
    ("getCurrencyNames", "CurrencyNames"),
    ("getDateFormatData", "FormatData"),
    ("getLocaleNames", "LocaleNames"),
    ("getNumberFormatData", "FormatData"),
    ("getTimeZoneNames", "TimeZoneNames"),
    ("setSupplementary", "JavaTimeSupplementary"),
];

/// Codes whose data lies partly under one another's names.
const RELATED: [&[&str]; 5] = [&["he", "iw"], &["id", "in"], &["yi", "ji"], &["no", "nb", "nn"], &["fil", "tl"]];

fn language_of_constant(name: &str) -> Option<&'static str> {
    Some(match name {
        "UK" | "CANADA" => "en",
        "FRENCH" | "FRANCE" | "CANADA_FRENCH" => "fr",
        "GERMAN" | "GERMANY" => "de",
        "ITALIAN" | "ITALY" => "it",
        "JAPANESE" | "JAPAN" => "ja",
        "KOREAN" | "KOREA" => "ko",
        "CHINESE" | "SIMPLIFIED_CHINESE" | "TRADITIONAL_CHINESE" | "CHINA" | "PRC" | "TAIWAN" => "zh",
        _ => return None,
    })
}

fn language_of_tag(tag: &str) -> String {
    tag.split(['-', '_']).next().unwrap_or_default().to_ascii_lowercase()
}

/// The kind and the language of a class such as `sun/text/resources/cldr/ext/FormatData_de_AT`.
fn describe_bundle(class: &str) -> (&str, &str) {
    let mut parts = class.rsplit('/').next().unwrap_or_default().split('_');
    (parts.next().unwrap_or_default(), parts.next().unwrap_or_default())
}

#[derive(Default)]
pub struct Locales {
    languages: BTreeSet<String>,
    kinds: BTreeSet<&'static str>,
    /// The JDK's bundles that are not yet in the executable; listed when first needed.
    left_out: Option<Vec<String>>,
    classes_searched: FxHashSet<ClassId>,
}

impl Flow {
    /// Whether the data for `de`, `de_AT` or the like is wanted.
    pub fn wants_locale(&self, tag: &str) -> bool {
        let language = language_of_tag(tag);
        let languages = &self.library.locales.languages;
        language.is_empty() || language == "en" || languages.contains(&language) || languages.contains(EVERY_LANGUAGE)
    }

    pub(super) fn add_chosen_locales(&mut self) -> Result<()> {
        let options = self.frontend.options.clone();
        for tag in &options.locales {
            let language = language_of_tag(tag);
            let known = self.bundles_left_out().iter().any(|class| describe_bundle(class).1 == language);
            ensure!(
                known || language == EVERY_LANGUAGE || language == "root",
                "--locales {tag}: the JDK has no data for this language; give tags such as de,fr-CA, or all"
            );
        }
        let defaults = options.properties.iter().filter(|(name, _)| name.starts_with("user.language"));
        options.locales.iter().chain(defaults.map(|(_, value)| value)).try_for_each(|tag| self.add_language(tag))
    }

    pub(super) fn add_locale_needs(&mut self, method: MethodId) -> Result<()> {
        let world = &self.frontend.world;
        let class = world[method].class;
        if &*world[class].name == "sun/util/resources/LocaleData" {
            let kind = KINDS.iter().find(|(loader, _)| **loader == *world[method].name);
            self.library.locales.kinds.extend(kind.map(|(_, kind)| kind));
            return self.add_bundles();
        }
        let is_new = world[class].origin == Origin::User && self.library.locales.classes_searched.insert(class);
        let Some(file) = world[class].file.clone().filter(|_| is_new) else { return Ok(()) };
        let members =
            (0..file.pool.entries().len()).filter(|&index| matches!(file.pool.entries()[index], Entry::Field { .. }));
        let members = members.filter_map(|index| file.pool.member(index as u16).ok());
        let constants = members.filter(|member| &*member.class == "java/util/Locale");
        constants.filter_map(|member| language_of_constant(&member.name)).try_for_each(|it| self.add_language(it))
    }

    pub(super) fn add_named_locales(&mut self, method: MethodId, site: &Site) -> Result<()> {
        let world = &self.frontend.world;
        if !site.is_in_user_code(world) {
            return Ok(());
        }
        let tags = match (&*world[world[method].class].name, &*world[method].name) {
            ("java/util/Locale", "of" | "forLanguageTag") => site.texts(world, 0),
            ("java/util/Locale", "<init>") | ("java/util/Locale$Builder", "setLanguage" | "setLanguageTag") => {
                site.texts(world, 1)
            }
            ("java/util/Locale$Builder", "build") | (_, "getAvailableLocales" | "availableLocales") => None,
            _ => return Ok(()),
        };
        tags.unwrap_or(vec!["en".into()]).iter().try_for_each(|tag| self.add_language(tag))
    }

    fn add_language(&mut self, tag: &str) -> Result<()> {
        let language = language_of_tag(tag);
        let related = RELATED.iter().filter(|group| group.contains(&&*language)).flat_map(|group| group.iter());
        let languages = &mut self.library.locales.languages;
        languages.extend(related.map(|&code| code.to_owned()));
        languages.insert(language);
        let class = self.frontend.world.require(BUNDLE_DATA)?;
        self.preset(self.frontend.world.require_field(class, "namesLocales")?, true.into())?;
        self.add_bundles()
    }

    fn bundles_left_out(&mut self) -> &mut Vec<String> {
        let class_path = &self.frontend.world.class_path;
        self.library.locales.left_out.get_or_insert_with(|| {
            let files = ["java.base", "jdk.localedata"].into_iter().flat_map(|module| class_path.jdk_resources(module));
            let bundles =
                files.filter(|it| it.starts_with("sun/text/resources/") || it.starts_with("sun/util/resources/"));
            bundles.filter_map(|file| Some(file.strip_suffix(".class")?.to_owned())).collect()
        })
    }

    fn add_bundles(&mut self) -> Result<()> {
        if self.library.locales.kinds.is_empty() {
            return Ok(());
        }
        let (wanted, others): (Vec<String>, _) =
            std::mem::take(self.bundles_left_out()).into_iter().partition(|class| {
                let (kind, language) = describe_bundle(class);
                self.library.locales.kinds.contains(kind) && self.wants_locale(language)
            });
        *self.bundles_left_out() = others;
        wanted.iter().try_for_each(|class| self.add_bundle(class))
    }

    /// Puts the bundle at the head of the list that `BundleData` reads.
    fn add_bundle(&mut self, name: &str) -> Result<()> {
        let class = self.frontend.world.require(name)?;
        let method = self.frontend.world.require_method(name, "getContents", "()[[Ljava/lang/Object;")?;
        let bundle = self.frontend.world.new_instance(class);
        let contents = self.frontend.run_at_build_time(method, &[bundle.into()])?;

        let world = &mut self.frontend.world;
        let data_class = world.require(BUNDLE_DATA)?;
        let (data, first) = (world.new_instance(data_class), world.require_field(data_class, "first")?);
        let superclass = world[class].superclass.map(|it| world[it].binary_name()).unwrap_or_default();
        let values: [(&str, Constant); 4] = [
            ("name", world.intern(&name.replace('/', ".")).into()),
            ("superclass", world.intern(&superclass).into()),
            ("contents", contents),
            ("next", world.static_value(first)),
        ];
        for (field, value) in values {
            world.set_field(data, world.require_field(data_class, field)?, value);
        }
        self.preset(first, data.into())
    }
}

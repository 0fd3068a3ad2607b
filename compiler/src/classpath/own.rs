//! Tells the application's own classes from those of its libraries.

use super::{ClassPath, Entry};

/// An entry with more classes than this has its libraries inside.
const MOST_OF_APPLICATION: usize = 2000;
/// A class path this small is all the application's. So is a main class's jar of this size that does not come first:
/// a larger one is a tool, which runs the application that is before it.
const FEW_CLASSES: usize = 400;

fn class_files(mut names: Vec<String>) -> Vec<String> {
    names.retain(|name| name.ends_with(".class") && !name.starts_with("META-INF/"));
    names
}

impl ClassPath {
    /// The class files of the folders, the first entry and the main class's jar, sorted. Of an entry that has its
    /// libraries inside, they are those in the widest package around the main class that is small enough.
    pub fn own_class_files(&self, main_class: &str) -> Vec<String> {
        let all = class_files(self.user_resources());
        if all.len() <= FEW_CLASSES {
            return all;
        }
        let main = main_class.replace('.', "/") + ".class";
        let mut own = Vec::new();
        for (position, entry) in self.entries.iter().enumerate() {
            let comes_first = position == 0 || matches!(entry, Entry::Folder(_));
            if !comes_first && !entry.contains(&main) {
                continue;
            }
            let mut files = class_files(entry.names());
            // The first part of a name, such as `org`, tells nothing.
            let mut packages = main.match_indices('/').skip(1).map(|(slash, _)| &main[..=slash]);
            while files.len() > MOST_OF_APPLICATION {
                let package = packages.next();
                files.retain(|file| package.map_or(is_beside(file, &main), |package| file.starts_with(package)));
                if package.is_none() {
                    break;
                }
            }
            own.extend(files.iter().filter(|_| comes_first || files.len() <= FEW_CLASSES).cloned());
        }
        own.sort();
        own.dedup();
        own
    }
}

fn is_beside(file: &str, other: &str) -> bool {
    file.rsplit_once('/').map(|(folder, _)| folder) == other.rsplit_once('/').map(|(folder, _)| folder)
}

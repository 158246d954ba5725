//! The classes, instances, roles and newtypes of `base` that a program's imports bring.
//!
//! In a `.fam` file a constructor needs no declaration, so one that is neither imported nor in the
//! Prelude is the file's own, whatever its name. So is one that the file declares.

use std::sync::LazyLock;

use rustc_hash::{FxHashMap, FxHashSet};

use super::{BASE, exports};
use crate::syntax::Namespace;

const CLASSES: &str = include_str!("classes.txt");

/// The labels in a line.
fn labels(line: &str) -> impl Iterator<Item = &str> {
    let is_label = |word: &&str| {
        word.starts_with(|it: char| it.is_ascii_uppercase() || it == ':')
            && !matches!(*word, "::" | "Type" | "OVERLAPPING" | "OVERLAPPABLE")
    };
    line.split([' ', '(', ')', '[', ']', ',']).filter(is_label)
}

/// The lines about each label, with what it is a synonym for.
fn blocks() -> &'static FxHashMap<&'static str, &'static str> {
    static BLOCKS: LazyLock<FxHashMap<&str, &str>> = LazyLock::new(|| {
        let synonyms = BASE.lines().filter(|it| it.starts_with("type ") && it.contains(" = "));
        let synonyms = synonyms.filter(|it| !it.starts_with("type instance"));
        let blocks = CLASSES.split("\n= ").skip(1).filter_map(|it| it.split_once('\n'));
        synonyms.filter_map(|it| Some((labels(it).next()?, it))).chain(blocks).collect()
    });
    &BLOCKS
}

pub fn is_built_in_class(label: &str) -> bool {
    blocks().get(label).is_some_and(|it| it.starts_with("class"))
}

/// The declarations that some modules bring, in the `.fam` language, but for any that would mention
/// one of the file's `own` names.
pub fn library<'a>(modules: impl Iterator<Item = &'a str>, own: &FxHashSet<String>) -> String {
    let types =
        |module| exports(module).into_iter().flatten().filter(|it| it.space == Namespace::Types);
    let prelude = types("Prelude").map(|it| it.label).filter(|it| !is_built_in_class(it));
    let mut stack: Vec<&str> = modules.flat_map(types).map(|it| it.label).chain(prelude).collect();
    stack.extend(["()", "NonEmpty"]);
    let (mut known, mut order, mut text) = (FxHashSet::default(), Vec::new(), String::new());
    let mut waiting = Vec::new();
    while !stack.is_empty() {
        while let Some(label) = stack.pop() {
            if !own.contains(label) && known.insert(label) {
                for line in blocks().get(label).into_iter().flat_map(|it| it.lines()) {
                    match line.split_once(' ') {
                        Some(("class" | "newtype" | "type", _)) => stack.extend(labels(line)),
                        Some(("instance", rest)) => waiting.extend(rest.split_once("=> ")),
                        _ => {}
                    }
                }
                order.push(label);
            }
        }
        // An instance brings the classes of its context, with their own instances.
        let brought = waiting.extract_if(.., |it| labels(it.1).all(|it| known.contains(it)));
        stack.extend(brought.flat_map(|it| labels(it.0)));
    }
    order.sort_unstable();
    let is_known = |text: &str| labels(text).all(|it| known.contains(it));
    for line in order.into_iter().filter_map(|it| blocks().get(it)).flat_map(|it| it.lines()) {
        let (keyword, rest) = line.split_once(' ').unwrap_or_default();
        match keyword {
            "type" if !rest.starts_with("role") => {}
            "class" if !is_known(line) => {
                text.extend(["class ", rest.split("=> ").last().unwrap_or(rest), "\n"])
            }
            "newtype" if !is_known(line) => {
                text.extend([line.split(" = ").next().unwrap_or(line), "\n"])
            }
            "class" | "newtype" | "type" => text.extend([line, "\n"]),
            "instance" if labels(line).any(|it| own.contains(it)) => {}
            "instance" if is_known(line.split("=> ").last().unwrap_or(line)) => {
                text.extend([line, "\n"])
            }
            "instance" => {}
            _ => instances(line, is_known, &mut text),
        }
    }
    text
}

/// Writes out a line such as `[a]: Eq* Monoid`.
fn instances(line: &str, is_known: impl Fn(&str) -> bool, text: &mut String) {
    let Some((head, classes)) = line.rsplit_once(": ").filter(|it| is_known(it.0)) else { return };
    let variables = || {
        head.split([' ', '(', ')', '[', ']', ',']).filter(|it| it.starts_with(char::is_lowercase))
    };
    for listed in classes.split(' ').filter(|it| is_known(it.trim_end_matches('*'))) {
        let class = listed.trim_end_matches('*');
        text.push_str("instance ");
        if class != listed {
            let context = itertools::join(variables().map(|it| format!("{class} {it}")), ", ");
            text.extend(["(", &context, ") => "]);
        }
        text.extend([class, " ", head, "\n"]);
    }
}

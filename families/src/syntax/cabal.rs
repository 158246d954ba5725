//! The parts of a `.cabal` file that say where modules are and how to read them.

use std::path::{Path, PathBuf};

use rustc_hash::{FxHashMap, FxHashSet};

use super::language::Settings;

/// What a `.cabal` file says.
#[derive(Debug)]
pub struct Description {
    pub name: String,
    pub version: Vec<u32>,
    pub components: Vec<Component>,
}

/// A library, an executable, a test suite or a benchmark.
#[derive(Clone, Debug, Default)]
pub struct Component {
    pub is_library: bool,
    pub source_dirs: Vec<String>,
    pub include_dirs: Vec<String>,
    /// Each package that it depends on, as its name and its range of versions with no spaces.
    pub depends: Vec<String>,
    pub settings: Settings,
    /// The path to each of its modules from a source folder, with no ending.
    pub modules: FxHashSet<PathBuf>,
}

/// The most words that one component keeps of a field, however common stanzas repeat them.
const MAX_WORDS: usize = 4096;

/// How deep the brackets of a condition may nest.
const MAX_DEPTH: usize = 32;

const GHC: [u32; 3] = [9, 0, 2];

/// A field with its value, which may have had several lines, or else the first line of a section.
struct Line {
    indent: usize,
    key: String,
    value: String,
}

fn lines(text: &str) -> Vec<Line> {
    let (mut lines, mut field) = (Vec::<Line>::new(), None);
    for line in text.lines() {
        let (content, indent) = (line.trim(), line.len() - line.trim_start().len());
        match lines.last_mut() {
            _ if content.is_empty() || content.starts_with("--") => {}
            Some(last) if field.is_some_and(|field| indent > field) => {
                last.value.extend([" ", content])
            }
            _ => {
                // Braces are taken to go with the indentation.
                let content = content.trim_start_matches(['}', '{', ' ']);
                let is_in_key = |c: char| c.is_alphanumeric() || c == '-' || c == '_';
                let (key, rest) =
                    content.split_at(content.find(|c| !is_in_key(c)).unwrap_or(content.len()));
                let value = rest.trim_start().strip_prefix(':');
                field = value.map(|_| indent);
                // Only a section's first line can end in a comment.
                let arguments =
                    || rest.split(" --").next().unwrap_or(rest).trim_end_matches([' ', '{']);
                let value = value.unwrap_or_else(arguments).trim().to_owned();
                lines.extend((!content.is_empty()).then(|| Line {
                    indent,
                    key: key.to_lowercase(),
                    value,
                }));
            }
        }
    }
    lines
}

/// The places that a `cabal.project` file lists for its packages. One may have a `*` in it.
pub fn project_packages(text: &str) -> Vec<String> {
    let lists =
        lines(text).into_iter().filter(|it| matches!(&*it.key, "packages" | "optional-packages"));
    let words = |line: Line| {
        line.value
            .split([' ', '\t', ','])
            .map(|it| it.trim_matches('"').to_owned())
            .collect::<Vec<_>>()
    };
    lists.flat_map(words).filter(|it| !it.is_empty()).take(MAX_WORDS).collect()
}

/// Reads a `.cabal` file, with conditions answered for GHC 9.0.2 on 64-bit Linux, and with each
/// flag at its default.
pub fn description(text: &str) -> Description {
    let lines = lines(text);
    let stanzas = || lines.chunk_by(|_, next| next.indent > lines[0].indent);
    let is_off = |line: &Line| line.key == "default" && line.value.eq_ignore_ascii_case("false");
    let flags = stanzas().filter(|stanza| stanza[0].key == "flag");
    let flags = flags.map(|it| (it[0].value.to_lowercase(), !it.iter().any(is_off))).collect();
    let (mut package, mut found) = (Package { flags, common: FxHashMap::default() }, Vec::new());
    for stanza in stanzas() {
        let component = package.component(&stanza[1..]);
        match &*stanza[0].key {
            "common" => {
                let modules = component.modules.iter().take(MAX_WORDS).cloned().collect();
                package.common.insert(stanza[0].value.clone(), Component { modules, ..component });
            }
            key @ ("library" | "executable" | "test-suite" | "benchmark") => {
                found.push(Component { is_library: key == "library", ..component })
            }
            _ => {}
        }
    }
    let field = |key: &str| lines.iter().find(|it| it.key == key).map_or("", |it| &it.value);
    Description {
        name: field("name").to_owned(),
        version: numbers(field("version")),
        components: found,
    }
}

fn numbers(version: &str) -> Vec<u32> {
    version.split('.').map_while(|part| part.parse().ok()).collect()
}

impl Description {
    /// If an entry of [`Component::depends`] names this package, whether it admits its version.
    pub fn satisfies(&self, dependency: &str) -> Option<bool> {
        let range = dependency.strip_prefix(&self.name)?;
        let is_name = |c: char| c.is_alphanumeric() || c == '-';
        (!range.starts_with(is_name)).then(|| admits(range, &self.version, 0))
    }
}

impl Component {
    fn lists(&mut self) -> [&mut Vec<String>; 5] {
        let Settings { extensions, defines } = &mut self.settings;
        [&mut self.source_dirs, &mut self.include_dirs, &mut self.depends, extensions, defines]
    }
}

struct Package {
    flags: FxHashMap<String, bool>,
    common: FxHashMap<String, Component>,
}

impl Package {
    fn component(&self, lines: &[Line]) -> Component {
        let mut component = Component::default();
        // Each open conditional: its indentation, whether it is taken, and whether one has been.
        let mut open: Vec<(usize, bool, bool)> = Vec::new();
        for line in lines {
            let closed = std::iter::from_fn(|| open.pop_if(|it| it.0 >= line.indent)).last();
            let is_active = open.last().is_none_or(|it| it.1);
            if let key @ ("if" | "elif" | "else") = &*line.key {
                let is_settled = key != "if" && closed.is_some_and(|it| it.2);
                let holds =
                    key == "else" || self.holds(&line.value.replace(' ', "").to_lowercase(), 0);
                open.push((line.indent, is_active && !is_settled && holds, is_settled || holds));
            } else if is_active {
                self.field(line, &mut component);
            }
        }
        component
    }

    fn field(&self, line: &Line, into: &mut Component) {
        let words = line.value.split([' ', '\t', ',']).map(|word| word.trim_matches('"'));
        if line.key == "build-depends" {
            into.depends
                .extend(line.value.split(',').map(|it| it.split_whitespace().collect::<String>()));
        }
        for word in words.filter(|word| !word.is_empty()) {
            let [sources, includes, _, extensions, defines] = into.lists();
            match &*line.key {
                "hs-source-dirs" => sources.push(word.to_owned()),
                "exposed-modules" | "other-modules" => {
                    into.modules.extend([word.replace('.', "/").into()])
                }
                "main-is" => into.modules.extend([Path::new(word).with_extension("")]),
                "include-dirs" => includes.push(word.to_owned()),
                "default-language" => extensions.insert(0, word.to_owned()),
                "default-extensions" | "extensions" => extensions.push(word.to_owned()),
                "build-depends" if word.starts_with(char::is_alphabetic) => {
                    let package = word.split(['<', '>', '=', '^', ':']).next().unwrap_or(word);
                    defines.push(format!("VERSION_{}", package.replace('-', "_")));
                }
                "build-depends" => {}
                "cpp-options" | "ghc-options" => {
                    defines.extend(word.strip_prefix("-D").map(str::to_owned));
                    extensions.extend(word.strip_prefix("-X").map(str::to_owned));
                }
                "import" => {
                    let mut common = self.common.get(word).cloned().unwrap_or_default();
                    into.modules.extend(common.modules.drain());
                    for (list, more) in into.lists().into_iter().zip(common.lists()) {
                        list.append(more);
                    }
                }
                _ => return,
            }
            into.lists().into_iter().for_each(|list| list.truncate(MAX_WORDS));
        }
    }

    /// Whether a condition holds. It has no spaces or capitals.
    fn holds(&self, condition: &str, depth: usize) -> bool {
        combined(condition, depth, &|atom, depth| match atom.split_once('(') {
            Some(("flag", name)) => self.flags.get(name.trim_end_matches(')')) == Some(&true),
            Some(("impl", rest)) => {
                let range = rest.strip_prefix("ghc").and_then(|it| it.strip_suffix(')'));
                range.is_some_and(|range| admits(range, &GHC, depth))
            }
            _ => matches!(atom, "true" | "os(linux)" | "arch(x86_64)"),
        })
    }
}

/// The value of atoms that are joined by `||`, `&&`, `!` and brackets.
fn combined(text: &str, depth: usize, atom: &dyn Fn(&str, usize) -> bool) -> bool {
    let factor = |text: &str| {
        let bare = text.trim_start_matches('!');
        let inside = bare.strip_prefix('(').and_then(|rest| rest.strip_suffix(')'));
        let value =
            inside.map_or_else(|| atom(bare, depth + 1), |it| combined(it, depth + 1, atom));
        value != ((text.len() - bare.len()) % 2 == 1)
    };
    depth < MAX_DEPTH && operands(text, '|').any(|term| operands(term, '&').all(factor))
}

fn operands(text: &str, operator: char) -> impl Iterator<Item = &str> {
    let mut depth = 0;
    let is_split = move |c: char| {
        depth += i32::from(c == '(') - i32::from(c == ')');
        depth == 0 && c == operator
    };
    text.split(is_split).filter(|operand| !operand.is_empty())
}

fn admits(range: &str, version: &[u32], depth: usize) -> bool {
    range.is_empty() || combined(range, depth, &|bound, _| is_within(bound, version))
}

fn is_within(bound: &str, whole: &[u32]) -> bool {
    let (relation, version) = bound.split_at(bound.find(|c: char| c.is_ascii_digit()).unwrap_or(0));
    let asked = numbers(version);
    let own = if version.ends_with('*') { &whole[..asked.len().min(whole.len())] } else { whole };
    match (relation, own.cmp(&asked)) {
        ("^>=", order) => order.is_ge() && asked.starts_with(&whole[..whole.len().min(2)]),
        (_, std::cmp::Ordering::Less) => relation.contains('<'),
        (_, std::cmp::Ordering::Equal) => relation.contains('='),
        (_, std::cmp::Ordering::Greater) => relation.contains('>'),
    }
}

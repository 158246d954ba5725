//! The reasons for answers, as plain data. This is all that the search and the checker share.

use serde::{Deserialize, Serialize};

/// The version of the format that is written, and the only one so far.
pub const VERSION: u32 = 1;

/// A term in prefix notation. A symbol is its number, and the variables are -1, -2 and so on. In
/// a dependency pair, the root's number is raised by the number of symbols, which marks it.
pub type Tree = Vec<i32>;

/// The two sides of a rule, an equation or a dependency pair.
pub type Sides = [Tree; 2];

/// Why an answer holds. It can be checked with no search, by [`verify`](Self::verify).
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Certificate {
    pub(super) version: u32,
    /// The problem that it is for: each symbol's name and arity, and the rules.
    pub(super) symbols: Vec<(String, usize)>,
    pub(super) rules: Vec<Sides>,
    pub(super) proof: Proof,
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum Proof {
    Terminates(Termination),
    Loops(Loop),
    Confluent(Confluence),
    Forks(Fork),
    Completes(Completion),
    /// Each path may use the rules and the paths before it. The last is the claim.
    Equal(Vec<Path>),
    /// The terms have different normal forms in a complete system.
    Unequal(Completion, Sides),
}

/// One use of a rule.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Step {
    pub rule: usize,
    /// Where the subterm starts in the tree.
    pub at: usize,
    /// What it becomes.
    pub to: Tree,
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub backwards: bool,
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Path {
    pub from: Tree,
    pub steps: Vec<Step>,
}

/// A path whose last term has an instance of its first at `at`.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Loop {
    pub path: Path,
    pub at: usize,
}

/// A constant, and then a coefficient for each component of each argument.
pub type Linear = Vec<i64>;

/// What an order makes of one symbol.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct Meaning {
    pub symbol: i32,
    /// For each component of its value, the linear functions of which that is the maximum.
    pub function: Vec<Vec<Linear>>,
    #[serde(default)]
    pub precedence: u64,
    /// The arguments that a path order compares, in order.
    #[serde(default)]
    pub status: Vec<usize>,
    /// Whether the symbol is replaced by the one argument of its status.
    #[serde(default)]
    pub collapses: bool,
}

/// An interpretation in tuples of naturals, perhaps refined by a weighted path order.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Order {
    pub dimension: usize,
    pub is_path: bool,
    pub symbols: Vec<Meaning>,
}

/// A monotone order in which no rule increases, and these decrease.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Removal {
    pub order: Order,
    pub rules: Vec<usize>,
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum Measure {
    /// The argument that stands for each marked symbol.
    Subterm(Vec<(i32, usize)>),
    Order(Order),
    /// No measure: the one removed pair is replaced by some cases, which get the next numbers.
    Narrowing {
        argument: usize,
        cases: Vec<Sides>,
    },
}

/// A measure that no pair of a component of the dependency graph increases, and `removed` decrease.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Reduction {
    pub component: Vec<usize>,
    pub removed: Vec<usize>,
    pub measure: Measure,
}

#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct Termination {
    pub removals: Vec<Removal>,
    /// The dependency pairs of the rules that are left.
    pub pairs: Vec<Sides>,
    pub reductions: Vec<Reduction>,
}

/// Paths from the two sides of a critical pair to one term. The inner rule's side is first.
pub type Join = [Path; 2];

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum Confluence {
    KnuthBendix(Termination),
    StronglyClosed(Vec<Join>),
    /// With no joins, the rules are weakly orthogonal.
    DevelopmentClosed(Vec<Join>),
    Labelling {
        labels: Vec<u64>,
        joins: Vec<Join>,
        /// Removes each rule that copies a variable.
        removals: Vec<Removal>,
    },
    Modulo {
        /// The rules that can be undone, each with a path from its right side to its left.
        reversible: Vec<(usize, Path)>,
        ending: Ending,
        joins: Vec<Join>,
    },
    Redundant {
        /// The new rules, as paths of the old.
        rules: Vec<Path>,
        /// The old rules, as paths of the new in either direction.
        old: Vec<Path>,
        then: Box<Confluence>,
    },
    /// Sets of rules with no symbol in common.
    Parts(Vec<(Vec<usize>, Confluence)>),
}

/// Why the rules that cannot be undone terminate.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum Ending {
    Alone(Termination),
    /// They do even with the others in between.
    Relative(Vec<Removal>),
}

/// Two paths from one term, whose ends have no common reduct.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Fork {
    pub paths: [Path; 2],
    /// With none, the ends differ at a place that no rule can change.
    pub automaton: Option<Automaton>,
}

/// A symbol or a variable, the states of its arguments, and the state that those lead to.
pub type Transition = (i32, Vec<usize>, usize);

/// A tree automaton whose languages are closed under the rules.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Automaton {
    pub transitions: Vec<Transition>,
    /// A state for each of the two terms.
    pub states: [usize; 2],
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Completion {
    /// Each may use the equations and the lemmas before it, and is numbered after them.
    pub lemmas: Vec<Path>,
    /// The numbers of the lemmas that are the complete system.
    pub rules: Vec<usize>,
    pub termination: Termination,
}

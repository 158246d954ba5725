//! The workloads, as `.fam` files. Every query in them can be proved.

use itertools::Itertools;

use crate::programs::{automaton, interpreter, parity, queens, sort, tree};

/// A kind of problem.
pub struct Workload {
    /// Its name.
    pub name: &'static str,
    /// The file for a size.
    pub text: fn(usize) -> String,
    /// Each tool that it is raced against, and at what size.
    pub races: &'static [(&'static str, usize)],
}

/// Every workload.
pub const WORKLOADS: [Workload; 12] = [
    Workload { name: "congruence", text: congruence, races: &[("z3", 20_000), ("ghc", 150)] },
    Workload { name: "wake-up", text: wake_up, races: &[("z3", 50_000), ("ghc", 800)] },
    Workload { name: "sharing", text: sharing, races: &[("z3", 30_000), ("ghc", 16)] },
    Workload { name: "instances", text: instances, races: &[("z3", 20_000), ("ghc", 2_000)] },
    Workload {
        name: "small-queries",
        text: small_queries,
        races: &[("z3", 20_000), ("ghc", 2_000)],
    },
    Workload { name: "braid", text: braid, races: &[("z3", 10_000)] },
    Workload { name: "queens", text: queens, races: &[("maude", 10), ("ghc", 7)] },
    Workload { name: "sort", text: sort, races: &[("maude", 2_000), ("ghc", 70)] },
    Workload { name: "parity", text: parity, races: &[("maude", 18)] },
    Workload { name: "tree", text: tree, races: &[("maude", 200)] },
    Workload { name: "interpreter", text: interpreter, races: &[("maude", 91)] },
    Workload { name: "automaton", text: automaton, races: &[("maude", 2_000)] },
];

/// The constraints in a seeded order, so that no tool gains from the order of their making.
fn shuffled(constraints: impl Iterator<Item = String>) -> String {
    let mut constraints = constraints.collect_vec();
    fastrand::Rng::with_seed(1).shuffle(&mut constraints);
    constraints.join(", ")
}

/// Two chains of givens, whose links become equal one after another.
fn congruence(size: usize) -> String {
    let links =
        (0..size).flat_map(|n| ["p", "q"].map(|v| format!("Next {v}{n} ~ Box {v}{}", n + 1)));
    format!("type family Next a\ncheck chains: p0 ~ q0, {} |- p{size} ~ q{size}\n", shuffled(links))
}

/// The same with a family of two arguments, so that each link needs both of the two before it.
fn braid(size: usize) -> String {
    let strands = [["p", "q"], ["q", "p"], ["r", "s"], ["s", "r"]];
    let links = (0..size)
        .flat_map(|n| strands.map(|[a, b]| format!("Mix {a}{n} {b}{n} ~ Box {a}{}", n + 1)));
    format!(
        "type family Mix a b\ncheck braid: p0 ~ r0, q0 ~ s0, {} |- p{size} ~ r{size}\n",
        shuffled(links)
    )
}

/// Wanteds that are each stuck until the one before binds a variable.
fn wake_up(size: usize) -> String {
    let links = shuffled((0..size).map(|n| format!("Toggle ?v{n} ~ ?v{}", n + 1)));
    let family =
        "type family Toggle a\ntype instance Toggle On = Off\ntype instance Toggle Off = On";
    format!("{family}\ncheck chain: |- {links}, ?v0 ~ On\n")
}

/// Two types that double in size with each given.
fn sharing(size: usize) -> String {
    let links =
        (0..size).flat_map(|n| ["p", "q"].map(|v| format!("{v}{} ~ Two {v}{n} {v}{n}", n + 1)));
    format!("check towers: p{size} ~ q{size}, {} |- p0 ~ q0\n", shuffled(links))
}

/// One family with many equations, each used once.
fn instances(size: usize) -> String {
    let sides = |n: usize, arg: &str| {
        (format!("Get (Two K{n} {arg})"), format!("Two {arg} K{}", size - 1 - n))
    };
    let equations =
        (0..size).map(|n| sides(n, "x")).map(|it| format!("type instance {} = {}\n", it.0, it.1));
    let wanteds =
        shuffled((0..size).map(|n| sides(n, "a")).map(|it| format!("{} ~ {}", it.0, it.1)));
    format!("type family Get a\n{}check table: |- {wanteds}\n", equations.collect::<String>())
}

/// Many unrelated queries of a few constraints.
fn small_queries(size: usize) -> String {
    const SHAPES: [&str; 4] = [
        "a ~ Box # |- Open a ~ #",
        "Two a b ~ Two (Box b) # |- Box (Open a) ~ Box #",
        "Other a ~ Box b, a ~ c, Other c ~ Box # |- b ~ #",
        "a ~ Box (Box b) |- Two (Open (Open a)) # ~ Two b #, Other (Open a) ~ Other (Box b)",
    ];
    let (mut rng, parts) = (fastrand::Rng::with_seed(1), ["On", "d", "(Box d)", "(Two d Off)"]);
    let query =
        |n: usize| format!("check q{n}: {}\n", SHAPES[n % 4].replace('#', parts[rng.usize(..4)]));
    let queries: String = (0..size).map(query).collect();
    format!("type family Open a\ntype family Other a\ntype instance Open (Box x) = x\n{queries}")
}

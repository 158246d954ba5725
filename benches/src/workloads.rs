//! The workloads, as `.fam` files. Every query in them can be proved.

use itertools::Itertools;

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
pub const WORKLOADS: [Workload; 7] = [
    Workload { name: "congruence", text: congruence, races: &[("z3", 20_000), ("ghc", 150)] },
    Workload { name: "wake-up", text: wake_up, races: &[("z3", 50_000), ("ghc", 800)] },
    Workload { name: "sharing", text: sharing, races: &[("z3", 30_000), ("ghc", 16)] },
    Workload { name: "instances", text: instances, races: &[("z3", 20_000), ("ghc", 2_000)] },
    Workload {
        name: "small-queries",
        text: small_queries,
        races: &[("z3", 20_000), ("ghc", 2_000)],
    },
    Workload { name: "queens", text: queens, races: &[("maude", 10), ("ghc", 7)] },
    Workload { name: "sort", text: sort, races: &[("maude", 2_000), ("ghc", 70)] },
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

fn unary(number: usize) -> String {
    format!("{}Z{}", "(S ".repeat(number), ")".repeat(number))
}

/// How many ways there are to add `left` queens to those in these columns.
fn placements(size: usize, left: usize, columns: &mut Vec<usize>) -> usize {
    let count = |column: usize| {
        if (1..)
            .zip(columns.iter().rev())
            .any(|(rows, &other)| [0, rows].contains(&column.abs_diff(other)))
        {
            return 0;
        }
        columns.push(column);
        (placements(size, left - 1, columns), columns.pop()).0
    };
    if left == 0 { 1 } else { (0..size).map(count).sum() }
}

/// Counts the solutions of the queens puzzle, in unary.
fn queens(size: usize) -> String {
    let families = "\
type family Plus a b where
  Plus Z b = b
  Plus (S a) b = S (Plus a b)
type family Unless a b rest where
  Unless Z Z rest = Off
  Unless Z (S b) rest = rest
  Unless (S a) Z rest = rest
  Unless (S a) (S b) rest = Unless a b rest
type family Free q d qs where
  Free q d Nil = On
  Free q d (Cons c qs) = Next (Unless q c (Unless q (Plus d c) (Unless c (Plus d q) On))) q d qs
type family Next ok q d qs where
  Next On q d qs = Free q (S d) qs
  Next Off q d qs = Off
type family Try q rows n qs where
  Try Z rows n qs = Z
  Try (S q) rows n qs = Plus (Put (Free q (S Z) qs) rows n q qs) (Try q rows n qs)
type family Put ok rows n q qs where
  Put Off rows n q qs = Z
  Put On Z n q qs = S Z
  Put On (S rows) n q qs = Try n rows n (Cons q qs)";
    let [n, rows, count] = [size, size - 1, placements(size, size, &mut Vec::new())].map(unary);
    format!("{families}\ncheck queens: |- Try {n} {rows} {n} Nil ~ {count}\n")
}

/// Insertion sort on 16-bit numbers.
fn sort(size: usize) -> String {
    let families = "\
type family Before a b where
  Before Z Z = On
  Before (L a) (L b) = Before a b
  Before (H a) (H b) = Before a b
  Before (L a) (H b) = On
  Before (H a) (L b) = Off
type family Into x xs where
  Into x Nil = Cons x Nil
  Into x (Cons y ys) = Here (Before x y) x y ys
type family Here ok x y ys where
  Here On x y ys = Cons x (Cons y ys)
  Here Off x y ys = Cons y (Into x ys)
type family Sorted xs where
  Sorted Nil = Nil
  Sorted (Cons x xs) = Into x (Sorted xs)";
    let bits = |number: u16| {
        let digits: String =
            (0..16).rev().map(|at| ["(L ", "(H "][usize::from(number >> at & 1)]).collect();
        format!("(Cons {digits}Z{} ", ")".repeat(16))
    };
    let list =
        |numbers: Vec<u16>| numbers.into_iter().map(bits).join("") + "Nil" + &")".repeat(size);
    let mut rng = fastrand::Rng::with_seed(1);
    let numbers = (0..size).map(|_| rng.u16(..)).collect_vec();
    let sorted = list(numbers.iter().copied().sorted().collect());
    format!("{families}\ncheck sort: |- Sorted {} ~ {sorted}\n", list(numbers))
}

//! Queries on which the order of the steps matters.

use itertools::Itertools;

const DECLARATIONS: &str = "\
type family Id a
type instance Id x = x
type family Up a
type instance Up x = Up [x]
type family Count a where
  Count 0 = Done
  Count n = Count (n - 1)
type family Next a
type family Walk a
type instance Walk (Link x) = Walk (Next x)
type family Wide a
";

/// A `.fam` file of queries on which the order of the steps matters. Each has up to about `size`
/// constraints, and a comment that says what it is for.
pub fn workloads(size: usize) -> String {
    let list = |item: fn(usize) -> String| (0..size.max(1)).map(item).join(", ");
    let wide = format!("type instance Wide x = {}x{}\n", "Next [".repeat(size), "]".repeat(size));
    let calls = list(|n| format!("Wide a{n} ~ b{n}"));
    let (same, ids) =
        (list(|n| format!("a{n} ~ a{}", n + 1)), list(|n| format!("Id a{n} ~ a{}", n + 1)));
    let (ups, links) =
        (list(|n| format!("Up u{n} ~ v{n}")), list(|n| format!("Next c{n} ~ Link c{}", n + 1)));
    let (last, long) = (size.saturating_sub(1), size.saturating_mul(size));
    let queries = [
        (
            "Merges make many calls one, and its right side is large.",
            format!("shared: {calls}, {same} |- b0 ~ b{last}"),
        ),
        (
            "The same, but each merge comes from a small rewrite.",
            format!("late: {calls}, {ids} |- b0 ~ b{last}"),
        ),
        (
            "An endless family beside a proof that needs nothing.",
            "endless: Up Int ~ a |- Int ~ Int".to_owned(),
        ),
        (
            "Many endless calls beside a chain of rewrites and merges.",
            format!("crowded: {ups}, {links} |- Walk (Link c0) ~ Walk (Link c{size})"),
        ),
        (
            "A clash behind a long computation that it does not need.",
            format!("hidden: |- Count {long} ~ Done, Id Int ~ Bool"),
        ),
        (
            "A clash behind many large rewrites.",
            format!("buried: |- {}, ?x ~ Int, ?x ~ Bool", list(|n| format!("Wide a{n} ~ ?b{n}"))),
        ),
    ];
    let queries = queries.iter().map(|(why, query)| format!("\n-- {why}\ncheck {query}\n"));
    [DECLARATIONS.to_owned(), wide].into_iter().chain(queries).collect()
}

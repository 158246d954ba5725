//! Queries on which the order of the steps matters.

use itertools::Itertools;

const DECLARATIONS: &str = "\
type family Up a
type instance Up x = Up [x]
type family Count a where
  Count 0 = Done
  Count n = Count (n - 1)
type family Walk a
type instance Walk (Link x) = Walk (Next x)
type family Next a
type family Wide a
type family Gate a
type instance Gate (Open x) = x
";

/// A `.fam` file of queries on which the order of the steps matters. Each has about `size`
/// constraints, and a comment that says what it is for.
pub fn workloads(size: usize) -> String {
    let list = |item: &dyn Fn(usize) -> String| (0..size).map(item).join(", ");
    let wide = format!("type instance Wide x = {}x{}\n", "Next [".repeat(size), "]".repeat(size));
    let (same, calls) =
        (list(&|n| format!("a{n} ~ a{}", n + 1)), list(&|n| format!("Wide a{n} ~ b{n}")));
    let (links, ups) =
        (list(&|n| format!("Next c{n} ~ Link c{}", n + 1)), list(&|n| format!("Up u{n} ~ v{n}")));
    let gates = list(&|n| format!("Gate g{n} ~ g{}", n + 1));
    let opened = format!("{}g{size}{}", "Open (".repeat(size), ")".repeat(size));
    let queries = [
        (
            "Merges make many calls one, whose right side is large.",
            format!("shared: {calls}, {same} |- b0 ~ b{}", size.saturating_sub(1)),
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
            format!(
                "hidden: |- Count {} ~ ?r, {gates}, g0 ~ {}, g{size} ~ Int, g{size} ~ Bool",
                size * size,
                opened
            ),
        ),
        (
            "A clash at the end of a long computation.",
            format!("distant: |- Count {} ~ Int", size * size),
        ),
        (
            "Many calls of one family, beside one chain of another.",
            format!("busy: {} |- {}", ups, list(&|n| format!("Gate (Open w{n}) ~ w{n}"))),
        ),
    ];
    let queries = queries.iter().map(|(why, query)| format!("\n-- {why}\ncheck {query}\n"));
    [DECLARATIONS.to_owned(), wide].into_iter().chain(queries).collect()
}

//! The workloads that are programs: closed families, and one wanted that runs them.

use itertools::Itertools;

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
pub fn queens(size: usize) -> String {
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
pub fn sort(size: usize) -> String {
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

fn list(items: impl IntoIterator<Item = String>) -> String {
    let items = items.into_iter().collect_vec();
    items.iter().map(|item| format!("(Cons {item} ")).join("") + "Nil" + &")".repeat(items.len())
}

fn switch(is_on: bool) -> String {
    if is_on { "On" } else { "Off" }.to_owned()
}

const SWITCHES: &str = "\
type family Turn a where
  Turn On = Off
  Turn Off = On
type family Differ a b where
  Differ Off b = b
  Differ On b = Turn b
type family At n xs where
  At Z (Cons x xs) = x
  At (S n) (Cons x xs) = At n xs";

/// Whether an odd number of assignments satisfy a formula, by trying each. Little comes up twice.
pub fn parity(size: usize) -> String {
    let families = "\
type family Clause ls env where
  Clause Nil env = Off
  Clause (Cons (Two v sign) ls) env = OrElse (Differ sign (At v env)) ls env
type family OrElse ok ls env where
  OrElse On ls env = On
  OrElse Off ls env = Clause ls env
type family Formula cs env where
  Formula Nil env = On
  Formula (Cons c cs) env = AndThen (Clause c env) cs env
type family AndThen ok cs env where
  AndThen On cs env = Formula cs env
  AndThen Off cs env = Off
type family Count n cs env where
  Count Z cs env = Formula cs env
  Count (S n) cs env = Differ (Count n cs (Cons Off env)) (Count n cs (Cons On env))";
    let mut rng = fastrand::Rng::with_seed(1);
    let clauses =
        (0..2 * size).map(|_| [(); 3].map(|()| (rng.usize(..size), rng.bool()))).collect_vec();
    let holds = |env: &u32| {
        clauses.iter().all(|it| it.iter().any(|&(at, sign)| (env >> at & 1 == 1) != sign))
    };
    let answer = switch((0..1 << size).filter(holds).count() % 2 == 1);
    let literal = |(at, sign): (usize, bool)| format!("(Two {} {})", unary(at), switch(sign));
    let formula = list(clauses.iter().map(|clause| list(clause.map(literal))));
    format!(
        "{SWITCHES}\n{families}\ncheck parity: |- Count {} {formula} Nil ~ {answer}\n",
        unary(size)
    )
}

/// The height of a search tree of `size` times `size` keys, which come from a 20-bit shift register.
pub fn tree(size: usize) -> String {
    let families = "\
type family Shift key where
  Shift key = Cons (Differ (At #19 key) (At #16 key)) (Take #19 key)
type family Take n xs where
  Take Z xs = Nil
  Take (S n) (Cons x xs) = Cons x (Take n xs)
type family Less a b where
  Less Nil Nil = Off
  Less (Cons Off a) (Cons On b) = On
  Less (Cons On a) (Cons Off b) = Off
  Less (Cons On a) (Cons On b) = Less a b
  Less (Cons Off a) (Cons Off b) = Less a b
type family Put key t where
  Put key Leaf = Node Leaf key Leaf
  Put key (Node l k r) = Side (Less key k) key l k r
type family Side less key l k r where
  Side On key l k r = Node (Put key l) k r
  Side Off key l k r = Node l k (Put key r)
type family Grow left m n key t where
  Grow Z m n key t = Rounds m n key t
  Grow (S left) m n key t = Grow left m n (Shift key) (Put key t)
type family Rounds m n key t where
  Rounds Z n key t = t
  Rounds (S m) n key t = Grow n m n key t
type family Higher a b where
  Higher Z b = b
  Higher (S a) Z = S a
  Higher (S a) (S b) = S (Higher a b)
type family Height t where
  Height Leaf = Z
  Height (Node l k r) = S (Higher (Height l) (Height r))";
    const SEED: u32 = 0x9_e377;
    let keys =
        std::iter::successors(Some(SEED), |key| Some(key >> 1 | ((key ^ key >> 3) & 1) << 19));
    // A new key lies just under the deeper of its two neighbours.
    let mut depths = std::collections::BTreeMap::<u32, usize>::new();
    for key in keys.take(size * size) {
        let neighbours =
            depths.range(..key).next_back().into_iter().chain(depths.range(key..).next());
        depths.insert(key, 1 + neighbours.map(|it| *it.1).max().unwrap_or(0));
    }
    let families = families.replace("#19", &unary(19)).replace("#16", &unary(16));
    let seed = list((0..20).rev().map(|at| switch(SEED >> at & 1 == 1)));
    let [size, height] = [size, depths.into_values().max().unwrap_or(0)].map(unary);
    format!(
        "{SWITCHES}\n{families}\ncheck tree: |- Height (Rounds {size} {size} {seed} Leaf) ~ {height}\n"
    )
}

/// An interpreter for a language of loops and counters, on a program of three nested loops.
pub fn interpreter(size: usize) -> String {
    let families = "\
type family Store n x xs where
  Store Z x (Cons y ys) = Cons x ys
  Store (S n) x (Cons y ys) = Cons y (Store n x ys)
type family Run program env where
  Run (Both a b) env = Run b (Run a env)
  Run (Set v n) env = Store v n env
  Run (Bump v) env = Store v (S (At v env)) env
  Run (Down v body) env = Loop (At v env) v body env
type family Loop n v body env where
  Loop Z v body env = env
  Loop (S n) v body env = Run (Down v body) (Run body (Store v n env))
type family Odd n where
  Odd Z = Off
  Odd (S Z) = On
  Odd (S (S n)) = Odd n";
    let repeat = |body: String, counter: usize| {
        format!("(Both (Set {0} {1}) (Down {0} {body}))", unary(counter), unary(size))
    };
    let (program, env) =
        ((0..3).fold(format!("(Bump {})", unary(3)), repeat), list([0; 4].map(unary)));
    let (total, answer) = (format!("At {} (Run {program} {env})", unary(3)), switch(size % 2 == 1));
    format!("{SWITCHES}\n{families}\ncheck loops: |- Odd ({total}) ~ {answer}\n")
}

/// The cellular automaton with rule 30, for as many steps as its row has cells.
pub fn automaton(size: usize) -> String {
    let families = "\
type family Cell l c r where
  Cell l On r = Turn l
  Cell l Off r = Differ l r
type family Row l c rest where
  Row l c Nil = Cons (Cell l c Off) Nil
  Row l c (Cons r rest) = Cons (Cell l c r) (Row c r rest)
type family Steps n row where
  Steps Z row = row
  Steps (S n) (Cons c rest) = Steps n (Row Off c rest)";
    let mut rng = fastrand::Rng::with_seed(1);
    let first = (0..size).map(|_| rng.bool()).collect_vec();
    let step = |row: Vec<bool>, _| {
        let padded = [&[false], &row[..], &[false]].concat();
        padded.windows(3).map(|it| it[0] != (it[1] || it[2])).collect_vec()
    };
    let [first, last] =
        [first.clone(), (0..size).fold(first, step)].map(|row| list(row.into_iter().map(switch)));
    format!("{SWITCHES}\n{families}\ncheck rows: |- Steps {} {first} ~ {last}\n", unary(size))
}

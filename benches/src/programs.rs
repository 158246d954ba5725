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

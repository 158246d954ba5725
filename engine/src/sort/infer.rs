//! The most general sorts under which some equations are well sorted.

use itertools::Itertools;
use rustc_hash::FxHashMap;

use super::{Sort, Sorts};
use crate::term::{Op, Term, Terms};

/// Something that has a sort.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Site {
    Result(Op),
    Argument(Op, usize),
    /// A slot of the equation with this number.
    Slot(usize, Term),
}

#[derive(Default)]
struct Classes(FxHashMap<Site, Site>);

impl Classes {
    fn find(&mut self, mut site: Site) -> Site {
        let root =
            std::iter::successors(Some(site), |it| self.0.get(it).copied()).last().unwrap_or(site);
        while site != root {
            site = self.0.insert(site, root).unwrap_or(root);
        }
        root
    }

    fn merge(&mut self, a: Site, b: Site) {
        let (a, b) = (self.find(a), self.find(b));
        self.0.extend((a != b).then_some((a, b)));
    }
}

impl Sorts {
    /// Adds as many new sorts as some equations allow, and a rank for each operator in them.
    /// It gives the sorts of each equation's slots.
    pub fn infer(
        &mut self,
        terms: &Terms,
        equations: &[(Term, Term)],
        is_constructor: impl Fn(Op) -> bool,
    ) -> Vec<FxHashMap<Term, Sort>> {
        let (mut classes, mut alphabet) = (Classes::default(), Vec::new());
        for (number, &(left, right)) in equations.iter().enumerate() {
            let site = |term: Term| {
                if terms.is_slot(term) {
                    Site::Slot(number, term)
                } else {
                    Site::Result(terms.op(term))
                }
            };
            classes.merge(site(left), site(right));
            for parent in terms.subterms([left, right]).filter(|&it| !terms.is_slot(it)) {
                let (op, args) = (terms.op(parent), terms.args(parent));
                alphabet.push((op, args.len()));
                args.iter()
                    .enumerate()
                    .for_each(|(at, &arg)| classes.merge(site(arg), Site::Argument(op, at)));
            }
        }
        let mut made = FxHashMap::default();
        let mut sort = |this: &mut Self, site: Site| {
            let name = format!("sort {}", made.len() + 1);
            *made.entry(classes.find(site)).or_insert_with(|| this.fresh(&name))
        };
        for (op, arity) in alphabet.into_iter().unique() {
            let args = (0..arity).map(|at| sort(self, Site::Argument(op, at))).collect();
            let result = sort(self, Site::Result(op));
            self.declare(op, args, result, is_constructor(op));
        }
        let slots = |(number, &(left, right)): (usize, &(Term, Term))| {
            let slots = terms.slots([left, right]).into_iter();
            slots.map(|slot| (slot, sort(self, Site::Slot(number, slot)))).collect()
        };
        equations.iter().enumerate().map(slots).collect()
    }
}

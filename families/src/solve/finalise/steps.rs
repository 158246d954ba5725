//! Steps A to C: giving each class of the graph one finite type.
//!
//! The page substitutes equalities into each other. Here classes are named from the leaves up, so
//! no name is infinite or shows more of a loop than it must, and each [`Way`] to name one is a step:
//!
//! | Step | The page substitutes | A class is named by | See |
//! | --- | --- | --- | --- |
//! | A | `x ~ t` | its definition, or else a variable in it | [`Steps::spread`] |
//! | B | `F ts ~ alpha`, for a flattening variable | the row itself, since no flattening variable was made | [`Steps::offer`] |
//! | C | `F ts ~ alpha`, for any other variable | a row in it, once Step A has no name for it | [`Steps::offer_members`] |
//!
//! In inference mode, [`Steps::mark_family_free`] keeps Steps B and C from the environment. Where
//! nothing has a name yet, one class is left as a variable.

use std::collections::VecDeque;

use tyfam_engine::{Graph, Kind, RowState, Term, TermMap, Terms};

use crate::types::binders::is_polymorphic;

/// What a variable may do in a name.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Use {
    /// It stands for itself. The lower the rank, the more it is preferred.
    Rigid(u32),
    /// It may be bound, or stay free.
    Open(u32),
    /// It must not appear, and its class must not be given a variable.
    Forbidden,
    /// It must not appear.
    Hidden,
}

/// The ways to name a class, best first.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Way {
    /// Step A, for `x ~ T ts`.
    Definition,
    /// Step A, for `x ~ y`.
    Variable,
    /// Steps B and C.
    StuckRow,
    /// The rest are for classes whose definitions lead to no name, so they are looked for late.
    VariableOverDefinition,
    AnyRow,
    UnfinishedRow,
}

const WAYS: usize = 6;
const NONE: u32 = u32::MAX;

#[derive(Clone, Copy)]
struct Class {
    root: Term,
    definition: Option<Term>,
    name: Option<Term>,
    /// Its best variable that may stay free.
    open: Option<Term>,
    /// The first of the links to the choices that wait for its name.
    waiting: u32,
    has_stuck_row: bool,
    /// Whether a made-up variable would hide something: a forbidden variable, or more unfolding.
    is_unnameable: bool,
}

/// A member that can name its class once its arguments' classes have names.
#[derive(Clone, Copy)]
struct Choice {
    class: u32,
    term: Term,
    missing: u32,
    way: Way,
}

#[derive(Default)]
pub struct Steps {
    numbers: TermMap<u32>,
    classes: Vec<Class>,
    choices: Vec<Choice>,
    /// A choice, and the next link.
    links: Vec<(u32, u32)>,
    ready: [VecDeque<u32>; WAYS],
    /// How many classes have been looked at, and how many have had their late ways looked for.
    visited: usize,
    widened: usize,
    /// The classes that the environment's variables lead to, which no family may name.
    family_free: TermMap<()>,
}

/// One run's graph and policy.
pub struct Subject<'a, U> {
    pub graph: &'a Graph,
    pub terms: &'a mut Terms,
    pub use_of: U,
    /// Whether a name may have a `forall` in it, or the variable of one.
    pub takes_forall: bool,
}

impl Steps {
    /// The name that the last run gave a term's class.
    #[inline]
    pub fn name(&self, graph: &Graph, term: Term) -> Option<Term> {
        self.classes[self.numbers.get(graph.find(term))? as usize].name
    }

    /// How many classes the last run looked at.
    pub fn len(&self) -> usize {
        self.classes.len()
    }

    /// Names the classes of `roots`. `make_up` gives a new variable, if one is allowed.
    pub fn run<U: Fn(&Terms, Term) -> Use>(
        &mut self,
        mut on: Subject<U>,
        roots: &[Term],
        environment: &[Term],
        mut make_up: impl FnMut(&mut Terms) -> Option<Term>,
    ) {
        self.numbers.clear();
        self.classes.clear();
        self.choices.clear();
        self.links.clear();
        self.ready.iter_mut().for_each(VecDeque::clear);
        (self.visited, self.widened) = (0, 0);
        self.mark_family_free(&on, environment);
        for &root in roots {
            self.class_of(on.graph, root);
        }
        let count = self.classes.len();
        self.spread(&mut on, count);
        if self.classes[..count].iter().all(|class| class.name.is_some()) {
            return;
        }
        let (order, under_roots) = (self.inside_out(&on), self.under(&on, count));
        // A class with only variables and rewritten rows is free in every unifier. The others are
        // on cycles through stuck rows, so the query is stuck whichever of them stays free.
        let passes: [fn(&Class, bool) -> bool; 5] = [
            |class, _| class.definition.is_none() && !class.has_stuck_row && class.open.is_some(),
            |class, _| class.definition.is_none() && !class.has_stuck_row,
            |class, is_reentered| {
                class.definition.is_none() && is_reentered && class.open.is_some()
            },
            |class, _| class.definition.is_none(),
            |class, _| class.open.is_some(),
        ];
        for is_next in passes {
            for &(number, is_reentered) in &order {
                let class = self.classes[number as usize];
                if class.name.is_none() && is_next(&class, is_reentered) {
                    let may_make_up = under_roots[number as usize] && !class.is_unnameable;
                    if let Some(variable) =
                        class.open.or_else(|| may_make_up.then(|| make_up(on.terms)).flatten())
                    {
                        self.give(number, variable);
                        self.spread(&mut on, count);
                    }
                }
            }
        }
    }

    /// Inference mode: finds the classes that Steps B and C must leave alone.
    fn mark_family_free<U: Fn(&Terms, Term) -> Use>(
        &mut self,
        on: &Subject<U>,
        environment: &[Term],
    ) {
        self.family_free.clear();
        let mut stack = environment.to_vec();
        while let Some(term) = stack.pop() {
            let root = on.graph.find(term);
            if self.family_free.get(root).is_none() {
                self.family_free.insert(root, ());
                let definition = on
                    .graph
                    .definition(root)
                    .filter(|definition| !definition.is_value() && Self::rigid(on, root).is_none());
                stack.extend(
                    definition.into_iter().flat_map(|definition| on.terms.args(definition)),
                );
            }
        }
    }

    fn rigid<U: Fn(&Terms, Term) -> Use>(on: &Subject<U>, root: Term) -> Option<Term> {
        let variables =
            on.graph.members(root).filter(|&member| on.terms.op(member).kind() == Kind::Variable);
        variables
            .filter_map(|member| {
                if let Use::Rigid(rank) = (on.use_of)(on.terms, member) {
                    Some((rank, member))
                } else {
                    None
                }
            })
            .min()
            .map(|best| best.1)
    }

    #[inline]
    fn class_of(&mut self, graph: &Graph, term: Term) -> u32 {
        let root = graph.find(term);
        self.numbers.get(root).unwrap_or_else(|| {
            let definition = graph.definition(root);
            let name = definition.filter(|definition| definition.is_value());
            self.numbers.insert(root, self.classes.len() as u32);
            self.classes.push(Class {
                root,
                definition,
                name,
                open: None,
                waiting: NONE,
                has_stuck_row: false,
                is_unnameable: false,
            });
            self.classes.len() as u32 - 1
        })
    }

    /// Lets a term name its class once its arguments have names. For a row, that is Step B.
    fn offer(&mut self, graph: &Graph, terms: &Terms, class: u32, term: Term, way: Way) {
        let (choice, mut missing) = (self.choices.len() as u32, 0);
        for &arg in terms.args(term) {
            let number = self.class_of(graph, arg) as usize;
            if self.classes[number].name.is_none() {
                missing += 1;
                self.links.push((choice, self.classes[number].waiting));
                self.classes[number].waiting = self.links.len() as u32 - 1;
            }
        }
        self.choices.push(Choice { class, term, missing, way });
        if missing == 0 {
            self.ready[way as usize].push_back(choice);
        }
    }

    /// Offers a class's variables, for Step A, and its rows, for Step C.
    fn offer_members<U: Fn(&Terms, Term) -> Use>(&mut self, on: &Subject<U>, number: u32) {
        let mut class = self.classes[number as usize];
        let (is_plain, takes_rows) =
            (class.definition.is_none(), self.family_free.get(class.root).is_none());
        let (mut rigid, mut open, mut has_rows) = (None, None, false);
        for member in on.graph.members(class.root) {
            if on.terms.op(member).kind() == Kind::Variable {
                match (on.use_of)(on.terms, member) {
                    Use::Rigid(rank) => {
                        rigid =
                            Some(rigid.map_or((rank, member), |best: (u32, Term)| {
                                best.min((rank, member))
                            }))
                    }
                    Use::Open(rank) => {
                        open =
                            Some(open.map_or((rank, member), |best: (u32, Term)| {
                                best.min((rank, member))
                            }))
                    }
                    Use::Forbidden => class.is_unnameable = true,
                    Use::Hidden => {}
                }
            } else if !on.takes_forall && is_polymorphic(on.terms.op(member)) {
                class.is_unnameable = true;
            } else if let Some(state) = on.graph.row_state(member).filter(|_| takes_rows) {
                has_rows = true;
                class.has_stuck_row |= state != RowState::Rewritten;
                class.is_unnameable |= !matches!(state, RowState::Stuck | RowState::Rewritten);
                let way = match state {
                    RowState::Stuck if is_plain => Way::StuckRow,
                    RowState::Stuck | RowState::Rewritten => Way::AnyRow,
                    _ => Way::UnfinishedRow,
                };
                self.offer(on.graph, on.terms, number, member, way);
            }
        }
        let this = &mut self.classes[number as usize];
        (this.open, this.has_stuck_row, this.is_unnameable) =
            (open.map(|best| best.1), class.has_stuck_row, class.is_unnameable);
        if let Some((_, variable)) = rigid.or(open.filter(|_| is_plain && !has_rows)) {
            self.offer(
                on.graph,
                on.terms,
                number,
                variable,
                if is_plain { Way::Variable } else { Way::VariableOverDefinition },
            );
        }
    }

    fn give(&mut self, number: u32, name: Term) {
        self.classes[number as usize].name = Some(name);
        let mut link = self.classes[number as usize].waiting;
        while let Some(&(choice, next)) = self.links.get(link as usize) {
            let Choice { missing, way, .. } = &mut self.choices[choice as usize];
            *missing -= 1;
            if *missing == 0 {
                self.ready[*way as usize].push_back(choice);
            }
            link = next;
        }
    }

    /// Names every class that can be named, or enough for the first `count`. Step A goes first.
    fn spread<U: Fn(&Terms, Term) -> Use>(&mut self, on: &mut Subject<U>, count: usize) {
        loop {
            while let Some(&Class { root, definition, name, .. }) = self.classes.get(self.visited) {
                let number = self.visited as u32;
                self.visited += 1;
                match definition {
                    _ if name.is_some() => {}
                    None => self.offer_members(on, number),
                    Some(definition) => {
                        match self.family_free.get(root).and_then(|()| Self::rigid(on, root)) {
                            // Its definition might lead to a family.
                            Some(rigid) => self.give(number, rigid),
                            None => {
                                self.offer(on.graph, on.terms, number, definition, Way::Definition)
                            }
                        }
                    }
                }
            }
            let best = self.ready.iter().position(|queue| !queue.is_empty());
            if best.is_none_or(|way| way >= Way::VariableOverDefinition as usize)
                && self.widened < self.classes.len()
            {
                if self.widened == 0
                    && self.classes[..count].iter().all(|class| class.name.is_some())
                {
                    return;
                }
                for number in
                    std::mem::replace(&mut self.widened, self.classes.len())..self.classes.len()
                {
                    if self.classes[number].name.is_none()
                        && self.classes[number].definition.is_some()
                    {
                        self.offer_members(on, number as u32);
                    }
                }
                continue;
            }
            let Some(choice) = best.and_then(|way| self.ready[way].pop_front()) else { return };
            let Choice { class, term, .. } = self.choices[choice as usize];
            if self.classes[class as usize].name.is_none() {
                let name = on.terms.map_args(term, |arg| self.name(on.graph, arg).unwrap_or(arg));
                self.give(class, name);
            }
        }
    }

    /// The unnamed classes, each after those that it waits for as far as cycles allow, and whether
    /// a cycle comes back to it.
    fn inside_out<U>(&self, on: &Subject<U>) -> Vec<(u32, bool)> {
        let mut needs: Vec<Vec<u32>> = vec![Vec::new(); self.classes.len()];
        for choice in &self.choices {
            needs[choice.class as usize].extend(
                on.terms
                    .args(choice.term)
                    .iter()
                    .filter_map(|&arg| self.numbers.get(on.graph.find(arg))),
            );
        }
        let (mut is_on_path, mut is_reentered, mut order) =
            (vec![None; self.classes.len()], vec![false; self.classes.len()], Vec::new());
        let mut stack: Vec<(u32, bool)> =
            (0..self.classes.len() as u32).rev().map(|number| (number, false)).collect();
        while let Some((number, leaving)) = stack.pop() {
            let at = number as usize;
            match is_on_path[at] {
                _ if leaving => {
                    is_on_path[at] = Some(false);
                    order.push((number, is_reentered[at]));
                }
                Some(on_path) => is_reentered[at] |= on_path,
                None if self.classes[at].name.is_some() => {}
                None => {
                    is_on_path[at] = Some(true);
                    stack.push((number, true));
                    stack.extend(needs[at].iter().map(|&inner| (inner, false)));
                }
            }
        }
        order
    }

    /// For each class, whether definitions lead to it from one of the first `count`.
    fn under<U>(&self, on: &Subject<U>, count: usize) -> Vec<bool> {
        let (mut reached, mut stack) =
            (vec![false; self.classes.len()], (0..count as u32).collect::<Vec<_>>());
        while let Some(number) = stack.pop() {
            let class = &self.classes[number as usize];
            if class.name.is_none() && !std::mem::replace(&mut reached[number as usize], true) {
                let parts =
                    class.definition.into_iter().flat_map(|definition| on.terms.args(definition));
                stack.extend(parts.filter_map(|&arg| self.numbers.get(on.graph.find(arg))));
            }
        }
        reached
    }
}

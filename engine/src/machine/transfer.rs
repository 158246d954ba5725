//! From terms to the machine's values, and back.

use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use super::code::{APPLY, Code};
use super::heap::Heap;
use super::value::{INERT, SUSPENDED, Shape, Shapes, THUNK, VARIABLE, Value};
use crate::matching::View;
use crate::term::{Arguments, Kind, Term, Terms};

/// The most applications that become one node. Terms may share the start of a longer chain.
const LONGEST_CHAIN: usize = 32;

/// A number for each term, at first 0. It is an array if many of the store's terms may get one.
enum Places {
    Dense(Vec<u32>),
    Sparse(FxHashMap<Term, u32>),
}

impl Places {
    fn new(terms: &Terms, most: usize) -> Self {
        if terms.len() / 64 < most {
            Self::Dense(vec![0; terms.len()])
        } else {
            Self::Sparse(FxHashMap::default())
        }
    }

    #[inline]
    fn of(&mut self, term: Term) -> &mut u32 {
        match self {
            Self::Dense(all) => &mut all[term.index()],
            Self::Sparse(some) => some.entry(term).or_default(),
        }
    }
}

pub struct Transfer<'a> {
    pub code: &'a Code,
    pub shapes: &'a mut Shapes,
    pub heap: &'a mut Heap,
}

impl Transfer<'_> {
    /// The value for a term, with each part of it replaced by what a view knows that to be.
    /// There is none if a result contains its own call, as a stream that is defined by itself does,
    /// or if it has more than so many nodes.
    pub fn load(
        &mut self,
        terms: &Terms,
        view: &impl View,
        root: Term,
        nodes: usize,
    ) -> Option<Value> {
        const ENTERED: u32 = u32::MAX;
        // For each term, nothing, or that it has been entered, or its place in `values`.
        let (mut places, mut values) = (Places::new(terms, nodes), vec![Value::default()]);
        let (mut stack, mut done) = (vec![(root, None)], Vec::new());
        while let Some((term, leaving)) = stack.pop() {
            if let Some(shape) = leaving {
                let value = self.make(shape, &mut done);
                *places.of(term) = values.len() as u32;
                values.push(value);
                done.push(value);
                continue;
            }
            let term = (values.len() + stack.len() < nodes).then(|| view.resolve(term))?;
            match places.of(term) {
                place @ &mut 0 => *place = ENTERED,
                &mut place => {
                    done.push(*values.get(place as usize)?);
                    continue;
                }
            }
            let (shape, fields) = self.uncurried(terms, term);
            stack.push((term, Some(shape)));
            stack.extend(fields.iter().rev().map(|&field| (field, None)));
        }
        done.pop()
    }

    /// A constructor with all that it is applied to, or else a term's own root and arguments.
    fn uncurried(&self, terms: &Terms, term: Term) -> (Shape, Arguments) {
        if !self.is_application(terms, term) {
            return (
                Shape::new(terms.op(term), terms.args(term).len()),
                Arguments::from_slice(terms.args(term)),
            );
        }
        let (mut head, mut applied) = (term, Arguments::new());
        while let (&[function, arg], true) =
            (terms.args(head), self.is_application(terms, head) && applied.len() < LONGEST_CHAIN)
        {
            applied.push(arg);
            head = function;
        }
        if terms.op(head).kind() != Kind::Constructor || self.is_application(terms, head) {
            (head, applied) = (term, Arguments::new());
        }
        let shape = Shape::new(terms.op(head), terms.args(head).len()).applied(applied.len());
        terms.args(head).iter().rev().for_each(|&arg| applied.push(arg));
        applied.reverse();
        (shape, applied)
    }

    fn is_application(&self, terms: &Terms, term: Term) -> bool {
        Some(terms.op(term)) == self.code.application && terms.args(term).len() == 2
    }

    /// The value of this shape whose fields are the last of `done`.
    fn make(&mut self, shape: Shape, done: &mut Vec<Value>) -> Value {
        let fields = done.drain(done.len() - shape.fields as usize..);
        let entry = match shape.op.kind() {
            Kind::Constructor if Some(shape.op) == self.code.application && shape.own == 2 => {
                Some(APPLY)
            }
            Kind::Constructor if shape.fields == 0 => return self.shapes.constant(shape.op),
            Kind::Constructor => return Value::new(self.shapes.tag(shape), self.heap.add(fields)),
            Kind::Variable | Kind::Slot if shape.fields == 0 => {
                return Value::new(VARIABLE, shape.op.bits());
            }
            _ => self.code.entries.get(&shape).copied(),
        };
        let header = match entry {
            Some(entry) => Value::placed(SUSPENDED, entry, shape.fields as u8 + 1),
            None => Value::new(INERT, self.shapes.tag(shape)),
        };
        Value::new(THUNK, self.heap.add([header].into_iter().chain(fields)))
    }

    /// The term for a value. No thunk under it may be running.
    pub fn read_back(&mut self, terms: &mut Terms, root: Value) -> Term {
        let mut roots = [root];
        self.heap.collect(self.shapes, &mut roots, [], 0);
        self.heap.shrink();
        let (mut made, mut stack) = (vec![Term::NONE; self.heap.free], vec![(roots[0], false)]);
        let mut done: SmallVec<[Term; 16]> = SmallVec::new();
        while let Some((value, leaving)) = stack.pop() {
            let header = (value.tag() == THUNK).then(|| self.heap.words[value.number()]);
            let shape = match header {
                Some(header) if header.tag() == INERT => self.shapes.get(header.number() as u32),
                Some(header) => self.code.owners[header.place()],
                None => self.shapes.of(value),
            };
            let (own, count) = (shape.own as usize, shape.fields as usize);
            if count == 0 {
                done.push(terms.make(shape.op, &[]));
            } else if leaving {
                let (first, application) =
                    (done.len() - count, self.code.application.unwrap_or(shape.op));
                let head = terms.make(shape.op, &done[first..][..own]);
                let term = done
                    .drain(first..)
                    .skip(own)
                    .fold(head, |head, arg| terms.make(application, &[head, arg]));
                made[value.number()] = term;
                done.push(term);
            } else if made[value.number()] != Term::NONE {
                done.push(made[value.number()]);
            } else {
                stack.push((value, true));
                let fields =
                    &self.heap.words[value.number() + usize::from(header.is_some())..][..count];
                stack.extend(fields.iter().rev().map(|&field| (field, false)));
            }
        }
        done[0]
    }
}

//! From terms to the machine's values, and back.

use std::collections::hash_map::Entry;

use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use super::code::{APPLY, Code};
use super::heap::Heap;
use super::value::{INERT, SUSPENDED, Shape, Shapes, THUNK, VARIABLE, Value};
use crate::matching::View;
use crate::term::{Arguments, Kind, Term, Terms};

/// The most applications that become one node. Terms may share the start of a longer chain.
const LONGEST_CHAIN: usize = 32;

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
        // A term that has been entered and not yet left has no value.
        let mut loaded: FxHashMap<Term, Option<Value>> = FxHashMap::default();
        let (mut stack, mut done) = (vec![(root, None)], Vec::new());
        while let Some((term, leaving)) = stack.pop() {
            if let Some(shape) = leaving {
                let value = self.make(shape, &mut done);
                loaded.insert(term, Some(value));
                done.push(value);
                continue;
            }
            let term = (loaded.len() < nodes).then(|| view.resolve(term))?;
            match loaded.entry(term) {
                Entry::Occupied(known) => {
                    done.push((*known.get())?);
                    continue;
                }
                Entry::Vacant(new) => new.insert(None),
            };
            let (shape, fields) = self.uncurried(terms, term);
            stack.push((term, Some(shape)));
            stack.extend(fields.into_iter().rev().map(|field| (field, None)));
        }
        done.pop()
    }

    /// A constructor with all that it is applied to, or else a term's own root and arguments.
    fn uncurried(&self, terms: &Terms, term: Term) -> (Shape, Arguments) {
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
        (shape, terms.args(head).iter().copied().chain(applied.into_iter().rev()).collect())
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

//! Smaller types and constraints.

use itertools::Itertools;

use crate::types::{Constraint, Form, Shape, Type};

/// Below this depth a type is left as it is, until what is above it has shrunk.
const DEEPEST: usize = 32;

/// `Int`, a type's arguments, and the type with a smaller argument.
pub fn a_type(whole: &Type) -> Vec<Type> {
    let int = Type::constructor("Int");
    smaller(whole, &int, DEEPEST).into_iter().filter(|it| it != whole).unique().collect()
}

fn smaller(whole: &Type, least: &Type, depth: usize) -> Vec<Type> {
    if whole == least || depth == 0 {
        return Vec::new();
    }
    let (head, applied) = whole.spine();
    let own = if let Shape::Family(_, args) = head.shape() { args } else { &[] };
    let args = own.iter().chain(applied).cloned().collect_vec();
    let rebuild = |mut args: Vec<Type>| {
        let applied = args.split_off(own.len());
        if let Shape::Family(name, _) = head.shape() {
            Type::family(name, args)
        } else {
            head.clone()
        }
        .apply(applied)
    };
    let inside =
        with_one_changed(&args, |arg| smaller(arg, least, depth - 1)).into_iter().map(rebuild);
    [least.clone()].into_iter().chain(args.iter().cloned()).chain(inside).collect()
}

fn with_one_changed<T: Clone>(items: &[T], change: impl Fn(&T) -> Vec<T>) -> Vec<Vec<T>> {
    let at = |at: usize| {
        change(&items[at])
            .into_iter()
            .map(move |it| [&items[..at], &[it], &items[at + 1..]].concat())
    };
    (0..items.len()).flat_map(at).collect()
}

/// A list with one item left out, or else with one changed.
pub fn list<T: Clone>(items: &[T], change: impl Fn(&T) -> Vec<T>) -> Vec<Vec<T>> {
    let fewer = (0..items.len()).map(|at| [&items[..at], &items[at + 1..]].concat());
    fewer.chain(with_one_changed(items, change)).collect()
}

fn constraint(whole: &Constraint, depth: usize) -> Vec<Constraint> {
    let forms: Vec<Form> = match whole.form() {
        Form::Equal(left, right) => {
            let pairs = with_one_changed(&[left.clone(), right.clone()], a_type).into_iter();
            pairs.map(|it| Form::Equal(it[0].clone(), it[1].clone())).collect()
        }
        Form::Class(class) => {
            let (head, args) = class.spine();
            let args =
                with_one_changed(&args.into_iter().cloned().collect_vec(), a_type).into_iter();
            args.map(|args| Form::Class(head.clone().apply(args))).collect()
        }
        Form::Implication(_) if depth == 0 => Vec::new(),
        Form::Implication(inner) => {
            let with = |(givens, wanteds)| {
                let mut copy = (**inner).clone();
                (copy.givens, copy.wanteds) = (givens, wanteds);
                Form::Implication(copy.into())
            };
            sides(&inner.givens, &inner.wanteds, depth - 1).into_iter().map(with).collect()
        }
    };
    forms.into_iter().map(|form| Constraint::from(form).tagged(whole.tag())).collect()
}

type Sides = (Vec<Constraint>, Vec<Constraint>);

fn sides(givens: &[Constraint], wanteds: &[Constraint], depth: usize) -> Vec<Sides> {
    let smaller = |items: &[Constraint]| list(items, |it| constraint(it, depth)).into_iter();
    let all = smaller(givens)
        .map(|it| (it, wanteds.to_vec()))
        .chain(smaller(wanteds).map(|it| (givens.to_vec(), it)));
    all.sorted_by_key(|it| it.0.len() + it.1.len()).collect()
}

/// Givens and wanteds with one left out, or else with one that is smaller.
pub fn sequent(givens: &[Constraint], wanteds: &[Constraint]) -> Vec<Sides> {
    sides(givens, wanteds, DEEPEST)
}

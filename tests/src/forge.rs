//! A forger of evidence. It builds random steps whose types fit together, with no regard for scopes
//! or side conditions, and claims whatever they seem to show.

use itertools::Itertools;
use quickcheck::Gen;
use serde_json::{Value, json};
use tyfam::engine::generate::below;
use tyfam::{Constraint, Form, Query, Shape, Type};

/// Endless equations, hidden equalities, and an instance that breaks its superclass.
pub const DECLARATIONS: &str = "\
type family Up where
  Up = Next Up
type family UpAt a where
  UpAt Int = Next (UpAt Int)
type family F a
type instance F [x] = x
type family Same a b where
  Same x x = Int
  Same x y = Bool
type family Is a b :: Constraint where
  Is x y = x ~ y
class Eq a
instance Eq x => Eq [x]
class (a ~ b) => Alike a b
instance Alike Char Int
type Both a b = (a ~ b, Eq a)
";

const TYPES: [&str; 16] = [
    "a", "a", "b", "b", "Int", "Int", "Bool", "Char", "[a]", "[Int]", "?x", "F a", "F [b]",
    "Same a b", "UpAt a", "Up",
];

fn pick<'a, T>(random: &mut Gen, items: &'a [T]) -> Option<&'a T> {
    items.get(below(random, items.len()))
}

fn constraint(random: &mut Gen, is_outer_given: bool) -> String {
    let mut part = || match TYPES[below(random, TYPES.len())] {
        "?x" if is_outer_given => "b",
        other => other,
    };
    let (left, right) = (part(), part());
    match below(random, 10) {
        0 => format!("Alike ({left}) ({right})"),
        1 => format!("({left} ~ {right}, Eq ({left}))"),
        2 => format!("Is ({left}) ({right})"),
        3 => format!("Eq ({left})"),
        _ => format!("{left} ~ {right}"),
    }
}

fn sequent(random: &mut Gen, depth: usize) -> String {
    let givens = (0..below(random, 2 + depth)).map(|_| constraint(random, depth == 0)).join(", ");
    let wanteds = (0..1 + below(random, 2)).map(|_| match below(random, 2 + 3 * depth) {
        0 if depth < 2 => format!("{{ {} }}", sequent(random, depth + 1)),
        _ => constraint(random, false),
    });
    format!("{givens} |- {}", { wanteds }.join(", "))
}

/// The text of a random query over [`DECLARATIONS`].
pub fn query(random: &mut Gen) -> String {
    format!("check q: {}", sequent(random, 0))
}

/// What a step seems to prove.
#[derive(Clone, PartialEq)]
enum Claim {
    Equal(Type, Type),
    Class(Type),
    Implication(usize),
}

impl Claim {
    fn of(constraint: Type) -> Self {
        match constraint.spine() {
            (head, args) if head.shape() == Shape::Constructor("~") && args.len() == 2 => {
                Self::Equal(args[0].clone(), args[1].clone())
            }
            _ => Self::Class(constraint),
        }
    }

    /// Whether it looks like a clash or a cycle.
    fn seems_absurd(&self) -> bool {
        let Self::Equal(a, b) = self else { return false };
        let is_rigid = |it: &Type| matches!(it.shape(), Shape::Constructor(_) | Shape::Apply(..));
        let is_applied = |it: &Type| matches!(it.shape(), Shape::Apply(..));
        let is_clash = is_rigid(a) && is_rigid(b) && !(is_applied(a) && is_applied(b));
        a != b && (is_clash || a.spine().1.contains(&b) || b.spine().1.contains(&a))
    }
}

struct Step {
    json: Value,
    of: Vec<usize>,
    claim: Claim,
}

/// Steps for one query.
pub struct Forger {
    /// The givens and the wanteds of each scope.
    scopes: Vec<[Vec<Claim>; 2]>,
    types: Vec<Type>,
    steps: Vec<Step>,
}

impl Forger {
    /// A forger that has a step for each given and wanted.
    pub fn new(query: &Query) -> Self {
        let mut this =
            Self { scopes: Vec::new(), types: vec![Type::constructor("Next")], steps: Vec::new() };
        let (givens, wanteds) = query.constraints();
        this.enter(&givens, &wanteds);
        this
    }

    fn enter(&mut self, givens: &[Constraint], wanteds: &[Constraint]) -> usize {
        let scope = self.scopes.len();
        self.scopes.push(Default::default());
        for (side, rule, constraints) in [(0, "given", givens), (1, "wanted", wanteds)] {
            for (index, constraint) in constraints.iter().enumerate() {
                let claim = match constraint.form() {
                    Form::Equal(left, right) => Claim::Equal(left.clone(), right.clone()),
                    Form::Class(class) => Claim::of(class.clone()),
                    Form::Implication(inner) => {
                        Claim::Implication(self.enter(&inner.givens, &inner.wanteds))
                    }
                    _ => unreachable!(),
                };
                self.scopes[scope][side].push(claim.clone());
                self.add(json!({"rule": rule, "scope": scope, "index": index}), &[], claim);
            }
        }
        scope
    }

    fn add(&mut self, json: Value, of: &[usize], claim: Claim) {
        let mut parts = match &claim {
            Claim::Equal(left, right) => vec![left.clone(), right.clone()],
            Claim::Class(class) => vec![class.clone()],
            Claim::Implication(_) => Vec::new(),
        };
        if parts.iter().any(|part| part.to_string().len() > 60) {
            return;
        }
        while let Some(part) = parts.pop().filter(|_| of.is_empty()) {
            parts.extend(part.spine().1.into_iter().cloned());
            self.types.push(part);
        }
        self.steps.push(Step { json, of: of.to_vec(), claim });
    }

    /// A random step that `fits`, with its sides.
    fn equality(
        &self,
        random: &mut Gen,
        fits: impl Fn(&Type) -> bool,
    ) -> Option<(usize, Type, Type)> {
        let sides = |(at, step): (usize, &Step)| match &step.claim {
            Claim::Equal(left, right) if fits(left) => Some((at, left.clone(), right.clone())),
            _ => None,
        };
        pick(random, &self.steps.iter().enumerate().filter_map(sides).collect_vec()).cloned()
    }

    fn proof_of(&self, claim: &Claim) -> Option<usize> {
        self.steps.iter().rposition(|step| step.claim == *claim && !self.uses_wanted(step))
    }

    fn uses_wanted(&self, step: &Step) -> bool {
        step.json["rule"] == "wanted" || step.of.iter().any(|&it| self.uses_wanted(&self.steps[it]))
    }

    /// Tries to add one step.
    pub fn step(&mut self, random: &mut Gen) {
        if let Some((json, of, claim)) = self.invent(random) {
            self.add(json, &of, claim);
        }
    }

    fn invent(&self, random: &mut Gen) -> Option<(Value, Vec<usize>, Claim)> {
        let (rule, some) = (|name: &str| json!({"rule": name}), pick(random, &self.types)?.clone());
        let any = below(random, self.steps.len());
        Some(match below(random, 16) {
            0 => (
                json!({"rule": "refl", "type": some.to_string()}),
                vec![],
                Claim::Equal(some.clone(), some),
            ),
            1 | 2 => axiom(random, &some)?,
            3 | 4 => {
                let (at, a, b) = self.equality(random, |_| true)?;
                (rule("sym"), vec![at], Claim::Equal(b, a))
            }
            5..=8 => {
                let (first, a, b) = self.equality(random, |_| true)?;
                let (second, _, c) = self.equality(random, |left| *left == b)?;
                (rule("trans"), vec![first, second], Claim::Equal(a, c))
            }
            9 => {
                let (first, f, g) = self.equality(random, |left| {
                    matches!(left.shape(), Shape::Constructor("Next" | "[]"))
                })?;
                let (second, a, b) = self.equality(random, |_| true)?;
                (rule("app"), vec![first, second], Claim::Equal(f.apply([a]), g.apply([b])))
            }
            10 => {
                let (at, a, b) =
                    self.equality(random, |left| matches!(left.shape(), Shape::Apply(..)))?;
                let (Shape::Apply(f, x), Shape::Apply(g, y)) = (a.shape(), b.shape()) else {
                    return None;
                };
                let (name, a, b) = [("left", f, g), ("right", x, y)][below(random, 2)];
                (rule(name), vec![at], Claim::Equal(a.clone(), b.clone()))
            }
            11 => {
                let Shape::Family(family, args) = some.shape() else { return None };
                let parts: Option<Vec<_>> =
                    args.iter().map(|arg| self.equality(random, |left| left == arg)).collect();
                let (of, rights): (Vec<usize>, Vec<Type>) =
                    parts?.into_iter().map(|it| (it.0, it.2)).unzip();
                (
                    json!({"rule": "family", "family": family}),
                    of,
                    Claim::Equal(some.clone(), Type::family(family, rights)),
                )
            }
            12 => {
                let Claim::Class(class) = &self.steps[any].claim else { return None };
                let (by, _, to) = self.equality(random, |left| left == class)?;
                (rule("cast"), vec![any, by], Claim::of(to))
            }
            13 => {
                let Claim::Class(class) = &self.steps[any].claim else { return None };
                let (head, args) = class.spine();
                let claim = match head.shape() {
                    Shape::Constructor("Alike") => Claim::Equal(args[0].clone(), args[1].clone()),
                    Shape::Constructor("(,)") => Claim::of(args[0].clone()),
                    _ => return None,
                };
                (json!({"rule": "superclass", "index": 0}), vec![any], claim)
            }
            14 => {
                let head = Type::constructor("Alike").apply(["Char", "Int"].map(Type::constructor));
                (
                    json!({"rule": "instance", "class": "Alike", "index": 0, "args": []}),
                    vec![],
                    Claim::Class(head),
                )
            }
            _ => self.implication(random)?,
        })
    }

    fn implication(&self, random: &mut Gen) -> Option<(Value, Vec<usize>, Claim)> {
        let scope = below(random, self.scopes.len());
        let proofs: Option<Vec<usize>> =
            self.scopes[scope][1].iter().map(|it| self.proof_of(it)).collect();
        let is_absurd = |at: &usize| {
            self.steps[*at].claim.seems_absurd() && !self.uses_wanted(&self.steps[*at])
        };
        let (rule, of) = match proofs {
            Some(of) => ("implication", of),
            None => (
                "absurd",
                vec![*pick(random, &(0..self.steps.len()).filter(is_absurd).collect_vec())?],
            ),
        };
        Some((json!({"rule": rule, "scope": scope}), of, Claim::Implication(scope)))
    }

    /// Each answer that the steps seem to bear out, with only the steps that it needs.
    pub fn answers(&self) -> Vec<Value> {
        let conflicts =
            (0..self.steps.len()).filter(|&at| self.steps[at].claim.seems_absurd()).take(12);
        let conflicts = conflicts.map(|at| {
            (if self.uses_wanted(&self.steps[at]) { "refuted" } else { "inconsistent" }, vec![at])
        });
        let goals: Option<Vec<usize>> =
            self.scopes[0][1].iter().map(|it| self.proof_of(it)).collect();
        let answer = |(verdict, roots): (&str, Vec<usize>)| {
            let mut steps = Vec::new();
            let roots = roots.iter().map(|&root| self.copy(root, &mut steps)).collect_vec();
            let evidence = match verdict {
                "proved" => json!({"steps": steps, "goals": roots}),
                _ => json!({"steps": steps, "conflict": roots[0]}),
            };
            json!({"name": "q", "verdict": verdict, "evidence": evidence})
        };
        conflicts.chain(goals.map(|goals| ("proved", goals))).map(answer).collect()
    }

    fn copy(&self, at: usize, into: &mut Vec<Value>) -> usize {
        let mut json = self.steps[at].json.clone();
        json["of"] = self.steps[at].of.iter().map(|&premise| self.copy(premise, into)).collect();
        into.push(json);
        into.len() - 1
    }
}

/// An equation whose left side is this type or one like it, whether or not it may fire.
fn axiom(random: &mut Gen, like: &Type) -> Option<(Value, Vec<usize>, Claim)> {
    let Shape::Family(family, args) = like.shape() else { return None };
    let named = Type::constructor;
    let (index, bindings, left, right) = match (family, args) {
        ("Up", _) => (0, vec![], like.clone(), named("Next").apply([like.clone()])),
        ("UpAt", _) => {
            let call = Type::family(family, [named("Int")]);
            (0, vec![], call.clone(), named("Next").apply([call]))
        }
        ("F", [arg]) => {
            let x = arg.spine().1.first().copied().unwrap_or(arg).clone();
            (0, vec![x.clone()], Type::family(family, [Type::list(x.clone())]), x)
        }
        ("Same", [x, _]) if below(random, 2) == 0 => {
            (0, vec![x.clone()], Type::family(family, [x.clone(), x.clone()]), named("Int"))
        }
        ("Same", _) => (1, args.to_vec(), like.clone(), named("Bool")),
        _ => (0, args.to_vec(), like.clone(), named("~").apply(args.to_vec())),
    };
    let args = bindings.iter().map(Type::to_string).collect_vec();
    Some((
        json!({"rule": "axiom", "family": family, "index": index, "args": args}),
        vec![],
        Claim::Equal(left, right),
    ))
}

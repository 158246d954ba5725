//! Reading an answer back from JSON.

use itertools::Itertools;
use serde_json::Value;
use tyfam_engine::{Diagnostic, Kind, Op};

use super::evidence::{Inference, Steps};
use super::{Answer, TheoryRule, Verdict};
use crate::kinds::Kinds;
use crate::program::Program;
use crate::query::{Draft, Item, Level, Sequent, TypeReader};
use crate::resolve::Resolver;
use crate::syntax::{Language, Lexer, Mistake, Span, Token};
use crate::types::{Spell, Type};

struct Reading<'p> {
    answer: Answer<'p>,
    reader: TypeReader,
    /// They are there if the evidence has kinds.
    kinds: Option<&'p Kinds>,
}

fn field<'v, T>(
    object: &'v Value,
    key: &str,
    what: &str,
    convert: impl FnOnce(&'v Value) -> Option<T>,
) -> Result<T, String> {
    object.get(key).and_then(convert).ok_or_else(|| format!("`{key}` should be {what}"))
}

fn as_number(value: &Value) -> Option<u32> {
    value.as_u64()?.try_into().ok()
}

fn number(object: &Value, key: &str) -> Result<u32, String> {
    field(object, key, "a number", as_number)
}

fn text<'v>(object: &'v Value, key: &str) -> Result<&'v str, String> {
    field(object, key, "a string", Value::as_str)
}

/// A list that may be left out when it is empty.
fn list<'v, T>(
    object: &'v Value,
    key: &str,
    what: &str,
    convert: impl FnMut(&'v Value) -> Option<T>,
) -> Result<Vec<T>, String> {
    if object.get(key).is_none() {
        Ok(Vec::new())
    } else {
        field(object, key, what, |list| list.as_array()?.iter().map(convert).collect())
    }
}

fn entries<'v>(object: &'v Value, key: &str) -> Result<Vec<(&'v str, &'v str)>, String> {
    let convert = |map: &'v Value| {
        map.as_object()?
            .iter()
            .map(|(name, value)| Some((name.as_str(), value.as_str()?)))
            .collect()
    };
    if object.get(key).is_none() {
        Ok(Vec::new())
    } else {
        field(object, key, "an object of strings", convert)
    }
}

fn with_lexer<T>(
    text: &str,
    read: impl FnOnce(&mut Lexer) -> Result<T, Mistake>,
) -> Result<T, String> {
    let outcome = read(&mut Lexer::new(text, Span::new(0, text.len()), Language::FAM));
    outcome
        .map_err(|mistake| format!("in `{}`: {}", crate::syntax::excerpt(text), mistake.message()))
}

impl Reading<'_> {
    fn a_type(&mut self, text: &str) -> Result<u32, String> {
        with_lexer(text, |lexer| {
            let node =
                self.reader.read(lexer, &mut self.answer.naming, &mut self.answer.expr, true)?;
            lexer.expect(Token::End, "the end of the type").map(|()| node)
        })
    }

    fn name(&mut self, name: &str) -> Result<Op, String> {
        self.answer.naming.spelled(name, Span::default()).map(|meaning| meaning.op)
    }

    fn subject(&mut self, step: &Value, key: &str) -> Result<Op, String> {
        let (op, count) = (self.name(text(step, key)?)?, list(step, "of", "a list", Some)?.len());
        Ok(self.kinds.map_or(op, |it| it.named(&self.answer.naming.program.entities, op, count)))
    }

    fn inference(&mut self, step: &Value) -> Result<Inference<u32, Op>, String> {
        let scope = if step.get("scope").is_some() { number(step, "scope")? } else { 0 };
        let args = list(step, "args", "a list of types", Value::as_str)?
            .into_iter()
            .map(|arg| self.a_type(arg))
            .collect::<Result<_, _>>()?;
        let index = || number(step, "index");
        Ok(match text(step, "rule")? {
            "refl" => Inference::Refl(self.a_type(text(step, "type")?)?),
            "given" => Inference::Given { scope, index: index()? },
            "wanted" => Inference::Wanted { scope, index: index()? },
            "residual" => Inference::Residual { scope, index: index()? },
            "sym" => Inference::Sym,
            "trans" => Inference::Trans,
            "app" => Inference::App,
            "left" => Inference::Left,
            "right" => Inference::Right,
            "argument" => Inference::Argument(index()?),
            "family" => Inference::Family(self.subject(step, "family")?),
            "axiom" => {
                Inference::Axiom { family: self.subject(step, "family")?, index: index()?, args }
            }
            "builtin" => Inference::Builtin(self.a_type(text(step, "type")?)?),
            "cast" => Inference::Cast,
            "instance" => {
                Inference::Instance { class: self.subject(step, "class")?, index: index()?, args }
            }
            "superclass" => Inference::Superclass(index()?),
            "recur" => Inference::Recur {
                scope,
                step: number(step, "step")?,
                class: self.a_type(text(step, "type")?)?,
            },
            "implication" => Inference::Implication(scope),
            "absurd" => Inference::Absurd(scope),
            "forall" => Inference::Forall,
            name if let Some(rule) = TheoryRule::named(name) => Inference::Theory { rule, args },
            other => return Err(format!("there is no rule `{other}`")),
        })
    }

    fn steps(&mut self, evidence: &Value) -> Result<Steps, String> {
        let mut steps = Steps::default();
        for (at, step) in list(evidence, "steps", "a list", Some)?.into_iter().enumerate() {
            let read = self.inference(step).and_then(|inference| {
                Ok((inference, list(step, "of", "a list of numbers", as_number)?))
            });
            let (inference, of) = read.map_err(|message| format!("step {at}: {message}"))?;
            steps.push(inference, &of);
        }
        steps.goals = list(evidence, "goals", "a list of numbers", as_number)?;
        steps.conflict =
            evidence.get("conflict").map(|_| number(evidence, "conflict")).transpose()?;
        Ok(steps)
    }

    fn fields(&mut self, object: &Value) -> Result<(), String> {
        let verdict = |value: &Value| {
            Verdict::ALL.into_iter().find(|verdict| Some(verdict.name()) == value.as_str())
        };
        self.answer.verdict = field(object, "verdict", "a verdict", verdict)?;
        for (name, definition) in entries(object, "shared")? {
            let number = name
                .strip_prefix('$')
                .and_then(|digits| digits.parse().ok())
                .ok_or_else(|| format!("`{name}` is not a name for a shared type"))?;
            let node = self.a_type(definition)?;
            self.reader.lowerer.shared.insert(number, node);
        }
        for (variable, value) in entries(object, "unifier")? {
            let node = self.a_type(variable)?;
            let op = Some(self.answer.expr.op(node))
                .filter(|op| op.kind() == Kind::Variable)
                .ok_or_else(|| format!("the unifier binds `{variable}`, which is no variable"))?;
            let value = self.a_type(value)?;
            self.answer.unifier.push((op, value));
        }
        self.reader.is_lenient = true;
        for constraint in list(object, "residual", "a list of constraints", Value::as_str)? {
            let Answer { naming, expr, residual, .. } = &mut self.answer;
            let mut draft = Draft {
                naming,
                expr,
                sequent: residual.get_or_insert_with(Sequent::default),
                level: 0,
            };
            let before = draft.sequent.root().wanteds.len();
            with_lexer(constraint, |lexer| draft.read(lexer, &mut self.reader, false, false))?;
            if draft.sequent.root().wanteds.len() != before + 1 {
                return Err(format!("the residual `{constraint}` is not one constraint"));
            }
        }
        self.answer.normal_form =
            object.get("type").map(|_| self.a_type(text(object, "type")?)).transpose()?;
        self.answer.steps =
            object.get("evidence").map(|evidence| self.steps(evidence)).transpose()?;
        if let Some(kinds) = self.kinds {
            let (expr, places) =
                kinds.read_back(&self.answer.naming.program.entities, &self.answer.expr)?;
            (self.answer.expr, self.answer.has_kinds) = (expr, true);
            self.answer.move_types(&places);
        }
        Ok(())
    }
}

impl<'p> Answer<'p> {
    /// All that it says, but for its evidence and its kinds.
    fn claims(&self) -> impl PartialEq {
        let types = Type::all_of(&self.expr, &self.naming);
        let level = |level: &Level<u32>| {
            let binders = level.forall.iter().chain(&level.exists).map(|&op| self.naming.spell(op));
            let items = |items: &[Item<u32>]| {
                let parts = |item: &Item<u32>| {
                    item.what.types().map(|node| types[node as usize].clone()).collect_vec()
                };
                items.iter().map(parts).collect_vec()
            };
            (level.parent, binders.collect_vec(), items(&level.givens), items(&level.wanteds))
        };
        let residual = self.residual.iter().flat_map(|it| &it.levels).map(level).collect_vec();
        (&self.name, self.verdict, self.normal_form(), self.unifier(), residual)
    }
    /// Reads what [`write_json`](Self::write_json) wrote, so that it can be
    /// [verified](crate::verify). Messages and warnings are left out.
    pub fn from_json(program: &'p Program, object: &Value) -> Result<Self, Diagnostic> {
        let read = |object: &Value, kinds: Option<&'p Kinds>| {
            let mut reading = Reading {
                answer: Self::new(program, Verdict::Limit),
                reader: TypeReader::default(),
                kinds,
            };
            reading.reader.keeps_kinds = kinds.is_some();
            reading.answer.name = text(object, "name").map_err(Diagnostic::new)?.to_owned();
            reading.fields(object).map(|()| reading.answer).map_err(Diagnostic::new)
        };
        let plain = read(object, None)?;
        let Some(inner) = object.get("evidence").and_then(|it| it.get("kinded")) else {
            return Ok(plain);
        };
        let kinds = program
            .kinds
            .as_ref()
            .ok_or_else(|| Diagnostic::new("the evidence has kinds, but the program has none"))?;
        let kinded = read(inner, Some(kinds))?;
        let is_same = plain.claims() == kinded.claims();
        is_same
            .then_some(kinded)
            .ok_or_else(|| Diagnostic::new("`kinded` is not the same answer with its kinds"))
    }
}

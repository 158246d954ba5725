//! Finding the equations of a Haskell module that only a kind could choose.
//!
//! Kinds are not inferred, so such an equation must not fire. It keeps its left side, and its
//! right side becomes a stuck call that names the family. The signs are those that can be seen
//! without inference.

use rustc_hash::{FxHashMap, FxHashSet};
use tyfam_engine::{Kind, Op, Rule, Rules, Selection, Term};

use super::equations::Equation;
use super::names::Builtin;
use super::reader::{Reader, matches};
use crate::syntax::{Declaration, Dialect, Lexer, Span, Token};
use crate::types::encoding;

/// A kind, as its tokens.
type Words<'s> = Vec<(Token, &'s str)>;

/// What is written of a family's kind.
#[derive(Default)]
struct Signature<'s> {
    parameters: Vec<Words<'s>>,
    result: Words<'s>,
}

fn words<'s>(mut lexer: Lexer<'s>) -> Words<'s> {
    let mut words = Vec::new();
    while lexer.token != Token::End {
        words.extend(
            (!matches!(lexer.token, Token::Open | Token::Close))
                .then(|| (lexer.token, lexer.text())),
        );
        lexer.advance();
    }
    words
}

fn is_variable(word: &(Token, &str)) -> bool {
    matches!(word.0, Token::Variable | Token::Wildcard)
}

/// Whether a kind on a pattern says more than the family's own kind there.
fn is_narrower(written: &Words, declared: &Words) -> bool {
    let is_renaming = written.len() == declared.len()
        && written.iter().zip(declared).all(|(a, b)| a == b || (is_variable(a) && is_variable(b)));
    declared.iter().any(is_variable)
        && !is_renaming
        && !matches!(&written[..], [only] if is_variable(only))
}

impl<'s> Reader<'s> {
    fn signatures(&mut self) -> FxHashMap<Op, Signature<'s>> {
        let (mut signatures, mut standalone) = (FxHashMap::default(), Vec::new());
        let _ = self.each_declaration(|reader, declaration| {
            let kind =
                |span: Option<Span>| span.map(|span| words(reader.lexer(span))).unwrap_or_default();
            match declaration {
                _ if reader.file().dialect == Dialect::Fam => {}
                Declaration::Family { head, .. } => {
                    let parameters =
                        head.parameters.iter().map(|parameter| kind(parameter.kind)).collect();
                    signatures.insert(
                        reader.declared(head.name),
                        Signature { parameters, result: kind(head.kind) },
                    );
                }
                Declaration::KindSignature(name, span) => standalone.extend(
                    reader.modules.list[reader.module]
                        .own
                        .types
                        .get(*name)
                        .map(|&op| (op, reader.lexer(*span))),
                ),
                _ => {}
            }
            Ok(())
        });
        for (op, mut lexer) in standalone {
            let Some(signature) = signatures.get_mut(&op) else { continue };
            for parameter in &mut signature.parameters {
                if lexer.is_forall() && {
                    let mut ahead = lexer.clone();
                    ahead.skip_until(|at| at.text() == "." || at.token == Token::Arrow);
                    ahead.text() == "."
                } {
                    lexer.skip_forall();
                }
                let span = lexer.skip_until(|at| at.token == Token::Arrow);
                *parameter = words(Lexer::new(lexer.source(), span, Dialect::Haskell));
                lexer.advance();
            }
            lexer.skip_forall();
            signature.result = words(lexer);
        }
        signatures
    }

    fn is_slot(&self, term: Term) -> bool {
        self.terms.op(term).kind() == Kind::Slot
    }

    /// The kinds on an equation's patterns that are not mere variables.
    fn concrete_kinds(&self, equation: &Equation) -> Vec<(Option<Term>, Words<'s>)> {
        let text = self.modules.list[equation.origin.source as usize].file.source.text();
        let kinds = equation
            .kinds
            .iter()
            .map(|&(pattern, span)| (pattern, words(Lexer::new(text, span, Dialect::Haskell))));
        kinds.filter(|kind| !matches!(&kind.1[..], [only] if is_variable(only))).collect()
    }

    /// Whether an equation shows by itself that it is for some kinds only.
    fn is_narrow(&self, equation: &Equation, signature: &Signature) -> bool {
        let args = self.terms.args(equation.left);
        let by_annotation = self.concrete_kinds(equation).iter().any(|(pattern, kind)| {
            let Some(pattern) = *pattern else { return true };
            // `('Just x :: Maybe k)` says no more than its constructor does.
            let says_more = self.is_slot(pattern)
                || kind
                    .iter()
                    .filter(|word| matches!(word.0, Token::Name | Token::OpenSquare))
                    .count()
                    > 1;
            let is_proxied = |part: Term| {
                encoding::as_application(&self.terms, part).is_some_and(|(head, arg)| {
                    let is_proxy = self.names.spelling(self.terms.op(head)).ends_with("Proxy");
                    // A variable in place of a constructor takes arguments of any kind.
                    let is_any = self.is_slot(encoding::spine(&self.terms, head).0)
                        && !matches!(&kind[..], [(_, "Type" | "*")]);
                    arg == pattern && (is_proxy || is_any)
                })
            };
            let is_direct = args
                .iter()
                .zip(&signature.parameters)
                .any(|(&arg, declared)| arg == pattern && is_narrower(kind, declared));
            says_more && (is_direct || self.terms.subterms([equation.left]).any(is_proxied))
        });
        // `F x = 0` for `F (x :: k) :: k`: the result fixes the kind, and no pattern shows it.
        let by_result = matches!(&signature.result[..], [result] if is_variable(result)
            && equation.right.is_some_and(|right| self.has_fixed_kind(right))
            && args.iter().zip(&signature.parameters).all(|(&arg, kind)| self.is_slot(arg) || !kind.contains(result)));
        by_annotation || by_result
    }

    fn has_fixed_kind(&self, term: Term) -> bool {
        let head = self.terms.op(encoding::spine(&self.terms, term).0);
        head.kind() == Kind::Constructor
            || self
                .names
                .family(head)
                .is_some_and(|family| matches!(family.builtin, Some(Builtin::Standard(_))))
    }

    /// Takes the right side from each equation that needs a kind.
    pub fn withhold_kinded(&mut self, equations: &mut [Equation]) {
        let signatures = self.signatures();
        let (mut builder, mut compared, mut kinded) =
            (Rules::builder(), Vec::new(), FxHashSet::default());
        for (index, equation) in equations.iter().enumerate() {
            let family = self.terms.op(equation.left);
            let Some(signature) = signatures.get(&family) else { continue };
            kinded.extend(self.is_narrow(equation, signature).then_some(index));
            if let Ok(rule) =
                Rule::new(&self.terms, equation.left, equation.right.unwrap_or(equation.left))
            {
                builder.select(family, Selection::Apart);
                builder.add(rule);
                compared.push(index);
            }
        }
        // GHC has accepted equations that disagree where they overlap, so their kinds differ,
        // unless the family is closed and the later one can still be reached.
        let rules = builder.build();
        for (id, rule) in rules.iter() {
            let signature = &signatures[&rule.function()];
            let is_closed =
                self.names.family(rule.function()).is_some_and(|family| family.is_closed);
            let is_polymorphic =
                signature.parameters.iter().chain([&signature.result]).flatten().any(is_variable);
            let is_result_free = signature.result.iter().any(|word| {
                is_variable(word)
                    && !signature.parameters.iter().flatten().any(|other| other == word)
            });
            for rival in rules.rivals(id) {
                let (earlier, later) = (compared[rival.index()], compared[id.index()]);
                let covers = |a: usize, b: usize| {
                    matches(&self.terms, equations[a].left, equations[b].left).is_some()
                };
                let has_kinds = |index: usize| !self.concrete_kinds(&equations[index]).is_empty();
                if is_closed {
                    kinded.extend(
                        (covers(earlier, later) && (is_polymorphic || has_kinds(earlier)))
                            .then_some(earlier),
                    );
                    continue;
                }
                for (this, other) in [(earlier, later), (later, earlier)] {
                    let is_more_specific = covers(other, this) && !covers(this, other);
                    kinded.extend(
                        (!is_more_specific || is_result_free || has_kinds(this)).then_some(this),
                    );
                }
            }
        }
        for index in kinded {
            equations[index].right = None;
        }
    }
}

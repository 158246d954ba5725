//! Reading the types of a query: a syntax tree for each in turn, and then its names.

use tyfam_engine::Expr;

use super::names::QueryNames;
use super::plain::Plain;
use crate::resolve::Lowerer;
use crate::syntax::{Lexer, Mistake, Token, Tree, TypeParser};

/// It is kept from one type to the next, so that reading allocates nothing.
#[derive(Default)]
pub struct TypeReader {
    parser: TypeParser,
    tree: Tree,
    pub lowerer: Lowerer,
    stack: Vec<u32>,
    /// Whether types are read as [`Lowerer::lower_with_kinds`] has them.
    pub keeps_kinds: bool,
    /// Whether any type may stand as a constraint, as one that an instance asks for may in a residual.
    pub is_lenient: bool,
}

impl TypeReader {
    /// Reads one type into `expr`, as [`TypeParser::parse`] does.
    pub fn read(
        &mut self,
        lexer: &mut Lexer,
        names: &mut QueryNames,
        expr: &mut Expr,
        takes_equality: bool,
    ) -> Result<u32, Mistake> {
        self.read_plain(lexer, names, expr, takes_equality)
            .map_or_else(|| self.read_any(lexer, names, expr, takes_equality), Ok)
    }

    /// Reads a [plain](super::plain) type. If it is not one, all stays as it was, but that its
    /// first names may have been interned.
    #[inline]
    fn read_plain(
        &mut self,
        lexer: &mut Lexer,
        names: &mut QueryNames,
        expr: &mut Expr,
        takes_equality: bool,
    ) -> Option<u32> {
        (lexer.language.is_fam() && !self.keeps_kinds).then_some(())?;
        let lengths = (expr.len(), names.suspects.len(), names.out_of_scope.len());
        let (text, at) = (lexer.source(), lexer.span.start as usize);
        self.stack.clear();
        if let Some((node, end)) =
            (Plain { text, at, names, expr, stack: &mut self.stack }).application(0)
        {
            let before = (lexer.token, lexer.span, lexer.previous_end);
            lexer.resume_at(end);
            match lexer.token {
                Token::Comma | Token::Turnstile | Token::CloseBrace | Token::End => {
                    return Some(node);
                }
                Token::Tilde if !takes_equality => return Some(node),
                _ => (lexer.token, lexer.span, lexer.previous_end) = before,
            }
        }
        expr.truncate(lengths.0);
        names.suspects.truncate(lengths.1);
        names.out_of_scope.truncate(lengths.2);
        None
    }

    fn read_any(
        &mut self,
        lexer: &mut Lexer,
        names: &mut QueryNames,
        expr: &mut Expr,
        takes_equality: bool,
    ) -> Result<u32, Mistake> {
        self.tree.clear();
        let id = self.parser.parse(lexer, &mut self.tree, takes_equality)?;
        if lexer.token == Token::Bad {
            return Err(lexer.unexpected("a type"));
        }
        let text = (lexer.source(), lexer.language, &self.tree);
        match self.keeps_kinds {
            true => self.lowerer.lower_with_kinds(text, id, names, expr),
            false => self.lowerer.lower(text, id, names, expr),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::Program;
    use crate::syntax::{Language, Span};

    #[test]
    fn the_short_cut_changes_nothing() {
        const PIECES: [&str; 32] = [
            "a", "b'", "?x", "F", "G", "Maybe", "Int", "Pair", "(", ")", "[", "]", "(a, b)", "[a]",
            "(F a)", " ", " ", " ", " ", ",", " ~ ", "|-", "?", ".", "é", "forall", "_", "1", "\n",
            "'", "--", "->",
        ];
        let program =
            Program::parse("type family F a\ntype family G a b\ntype Pair a = (a, a)").unwrap();
        let mut plain = 0;
        for seed in 1..200_000_u64 {
            let bits = seed.wrapping_mul(0x9e37_79b9_7f4a_7c15);
            let text: String =
                (0..1 + seed % 8).map(|at| PIECES[(bits >> (59 - 5 * at)) as usize % 32]).collect();
            let outcomes = [TypeReader::read, TypeReader::read_any].map(|read| {
                let (mut names, mut expr) = (QueryNames::new(&program), Expr::new());
                let mut lexer = Lexer::new(&text, Span::new(0, text.len()), Language::FAM);
                let mut reader = TypeReader::default();
                let outcome = read(&mut reader, &mut lexer, &mut names, &mut expr, seed % 3 == 0);
                plain += usize::from(outcome.is_ok() && reader.stack.capacity() > 0);
                let place = (lexer.span.range(), lexer.previous_end);
                outcome
                    .map(|node| (node, expr, place, names.suspects.len()))
                    .map_err(|it| it.message().to_owned())
            });
            assert_eq!(outcomes[0], outcomes[1], "{text:?}");
        }
        assert!(plain > 1000, "{plain}");
    }
}

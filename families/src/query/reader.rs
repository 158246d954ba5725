//! Reading the types of a query: a syntax tree for each in turn, and then its names.

use tyfam_engine::Expr;

use super::names::QueryNames;
use crate::resolve::Lowerer;
use crate::syntax::{Lexer, Mistake, Token, Tree, TypeParser};

/// It is kept from one type to the next, so that reading allocates nothing.
#[derive(Default)]
pub struct TypeReader {
    parser: TypeParser,
    tree: Tree,
    pub lowerer: Lowerer,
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
        self.tree.clear();
        let id = self.parser.parse(lexer, &mut self.tree, takes_equality)?;
        if lexer.token == Token::Bad {
            return Err(lexer.unexpected("a type"));
        }
        self.lowerer.lower((lexer.source(), lexer.language, &self.tree), id, names, expr)
    }
}

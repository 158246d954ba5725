//! Reading a query's type with its kinds.

use tyfam_engine::{Expr, Kind, Op};

use super::{Mode, Query};
use crate::kinds::Elaborated;
use crate::syntax::{Lexer, Mistake};

impl Query<'_> {
    /// Reads a type as kind inference needs it.
    pub(crate) fn read_with_kinds(&mut self, lexer: &mut Lexer) -> Result<(Expr, u32), Mistake> {
        let mut expr = Expr::new();
        self.reader.lowerer.shared.clear();
        let root = self.reader.read_with_kinds(lexer, &mut self.naming, &mut expr)?;
        Ok((expr, root))
    }

    /// Gives the type of a `reduce` query its kinds. If it was read, `text` is at its start.
    pub(super) fn elaborate(&mut self, text: Option<Lexer>) {
        let (program, Mode::Reduce(target)) = (self.naming.program, self.mode.clone()) else {
            return;
        };
        let Some(kinds) = program.kinds.as_ref().filter(|it| it.is_whole) else { return };
        // Each name that is not in scope has had its warning.
        let warned = (self.naming.suspects.len(), self.naming.out_of_scope.len());
        let read = text.map(|mut lexer| self.read_with_kinds(&mut lexer)).transpose();
        self.naming.suspects.truncate(warned.0);
        self.naming.out_of_scope.truncate(warned.1);
        let outcome = match &read {
            Ok(read) => {
                let (types, root) = read.as_ref().map_or((&self.expr, target), |it| (&it.0, it.1));
                let (entities, own) = (&program.entities, program.sources.list.len() as u32 - 1);
                match types.nodes().map(|node| node.0).find(|&op| kinds.is_unkinded(entities, op)) {
                    // What a `.fam` file declares fits any kind.
                    Some(op) if entities.origin(op).is_some_and(|it| it.source == own) => return,
                    Some(op) => Err(format!("the kind of `{}` is not known", entities.name(op))),
                    None => kinds.elaborate(entities, &self.naming, types, root),
                }
            }
            Err(mistake) => Err(mistake.message().to_owned()),
        };
        match outcome {
            Ok(elaborated) => self.kinded = Some(self.with_variables(&elaborated)),
            Err(fault) => self
                .warnings
                .push(("kind", format!("this is reduced without kinds, since {fault}"))),
        }
    }

    fn with_variables(&mut self, Elaborated { expr, names }: &Elaborated) -> Expr {
        let variables: Vec<Op> =
            names.iter().map(|name| self.naming.locals.variable(name)).collect();
        let mut result = Expr::new();
        for (op, args) in expr.nodes() {
            result.push(if op.kind() == Kind::Slot { variables[op.index()] } else { op }, args);
        }
        result
    }
}

//! Putting classes and instances in full form, each as its head and its context.

use tyfam_engine::{Kind, Term};

use super::check::Scope;
use super::equations::Equation;
use super::groups::Inference;
use crate::resolve::Origin;
use crate::types::encoding::{self, FORALL, GROUP, UNIT};

impl Inference<'_> {
    /// Adds a class, whose variables are in scope.
    pub fn superclasses(&mut self, origin: Origin, head: Term, context: Option<u32>) {
        let context = self.context(context);
        let (class, is_read) = self.schema(origin, head, context);
        // What was not read may hold an equality, as a `forall` may, which is stuck.
        let kinds = &mut self.checker.kinds;
        let right = if is_read { class.right } else { kinds.terms.make(FORALL, &[kinds.star; 3]) };
        self.equations.classes.push(Equation { right, ..class });
    }

    /// Adds an instance, whose head and context are `parts`.
    pub fn class_instance(&mut self, origin: Origin, parts: &[u32]) {
        let ([head, context], _) = self
            .scoped(Scope::default(), |this| [0, 1].map(|at| this.context(parts.get(at).copied())));
        let Some(head) = head else { return };
        let (instance, is_read) = self.schema(origin, head, context);
        let kinds = &self.checker.kinds;
        let class = kinds.terms.op(encoding::spine(&kinds.terms, instance.left).0);
        if class.kind() == Kind::Constructor && is_read {
            self.equations.instances.push(instance);
        } else if kinds.entities.get(class).is_some() {
            self.equations.unread_instances.push((class, origin));
        }
    }

    /// A head and its context, and whether those can be used.
    fn schema(&mut self, origin: Origin, head: Term, context: Option<Term>) -> (Equation, bool) {
        let kinds = &mut self.checker.kinds;
        kinds.settle();
        let sides = [head, context.unwrap_or_else(|| kinds.constant(UNIT))];
        let both = kinds.terms.make(GROUP, &sides);
        let both = kinds.with_defaults(both, self.poly_kinds || kinds.is_doubtful);
        let (both, is_doubtful) = (kinds.expanded(both), kinds.is_doubtful);
        let is_kinded = kinds.fault.take().is_none();
        let is_quantified = |it: Term| [FORALL, kinds.words.implies].contains(&kinds.terms.op(it));
        let is_read = is_kinded
            && !kinds.has_unread(both)
            && !kinds.terms.subterms([both]).any(is_quantified);
        let [left, right] = kinds.terms.args(both).try_into().unwrap_or(sides);
        (Equation { left, right, origin, is_doubtful }, is_read)
    }
}

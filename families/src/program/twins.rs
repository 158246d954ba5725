//! The families and classes that keep their kinds, on their way into a program.

use std::ops::Range;

use rustc_hash::FxHashMap;
use tyfam_engine::{Diagnostic, Expr, Op, Rule};

use crate::kinds::{self, KindedRules, Kinds, Narrowing, Schema};
use crate::resolve::items::head_of;
use crate::resolve::{
    Annotated, Class, Declared, Doubt, Entities, Instance, Origin, Sources, Written,
};

/// How often the rules are compiled again for a conflict before kinds are given up.
const MAX_CONFLICTS: usize = 8;

#[derive(Default)]
pub struct Twins {
    pub kinds: Option<Kinds>,
    rules: KindedRules,
    conflicts: usize,
}

impl Twins {
    pub fn new(
        entities: &mut Entities,
        sources: &Sources,
        annotated: &Annotated,
        declared: &mut Declared,
        warnings: &mut Vec<Diagnostic>,
    ) -> Self {
        if annotated.items.is_empty() {
            return Self::default();
        }
        let (mut kinds, mut rules, faults) = kinds::infer(entities, sources, annotated);
        warnings.extend(faults);
        // An instance in a `.fam` file is for every kind, so no twin could have it.
        let root = sources.list.len() as u32 - 1;
        let is_loose = |source: u32, head: u32| {
            let owner = entities.origin(head_of(&declared.types, head));
            source == root
                && !annotated.sources.contains(&root)
                && owner.is_some_and(|it| it.source != root)
        };
        let mut equations = declared.groups.iter().flat_map(|group| {
            declared.equations[group.equations.clone()]
                .iter()
                .map(|it| (group.source, it.left.root))
        });
        kinds.is_whole &= kinds.covers_any()
            && !equations.any(|it| is_loose(it.0, it.1))
            && !declared.instances.iter().any(|it| is_loose(it.source, it.head.root));
        rules.list.retain(|_| kinds.is_whole);
        let written = declared.instances.len();
        if kinds.is_whole {
            add_classes(&kinds, &rules, declared);
        }
        let twins = declared.instances.split_off(written);
        withhold_instances(entities, &mut kinds, declared);
        declared.instances.extend(twins);
        Self { kinds: Some(kinds), rules, conflicts: 0 }
    }

    pub fn rules(&self) -> &[(Rule, Origin, bool)] {
        &self.rules.list
    }

    /// Gives each twin the injectivity of its family, and lists those that have any.
    pub fn injective(&self, entities: &mut Entities) -> Vec<Op> {
        let annotate = |&(twin, family): &(Op, Op)| {
            let positions = entities
                .family(family)
                .map(|it| it.injective.clone())
                .filter(|it| !it.is_empty())?;
            self.kinds.as_ref().filter(|it| it.is_whole && !it.is_stuck_on_constraint(twin))?;
            entities.family_mut(twin)?.injective = positions;
            Some(twin)
        };
        self.rules.originals.iter().filter_map(annotate).collect()
    }

    /// The numbers of the twins among the entities.
    pub fn range(&self) -> Range<usize> {
        let first = self.rules.originals.first().map_or(0, |it| it.0.index());
        first..first + self.rules.originals.len()
    }

    /// Takes from a twin with two rules that disagree those whose kinds are in doubt, or else all.
    pub fn give_up(&mut self, twin: Op, origin: Origin) {
        let Some(kinds) = &mut self.kinds else { return };
        self.conflicts += 1;
        kinds.is_whole &= self.conflicts <= MAX_CONFLICTS;
        kinds.gaps.insert(
            twin,
            Doubt::new("two instances conflict at the kinds that were inferred", origin),
        );
        let has_doubts = self.rules.list.iter().any(|it| it.0.function() == twin && it.2);
        self.rules
            .list
            .retain(|it| kinds.is_whole && (it.0.function() != twin || (has_doubts && !it.2)));
    }

    /// Gives each twin the spelling and the doubt of its family.
    pub fn finish(self, entities: &mut Entities) -> Option<Kinds> {
        for (twin, family) in self.rules.originals {
            if entities.family(family).is_some() {
                entities.entity_mut(twin).doubt = entities.entity_mut(family).doubt.clone();
            }
            let spelling = entities.respelled.get(&family).cloned();
            entities.respelled.extend(spelling.map(|it| (twin, it)));
        }
        self.kinds
    }
}

/// Drops each instance that only a kind could choose, and notes which classes have any.
fn withhold_instances(entities: &mut Entities, kinds: &mut Kinds, declared: &mut Declared) {
    declared.instances.retain(|it| {
        let (class, origin) = (
            head_of(&declared.types, it.head.root),
            Origin { source: it.source, span: it.head.span },
        );
        let narrowing = kinds.narrowing(class, origin);
        kinds.sensitive.extend(narrowing.map(|_| class));
        let needs_kind = narrowing == Some(Narrowing::ToOthers);
        if needs_kind {
            entities
                .doubt(class, &Doubt::new("an instance for some kinds only is not used", origin));
        }
        !needs_kind
    });
}

/// Adds the twin of each class and instance to the others.
fn add_classes(kinds: &Kinds, rules: &KindedRules, declared: &mut Declared) {
    let Declared { types, classes, instances, .. } = declared;
    let mut add = |expr: &Expr, schema: &Schema| {
        let first = types.len() as u32;
        expr.nodes().for_each(|(op, args)| {
            _ = types.push(op, &Vec::from_iter(args.iter().map(|it| it + first)))
        });
        Written { first, root: types.len() as u32 - 1, span: schema.origin.span }
    };
    let mut dependencies: FxHashMap<Op, _> =
        classes.iter().map(|it| (it.op, it.dependencies.clone())).collect();
    classes.extend(rules.classes.iter().filter_map(|it| {
        let (op, dependencies) =
            (kinds.twin(it.class)?, dependencies.remove(&it.class).unwrap_or_default());
        Some(Class {
            source: it.origin.source,
            op,
            arity: it.arguments,
            context: Some(add(&it.context, it)),
            dependencies,
            arguments_of_last: 0,
            has_default_signatures: false,
        })
    }));
    let place = |it: &Instance| (it.source, it.head.span.start);
    let overlaps: FxHashMap<_, _> = instances.iter().map(|it| (place(it), it.overlap)).collect();
    instances.extend(rules.instances.iter().map(|it| {
        let (head, context) = (add(&it.head, it), Some(add(&it.context, it)));
        let Origin { source, span } = it.origin;
        let overlap = overlaps.get(&(source, span.start)).copied().unwrap_or_default();
        Instance { source, head, context, has_kinds: true, overlap }
    }));
}

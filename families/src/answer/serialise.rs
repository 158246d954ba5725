//! Answers and types for serde, with the fields of [`Answer::write_json`].

use std::collections::BTreeMap;

use serde::ser::{Serialize, SerializeMap, Serializer};
use tyfam_engine::Op;

use super::evidence::Inference;
use super::{Answer, Verdict, Warning};
use crate::query::QueryNames;
use crate::types::{Constraint, Printer, Type};

/// A value with its types already written out, since printing one needs the printer to itself.
enum Field<'a> {
    Number(u32),
    Text(String),
    List(Vec<Self>),
    Map(Vec<(std::borrow::Cow<'a, str>, Self)>),
}

impl Serialize for Field<'_> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        match self {
            Self::Number(number) => number.serialize(serializer),
            Self::Text(text) => text.serialize(serializer),
            Self::List(items) => items.serialize(serializer),
            Self::Map(entries) => serializer.collect_map(entries.iter().map(|it| (&*it.0, &it.1))),
        }
    }
}

fn numbers(list: &[u32]) -> Field<'static> {
    Field::List(list.iter().copied().map(Field::Number).collect())
}

fn step(
    printer: &mut Printer<QueryNames>,
    inference: &Inference<u32, Op>,
    of: &[u32],
) -> Field<'static> {
    let mut fields = vec![("rule".into(), Field::Text(inference.name().to_owned()))];
    fields.extend(
        inference
            .subject()
            .map(|(key, op)| (key.into(), Field::Text(printer.spell(op).to_owned()))),
    );
    fields.extend(inference.numbers().map(|(key, number)| (key.into(), Field::Number(number))));
    let mut types = inference.types().iter().map(|&node| Field::Text(printer.text(node)));
    match inference.has_args() {
        true => fields.push(("args".into(), Field::List(types.collect()))),
        false => fields.extend(types.next().map(|only| ("type".into(), only))),
    }
    fields.extend((!of.is_empty()).then(|| ("of".into(), numbers(of))));
    Field::Map(fields)
}

impl Serialize for Answer<'_> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let (mut map, mut printer) =
            (serializer.serialize_map(None)?, self.printer(!self.has_kinds));
        map.serialize_entry("name", &self.name)?;
        map.serialize_entry("verdict", &self.verdict)?;
        self.message.iter().try_for_each(|message| map.serialize_entry("message", message))?;
        let shared = printer.shared.clone();
        if !shared.is_empty() {
            let definition = |(number, node): (u32, u32)| {
                let mut text = String::new();
                printer.write_definition(&mut text, node);
                (format!("${number}").into(), Field::Text(text))
            };
            map.serialize_entry(
                "shared",
                &Field::Map((1..).zip(shared).map(definition).collect()),
            )?;
        }
        self.normal_form
            .iter()
            .try_for_each(|&node| map.serialize_entry("type", &printer.text(node)))?;
        if matches!(self.verdict, Verdict::Proved | Verdict::Stuck) {
            let bindings = self
                .unifier
                .iter()
                .map(|it| (printer.spell(it.0).into(), Field::Text(printer.text(it.1))));
            map.serialize_entry("unifier", &Field::Map(bindings.collect()))?;
            let items = self
                .residual
                .iter()
                .flat_map(|it| it.root().wanteds.iter().map(move |item| (it, item.what)));
            let residual = items.map(|(residual, what)| {
                let mut text = String::new();
                residual.write(&mut text, &mut printer, what);
                text
            });
            map.serialize_entry("residual", &residual.collect::<Vec<_>>())?;
        }
        map.serialize_entry("warnings", &self.warnings)?;
        if let Some(written) = self.written_out() {
            map.serialize_entry("evidence", &BTreeMap::from([("kinded", written)]))?;
        } else if let Some(steps) = &self.steps {
            let list = Field::List(
                steps.iter().map(|(inference, of)| step(&mut printer, inference, of)).collect(),
            );
            let end = steps.conflict.map_or_else(
                || ("goals".into(), numbers(&steps.goals)),
                |it| ("conflict".into(), Field::Number(it)),
            );
            map.serialize_entry("evidence", &Field::Map(vec![("steps".into(), list), end]))?;
        }
        map.end()
    }
}

impl Serialize for Warning {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.collect_map([("code", self.code), ("message", &self.message)])
    }
}

impl Serialize for Verdict {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.serialize_str(self.name())
    }
}

impl Serialize for Type {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.collect_str(self)
    }
}

impl Serialize for Constraint {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.collect_str(self)
    }
}

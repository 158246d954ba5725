//! An answer as one object of JSON, and the certificate in it.

use serde::{Deserialize, Serialize};

use super::answer::{Answer, Question, Verdict};
use super::certificate::{Certificate, VERSION};
use super::check::Invalid;

#[derive(Serialize)]
struct Written<'a> {
    question: Question,
    answer: Verdict,
    #[serde(skip_serializing_if = "str::is_empty")]
    message: &'a str,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    doubts: Vec<&'a str>,
    #[serde(skip_serializing_if = "Option::is_none")]
    certificate: Option<&'a Certificate>,
}

#[derive(Deserialize)]
struct Read<C> {
    question: Question,
    answer: Verdict,
    certificate: Option<C>,
}

#[derive(Deserialize)]
struct Versioned {
    version: u32,
}

impl Answer<'_> {
    /// One line with `question` and `answer`, and then `certificate`, or `message` and `doubts`.
    pub fn to_json(&self) -> String {
        let (question, answer, certificate) = (self.question, self.verdict(), self.certificate());
        let written = Written {
            question,
            answer,
            message: &self.obstacle,
            doubts: self.doubted_names(),
            certificate,
        };
        serde_json::to_string(&written).unwrap_or_default()
    }
}

impl Certificate {
    /// Reads what [`Answer::to_json`] wrote. It fails unless there is a certificate that claims
    /// what the answer does.
    pub fn from_json(text: &str) -> Result<Self, Invalid> {
        let unreadable =
            |error: serde_json::Error| Invalid(format!("the answer cannot be read: {error}"));
        let outline: Read<Versioned> = serde_json::from_str(text).map_err(unreadable)?;
        if let Some(Versioned { version }) = outline.certificate.filter(|it| it.version != VERSION)
        {
            return Err(Invalid(format!(
                "the certificate has version {version}, and only {VERSION} is known"
            )));
        }
        let Read::<Self> { question, answer, certificate } =
            serde_json::from_str(text).map_err(unreadable)?;
        match certificate {
            Some(it) if it.claim() == (question, answer) => Ok(it),
            Some(_) => Err(Invalid("the certificate is not for that answer".to_owned())),
            None => Err(Invalid(format!("the answer {answer} has no certificate"))),
        }
    }
}

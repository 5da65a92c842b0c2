//! From a script's lines to its dialogues.

use std::collections::HashMap;
use std::sync::Arc;

use super::words::{self, Words};
use super::{Action, Script, Selector, Step, steps};

/// Why a script cannot be read. It names the file, the line and the fault.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("{file}, line {line}: {problem}")]
pub struct ScriptError {
    file: String,
    line: usize,
    problem: String,
}

/// A line's number, and what is wrong with it.
type Fault = (usize, String);

/// The dialogue that is being read.
#[derive(Default)]
struct Draft {
    /// Each `when`, and its line.
    selectors: Vec<(usize, Selector)>,
    steps: Vec<Step>,
    labels: HashMap<String, usize>,
    /// Each `goto`'s line, step and label.
    jumps: Vec<(usize, usize, String)>,
}

impl Script {
    pub(crate) fn parse(file: &str, text: &str) -> Result<Self, ScriptError> {
        let (mut script, mut draft) = (Self::default(), Draft::default());
        let lines = (1..).zip(text.trim_start_matches('\u{feff}').lines());
        let mut read = || {
            let mut placed = Vec::new();
            for (number, line) in lines.clone() {
                let at = |problem| (number, problem);
                let mut words = Words::split(line).map_err(at)?;
                let Some(first) = words.next() else { continue };
                if first == "when" && !draft.steps.is_empty() {
                    std::mem::take(&mut draft).finish(&mut script)?;
                }
                draft.read(number, first, words).map_err(at)?;
                if let Some(Step { action: Action::Place { name, .. }, .. }) = draft.steps.last() {
                    placed.push((number, name.clone()));
                }
            }
            std::mem::take(&mut draft).finish(&mut script)?;
            match placed.into_iter().find(|(_, name)| script.placed(name).is_none()) {
                Some((line, name)) => Err((line, format!("this file has no `when placed={name}`"))),
                None => Ok(()),
            }
        };
        read().map_err(|(line, problem)| ScriptError { file: file.into(), line, problem })?;
        Ok(script)
    }
}

fn selector(words: &mut Words) -> Result<Selector, String> {
    if let Some(name) = words.option("placed", |name| Ok(name.to_owned()))? {
        return Ok(Selector::Placed(name));
    }
    let correlation = words.option("assist", words::keys)?;
    if correlation.is_some() || words.flag("assist") {
        return Ok(Selector::Assist(correlation.unwrap_or_default()));
    }
    Ok(Selector::Query {
        key: words.option("key", words::within(0..=i32::MAX as u32))?,
        called: words.option("called", words::number)?,
        calling: words.option("calling", words::number)?,
    })
}

impl Draft {
    fn read(&mut self, line: usize, first: String, mut words: Words) -> Result<(), String> {
        if first == "when" {
            self.selectors.push((line, selector(&mut words)?));
        } else if self.selectors.is_empty() {
            return Err("a dialogue begins with a line like `when key=4`".into());
        } else if let Some(label) = first.strip_suffix(':') {
            if self.labels.insert(label.into(), self.steps.len()).is_some() {
                return Err(format!("this dialogue already has the label {label:?}"));
            }
        } else {
            let step = self.step(line, first, &mut words)?;
            self.steps.push(step);
        }
        words.finish()
    }

    fn step(&mut self, line: usize, mut verb: String, words: &mut Words) -> Result<Step, String> {
        let (mut conditions, mut negated) = (Vec::new(), false);
        if verb == "if" {
            loop {
                let mut word = words.required("a condition")?;
                if word == "not" && conditions.is_empty() {
                    (negated, word) = (true, words.required("a condition")?);
                }
                conditions.push(steps::condition(&word)?);
                match words.next().as_deref() {
                    Some("or") => {}
                    Some("then") => break,
                    _ => return Err("write `if CONDITION [or CONDITION] then STEP`".into()),
                }
            }
            verb = words.required("the step after `then`")?;
        }
        let action = if verb == "goto" {
            let times = words.option("times", words::within(1..=u16::MAX))?;
            self.jumps.push((line, self.steps.len(), words.required("the label")?));
            Action::Goto { step: 0, times }
        } else {
            steps::action(&verb, words)?
        };
        Ok(Step { conditions, negated, action })
    }

    fn finish(mut self, script: &mut Script) -> Result<(), Fault> {
        if let Some(&(line, _)) = self.selectors.last().filter(|_| self.steps.is_empty()) {
            return Err((line, "this dialogue has no steps".into()));
        }
        for (line, at, label) in self.jumps {
            let missing = || (line, format!("this dialogue has no line `{label}:`"));
            if let Action::Goto { step, .. } = &mut self.steps[at].action {
                *step = *self.labels.get(&label).ok_or_else(missing)?;
            }
        }
        let steps: Arc<[Step]> = self.steps.into();
        script.0.extend(self.selectors.into_iter().map(|(_, it)| (it, Arc::clone(&steps))));
        Ok(())
    }
}

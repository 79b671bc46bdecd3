//! What Stim's circuit and detector-error-model formats share: `NAME[tag](arguments) targets` and blocks.

use crate::error::{ensure_input, ensure_limit};
use crate::{Context, Error, Result};

/// The most bytes of text.
pub const MAX_TEXT: usize = 1 << 28;
/// The most blocks inside one another.
pub const MAX_DEPTH: usize = 100;

/// One instruction, split but not yet understood.
#[derive(Debug)]
pub struct Line<'a> {
    pub name: &'a str,
    /// As written, with its escapes.
    pub tag: &'a str,
    pub arguments: Vec<f64>,
    pub targets: &'a str,
}

#[derive(Debug)]
pub enum Statement<'a> {
    Instruction(Line<'a>),
    /// The start of a block, with its count and its tag.
    Repeat(u64, &'a str),
    End,
}

/// A place in a list whose blocks are marked by their starts and ends. It goes through each block as often as told.
#[derive(Default)]
pub struct Cursor {
    pub next: usize,
    /// The start of each open block, and the passes that it has left.
    blocks: Vec<(usize, u64)>,
}

impl Cursor {
    #[inline]
    pub fn advance<'a, T>(&mut self, items: &'a [T]) -> Option<&'a T> {
        items.get(self.next).inspect(|_| self.next += 1)
    }

    pub fn open_block(&mut self, passes: u64) {
        self.blocks.push((self.next, passes));
    }

    pub fn close_block(&mut self) {
        if let Some((start, left @ 2..)) = self.blocks.pop() {
            self.next = start;
            self.open_block(left - 1);
        }
    }
}

/// Users' text in a message: quoted, escaped and short.
pub fn quoted(text: &str) -> String {
    let short: String = text.chars().take(40).collect();
    format!("{short:?}{}", if short.len() < text.len() { "..." } else { "" })
}

/// A whole number without a sign. One that is too large for 64 bits saturates.
pub fn whole(text: &str) -> Option<u64> {
    let digits = !text.is_empty() && text.bytes().all(|byte| byte.is_ascii_digit());
    digits.then(|| text.parse().unwrap_or(u64::MAX))
}

/// Calls `visit` with each statement, checks that blocks nest, and puts the line number on any error.
pub fn scan<'a>(
    text: &'a str,
    context: &Context,
    mut visit: impl FnMut(Statement<'a>) -> Result<()>,
) -> Result<()> {
    ensure_limit!(text.len() <= MAX_TEXT, "{} bytes of text are past the limit of 256 MiB", text.len());
    let mut open = Vec::new();
    let lines = text.trim_start_matches('\u{feff}').lines().flat_map(split_at_returns);
    for (line, number) in lines.zip(1usize..) {
        context.check()?;
        let mut scan_line = |mut rest: &'a str| {
            while let Some(statement) = next_statement(&mut rest)? {
                match statement {
                    Statement::Repeat(..) => open.push(number),
                    Statement::End => ensure_input!(open.pop().is_some(), "this }} closes no block"),
                    Statement::Instruction(_) => {}
                }
                ensure_limit!(open.len() <= MAX_DEPTH, "blocks nest past the limit of {MAX_DEPTH} levels");
                visit(statement)?;
            }
            Ok(())
        };
        scan_line(line).map_err(|error| match error {
            Error::Input(cause) => Error::Input(format!("line {number}: {cause}")),
            Error::Limit(cause) => Error::Limit(format!("line {number}: {cause}")),
            other => other,
        })?;
    }
    open.pop().map_or(Ok(()), |line| Err(Error::Input(format!("line {line}: this block is never closed"))))
}

/// The number of instructions in a circuit or a model, with every repetition counted. It saturates.
pub fn unrolled_lines(text: &str, context: &Context) -> Result<u64> {
    let (mut lines, mut passes) = (0u64, vec![1u64]);
    scan(text, context, |statement| {
        let now = passes[passes.len() - 1];
        match statement {
            Statement::Instruction(_) => lines = lines.saturating_add(now),
            Statement::Repeat(count, _) => passes.push(now.saturating_mul(count)),
            Statement::End => _ = passes.pop(),
        }
        Ok(())
    })?;
    Ok(lines)
}

/// A lone carriage return ends a line too, but not inside a comment, which Stim reads up to the line feed.
fn split_at_returns(line: &str) -> impl Iterator<Item = &str> {
    let mut pieces = line.split('\r');
    std::iter::successors(pieces.next(), move |last| pieces.next().filter(|_| !has_comment(last)))
}

/// Whether a # stands outside the square brackets of a tag.
fn has_comment(line: &str) -> bool {
    line.split(']').any(|part| part.chars().take_while(|&c| c != '[').any(|c| c == '#'))
}

/// Takes the text between `open` and `close` off the front of `rest`, if it starts with `open`.
fn bracketed<'a>(rest: &mut &'a str, open: char, close: char) -> Result<Option<&'a str>> {
    let Some(inner) = rest.trim_start().strip_prefix(open) else { return Ok(None) };
    let (inside, after) =
        inner.split_once(close).ok_or_else(|| Error::Input(format!("a {open} has no {close}")))?;
    *rest = after;
    Ok(Some(inside))
}

fn number(text: &str) -> Result<f64> {
    // Stim reads an empty argument as zero.
    let value = if text.is_empty() { Some(0.0) } else { text.parse::<f64>().ok() };
    // Adding zero turns -0 into 0, so that equal circuits print alike.
    let finite = value.filter(|value| value.is_finite()).map(|value| value + 0.0);
    finite.ok_or_else(|| Error::Input(format!("the argument {} is not a finite number", quoted(text))))
}

/// Takes the first statement off the rest of a line.
pub fn next_statement<'a>(rest: &mut &'a str) -> Result<Option<Statement<'a>>> {
    *rest = rest.trim_start();
    if rest.is_empty() || rest.starts_with('#') {
        return Ok(None);
    }
    if let Some(after) = rest.strip_prefix('}') {
        *rest = after;
        return Ok(Some(Statement::End));
    }
    let name;
    (name, *rest) =
        rest.split_at(rest.find(|c: char| !c.is_alphanumeric() && c != '_').unwrap_or(rest.len()));
    ensure_input!(!name.is_empty(), "{} does not start with the name of an instruction", quoted(rest));
    let tag = bracketed(rest, '[', ']')?.unwrap_or("");
    ensure_input!(
        tag.split('\\').skip(1).all(|after| after.starts_with(['n', 'r', 'B', 'C'])),
        "the tag {} has an escape other than \\n, \\r, \\B and \\C",
        quoted(tag)
    );
    let arguments = bracketed(rest, '(', ')')?
        .map_or(Ok(Vec::new()), |list| list.split(',').map(|text| number(text.trim())).collect())?;
    let targets;
    (targets, *rest) = rest.split_at(rest.find(['#', '{', '}']).unwrap_or(rest.len()));
    if !name.eq_ignore_ascii_case("repeat") {
        ensure_input!(!rest.starts_with('{'), "{} cannot start a block", quoted(name));
        return Ok(Some(Statement::Instruction(Line { name, tag, arguments, targets })));
    }
    let (Some(count), Some(after), true) =
        (whole(targets.trim()), rest.strip_prefix('{'), arguments.is_empty())
    else {
        return Err(Error::Input(format!("{name} needs a count and a brace, as in {name} 10 {{")));
    };
    ensure_limit!(count < 1 << 63, "the count of {name} is past the limit of 2^63 - 1");
    *rest = after;
    Ok(Some(Statement::Repeat(count, tag)))
}

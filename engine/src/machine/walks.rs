//! Finding the rules that only step down one or two arguments, as `less(s(a), s(b)) -> less(a, b)`
//! does. Such a loop becomes one instruction, which keeps those arguments out of memory.

use super::code::{Code, Instruction, Step};

/// A register, a tag that it has, and where its fields are loaded.
type Match = (u8, u32, u8);

/// Each way on from a test, if the instruction at a place is one.
fn cases(code: &Code, place: u32) -> Vec<(Match, u32)> {
    match code.instructions[place as usize] {
        Instruction::Test { register, output, tags, then, .. } => {
            tags.into_iter().zip(then).map(|(tag, then)| ((register, tag, output), then)).collect()
        }
        _ => Vec::new(),
    }
}

/// The walk that the instruction at a place is, when it follows these matches.
fn walk(code: &Code, entry: u32, matches: [Match; 2], place: u32) -> Option<Instruction> {
    let Instruction::Jump { args, entry: target } = code.instructions[place as usize] else {
        return None;
    };
    let args = &args.registers[..args.len.into()];
    let step = |(register, tag, output): Match| {
        let field = args.get(usize::from(register) - 1)?.checked_sub(output)?;
        (u32::from(field) < code.shapes.get(tag).fields).then_some(Step { register, field, tag })
    };
    let is_kept =
        |(register, &arg): (u8, &u8)| arg == register || matches.iter().any(|it| it.0 == register);
    let steps = [step(matches[0])?, step(matches[1])?];
    (target == entry && (1..).zip(args).all(is_kept)).then_some(Instruction::Walk { steps, entry })
}

/// Replaces each jump of a function that is a walk.
pub fn fuse_walks(code: &mut Code, entry: u32) {
    for (first, next) in cases(code, entry) {
        let second = cases(code, next).into_iter().filter(|it| it.0.0 != first.0);
        for (second, place) in second.chain([(first, next)]) {
            if let Some(walk) = walk(code, entry, [first, second], place) {
                code.instructions[place as usize] = walk;
            }
        }
    }
}

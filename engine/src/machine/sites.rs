//! A small memo for each call that is seldom made, since one of those may be dear.
//!
//! Such a call's instruction is replaced by a trap. Looking a call up is paid for by the rewrites
//! since the site's last visit, and a site that cannot pay gets its instruction back for a while.
//! No recursive call is looked up, so no value can come to contain itself.

use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use super::code::{Code, Instruction, Operands, Trap, WIDEST};
use super::heap::Heap;
use super::value::{SUSPENDED, Shapes, THUNK, Value};

/// What a lookup is charged, in rewrites.
const HIT: i64 = 64;
const MISS: i64 = 2048;

/// How many calls a site remembers, and how many pairs of nodes it compares for each.
const CALLS: usize = 8;
const NODES: usize = 16;

struct Site {
    place: usize,
    credit: i64,
    last_visit: u64,
    /// The latest calls: for each, its arguments and then its thunk.
    calls: Vec<Value>,
}

pub struct Sites {
    sites: Vec<Site>,
    resting: Vec<u32>,
}

/// The entry and the arguments of an instruction that makes a call.
pub fn call_of(instruction: &Instruction) -> Option<(usize, &Operands)> {
    match instruction {
        Instruction::Call { args, entry, .. } | Instruction::Jump { args, entry } => {
            Some((*entry as usize, args))
        }
        Instruction::Delay { args, header, .. } if header.tag() == SUSPENDED => {
            Some((header.place(), args))
        }
        _ => None,
    }
}

/// The places of the calls to functions that have rules, and that never lead back to the caller.
pub fn non_recursive_calls(code: &Code, first: usize) -> Vec<usize> {
    let entry = |place: usize| code.entries[&code.owners[place]] as usize;
    let callee =
        |place: usize| Some(call_of(&code.instructions[place])?.0).filter(|&it| it >= first);
    let calls =
        || (first..code.instructions.len()).filter_map(|at| Some((at, entry(at), callee(at)?)));
    let components = components(calls().map(|it| (it.1, it.2)));
    calls().filter(|it| components[&it.1] != components[&it.2]).map(|it| it.0).collect()
}

/// The strongly connected component of each node of a graph, by Kosaraju's two searches.
fn components(edges: impl Iterator<Item = (usize, usize)>) -> FxHashMap<usize, usize> {
    let [mut forward, mut backward]: [FxHashMap<usize, Vec<usize>>; 2] = Default::default();
    let (mut stack, mut finished) = (Vec::new(), Vec::new());
    for (from, to) in edges {
        forward.entry(from).or_default().push(to);
        forward.entry(to).or_default();
        backward.entry(to).or_default().push(from);
        stack.push((from, false));
    }
    while let Some((node, is_leaving)) = stack.pop() {
        if is_leaving {
            finished.push(node);
        } else if let Some(next) = forward.remove(&node) {
            stack.push((node, true));
            stack.extend(next.into_iter().map(|node| (node, false)));
        }
    }
    let mut found = FxHashMap::default();
    let mut stack: Vec<(usize, usize)> = finished.into_iter().map(|node| (node, node)).collect();
    while let Some((node, component)) = stack.pop() {
        found.entry(node).or_insert_with(|| {
            stack
                .extend(backward.remove(&node).into_iter().flatten().map(|node| (node, component)));
            component
        });
    }
    found
}

/// Whether two lists of values are seen to be equal in a few comparisons.
fn are_same(shapes: &Shapes, heap: &Heap, a: &[Value], b: &[Value]) -> bool {
    let (mut pairs, mut compared) = (SmallVec::<[(Value, Value); 2 * NODES]>::new(), 0);
    a.iter().zip(b).for_each(|(&a, &b)| pairs.push((a, b)));
    while let Some((a, b)) = pairs.pop() {
        let (a, b) = (heap.resolve(a), heap.resolve(b));
        if a != b {
            compared += 1;
            if a.tag() != b.tag() || shapes.fields(a) == 0 || compared > NODES {
                return false;
            }
            let field = |value: Value, offset: usize| heap.words[value.number() + offset];
            (0..shapes.fields(a)).for_each(|at| pairs.push((field(a, at), field(b, at))));
        }
    }
    true
}

impl Sites {
    pub fn new(code: &Code) -> Self {
        let site =
            |&place: &usize| Site { place, credit: 4 * MISS, last_visit: 0, calls: Vec::new() };
        Self {
            sites: code.sites.iter().map(site).collect(),
            resting: (0..code.sites.len() as u32).collect(),
        }
    }

    /// Puts the trap back at each site that is resting.
    pub fn watch(&mut self, instructions: &mut [Instruction], now: u64) {
        for number in self.resting.drain(..) {
            let site = &mut self.sites[number as usize];
            (site.last_visit, site.credit) = (now, site.credit.max(0));
            let output = match &instructions[site.place] {
                Instruction::Call { output, .. } | Instruction::Delay { output, .. } => *output,
                other => call_of(other).and_then(|it| it.1.highest()).unwrap_or(0) + 1,
            };
            instructions[site.place] = Instruction::Trap { output, trap: Trap::Site(number) };
        }
    }

    /// The thunk for a site's call. It is nothing if the site is to rest.
    pub fn visit(
        &mut self,
        number: u32,
        now: u64,
        (shapes, heap): (&Shapes, &mut Heap),
        header: Value,
        args: SmallVec<[Value; WIDEST]>,
    ) -> Option<Value> {
        let site = &mut self.sites[number as usize];
        site.credit += (now - std::mem::replace(&mut site.last_visit, now)) as i64;
        if site.credit < 0 {
            site.calls.clear();
            self.resting.push(number);
            return None;
        }
        let mut calls = site.calls.chunks_exact(args.len() + 1);
        if let Some(call) = calls.rfind(|call| are_same(shapes, heap, call, &args)) {
            site.credit -= HIT;
            return Some(call[args.len()]);
        }
        site.credit -= MISS;
        let thunk = Value::new(THUNK, heap.add([header].into_iter().chain(args.iter().copied())));
        site.calls.drain(..site.calls.len().saturating_sub((CALLS - 1) * (args.len() + 1)));
        site.calls.extend(args.into_iter().chain([thunk]));
        Some(thunk)
    }

    /// What each site holds, which a collection may drop.
    pub fn calls(&mut self) -> impl Iterator<Item = &mut Vec<Value>> {
        self.sites.iter_mut().map(|site| &mut site.calls)
    }
}

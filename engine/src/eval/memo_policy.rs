//! Memoising only where it pays.
//!
//! Making a term for a call, to look it up and remember it, costs about ten times as much as a
//! rewrite. So each function has credit, which a hit earns and a miss spends. When that runs out,
//! its calls on a spine go unmemoised for a while, and then it gets a little
//! credit to try again. Work that is being repeated hits at once in such a trial, and so stops
//! being repeated.

use crate::term::Op;

const MOST_CREDIT: u32 = 4096;
const CREDIT_FOR_HIT: u32 = 3;
const CREDIT_FOR_TRIAL: u32 = 32;
/// A function with a greater number has no account, and is always memoised.
const MOST_ACCOUNTS: usize = 1 << 24;
/// Each trial that fails doubles the rest that follows, from the first figure to the second.
const RESTS: [u32; 2] = [64, 4096];

#[derive(Clone, Copy)]
struct Account {
    credit: u32,
    /// How many more calls go unmemoised, and how many will the next time.
    resting: u32,
    next_rest: u32,
}

const NEW: Account = Account { credit: MOST_CREDIT, resting: 0, next_rest: RESTS[0] };

#[derive(Default)]
pub(super) struct MemoPolicy {
    accounts: Vec<Account>,
    /// The accounts that have had a miss, and so may differ from a new one.
    touched: Vec<u32>,
}

impl MemoPolicy {
    /// Whether the next call of a function should go unmemoised.
    #[inline(always)]
    pub fn skips(&mut self, function: Op) -> bool {
        let account = self.accounts.get_mut(function.index());
        account.filter(|account| account.resting > 0).map(|it| it.resting -= 1).is_some()
    }

    #[inline(always)]
    pub fn hit(&mut self, function: Op) {
        if let Some(account) = self.accounts.get_mut(function.index()) {
            // It stays under the figure of a new account, which marks one that is not `touched`.
            let ceiling = account.credit.max(MOST_CREDIT - 1);
            account.credit = ceiling.min(account.credit + CREDIT_FOR_HIT);
            if account.credit > 4 * CREDIT_FOR_TRIAL {
                (account.resting, account.next_rest) = (0, RESTS[0]);
            }
        }
    }

    #[inline(always)]
    pub fn miss(&mut self, function: Op) {
        if function.index() >= self.accounts.len() {
            if function.index() >= MOST_ACCOUNTS {
                return;
            }
            self.accounts.resize(function.index() + 1, NEW);
        }
        let account = &mut self.accounts[function.index()];
        if account.credit == MOST_CREDIT {
            self.touched.push(function.index() as u32);
        }
        account.credit -= 1;
        if account.credit == 0 {
            let (resting, next_rest) = (account.next_rest, RESTS[1].min(2 * account.next_rest));
            *account = Account { credit: CREDIT_FOR_TRIAL, resting, next_rest };
        }
    }

    /// Forgets everything, so that the steps of one query do not depend on those before it.
    pub fn clear(&mut self) {
        self.touched.drain(..).for_each(|index| self.accounts[index as usize] = NEW);
    }
}

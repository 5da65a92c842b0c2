//! Lookup by number prefix, at a cost that does not grow with the table.

use compact_str::CompactString;
use foldhash::HashMap;

#[derive(Debug, Clone)]
pub struct PrefixMap<T> {
    entries: HashMap<CompactString, T>,
    /// The lengths in use, longest first.
    lengths: Vec<usize>,
}

impl<T> Default for PrefixMap<T> {
    fn default() -> Self {
        Self { entries: HashMap::default(), lengths: Vec::new() }
    }
}

impl<T> PrefixMap<T> {
    pub fn entry(&mut self, prefix: &str) -> &mut T
    where
        T: Default,
    {
        if let Err(at) = self.lengths.binary_search_by(|length| prefix.len().cmp(length)) {
            self.lengths.insert(at, prefix.len());
        }
        self.entries.entry(prefix.into()).or_default()
    }

    /// The values of every prefix of `number`, longest first.
    pub fn matches<'a, 'n>(
        &'a self,
        number: &'n str,
    ) -> impl Iterator<Item = &'a T> + use<'a, 'n, T> {
        self.lengths.iter().filter_map(move |&length| self.entries.get(number.get(..length)?))
    }
}

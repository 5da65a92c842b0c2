//! Tables that grow a little at a time.
//!
//! A table that doubles at once stops its shard meanwhile: for 100 ms with a million calls.

use std::ops::{Index, IndexMut};

use foldhash::HashMap;
use slab::Slab;

const PAGE: usize = 512;
const PARTS: usize = 128;

/// A slab in pages, which never move.
#[derive(Debug)]
pub struct Slots<T> {
    pages: Vec<Slab<T>>,
    /// The pages that are not full.
    roomy: Vec<usize>,
    len: usize,
}

impl<T> Default for Slots<T> {
    fn default() -> Self {
        Self { pages: Vec::new(), roomy: Vec::new(), len: 0 }
    }
}

impl<T> Slots<T> {
    pub fn len(&self) -> usize {
        self.len
    }

    /// Every slot is below this.
    pub fn span(&self) -> usize {
        self.pages.len() * PAGE
    }

    pub fn insert(&mut self, value: T) -> usize {
        self.insert_with(|_| value)
    }

    /// `make` is told the value's slot.
    pub fn insert_with(&mut self, make: impl FnOnce(usize) -> T) -> usize {
        let page = self.roomy.pop().unwrap_or_else(|| {
            self.pages.push(Slab::with_capacity(PAGE));
            self.pages.len() - 1
        });
        let entry = self.pages[page].vacant_entry();
        let slot = page * PAGE + entry.key();
        entry.insert(make(slot));
        if self.pages[page].len() < PAGE {
            self.roomy.push(page);
        }
        self.len += 1;
        slot
    }

    pub fn remove(&mut self, slot: usize) -> T {
        let page = &mut self.pages[slot / PAGE];
        if page.len() == PAGE {
            self.roomy.push(slot / PAGE);
        }
        self.len -= 1;
        page.remove(slot % PAGE)
    }

    pub fn get(&self, slot: usize) -> Option<&T> {
        self.pages.get(slot / PAGE)?.get(slot % PAGE)
    }

    pub fn get_mut(&mut self, slot: usize) -> Option<&mut T> {
        self.pages.get_mut(slot / PAGE)?.get_mut(slot % PAGE)
    }

    pub fn iter(&self) -> impl Iterator<Item = (usize, &T)> {
        let pages = (0..).step_by(PAGE).zip(&self.pages);
        pages.flat_map(|(first, page)| page.iter().map(move |(at, value)| (first + at, value)))
    }
}

impl<T> Index<usize> for Slots<T> {
    type Output = T;

    fn index(&self, slot: usize) -> &T {
        &self.pages[slot / PAGE][slot % PAGE]
    }
}

impl<T> IndexMut<usize> for Slots<T> {
    fn index_mut(&mut self, slot: usize) -> &mut T {
        &mut self.pages[slot / PAGE][slot % PAGE]
    }
}

/// A hash map in parts, each of which grows by itself. The keys' low bits must be spread evenly.
#[derive(Debug)]
pub struct Map<V> {
    parts: Box<[HashMap<u64, V>; PARTS]>,
    len: usize,
}

impl<V> Default for Map<V> {
    fn default() -> Self {
        Self { parts: Box::new(std::array::from_fn(|_| HashMap::default())), len: 0 }
    }
}

impl<V> Map<V> {
    pub fn len(&self) -> usize {
        self.len
    }

    pub fn get(&self, key: u64) -> Option<&V> {
        self.parts[key as usize % PARTS].get(&key)
    }

    pub fn get_mut(&mut self, key: u64) -> Option<&mut V> {
        self.parts[key as usize % PARTS].get_mut(&key)
    }

    /// Removes the key if it has that value.
    pub fn remove_if(&mut self, key: u64, value: &V)
    where
        V: PartialEq,
    {
        if self.get(key) == Some(value) {
            self.remove(key);
        }
    }

    pub fn insert(&mut self, key: u64, value: V) -> Option<V> {
        let old = self.parts[key as usize % PARTS].insert(key, value);
        self.len += usize::from(old.is_none());
        old
    }

    pub fn remove(&mut self, key: u64) -> Option<V> {
        self.parts[key as usize % PARTS].remove(&key).inspect(|_| self.len -= 1)
    }

    pub fn values(&self) -> impl Iterator<Item = &V> {
        self.parts.iter().flat_map(HashMap::values)
    }
}

#[cfg(test)]
mod tests {
    use std::collections::BTreeMap;

    use super::*;

    #[test]
    fn slots_keep_their_values_and_are_used_again() {
        let (mut rng, mut slots, mut model) =
            (fastrand::Rng::with_seed(1), Slots::default(), BTreeMap::new());
        let mut most = 0;
        for step in 0..40_000 {
            let fills = rng.u8(..10) < if step / 10_000 % 2 == 0 { 7 } else { 3 };
            if fills {
                assert_eq!(model.insert(slots.insert(step), step), None);
            } else if let Some((&slot, _)) = model.range(rng.usize(..=most)..).next() {
                assert_eq!(Some(slots.remove(slot)), model.remove(&slot));
                assert_eq!(slots.get(slot), None);
            }
            most = most.max(model.len());
            assert_eq!(slots.len(), model.len());
        }
        assert!(slots.iter().eq(model.iter().map(|(&slot, value)| (slot, value))));
        assert!(most > 4 * PAGE && slots.pages.len() == most.div_ceil(PAGE), "{most}");
    }

    #[test]
    fn growing_moves_no_value() {
        let mut slots = Slots::default();
        let first = slots.insert(0);
        let place = std::ptr::from_ref(&slots[first]);
        (1..100 * PAGE).for_each(|value| _ = slots.insert(value));
        assert_eq!(std::ptr::from_ref(&slots[first]), place);
    }

    #[test]
    fn a_map_counts_each_key_once() {
        let mut map = Map::default();
        (0..1000).for_each(|key| _ = map.insert(key, key));
        assert_eq!((map.insert(7, 0), map.remove(8), map.remove(8)), (Some(7), Some(8), None));
        assert_eq!((map.len(), map.values().count(), map.get(7)), (999, 999, Some(&0)));
    }
}

package lru

import "slices"

// PurgeAll drops the names of some entries, and some more names, and reports whether any
// was cached. Both lists must be sorted by name.
func (c *Cache[V]) PurgeAll(entries []Entry[V], names []string) bool {
	var listed sieve
	for i := range entries {
		listed.add(entries[i].head)
	}
	for _, name := range names {
		listed.add(headOf(name))
	}
	// The entries from run on have yet to be moved up behind the kept ones.
	cached, kept, run := c.entries, 0, 0
	for i := range cached {
		e := &cached[i]
		if !listed.mayHave(e.head) {
			continue
		}
		_, stale := find(entries, e.head, e.name)
		if !stale {
			_, stale = slices.BinarySearch(names, e.name)
		}
		if stale {
			kept, run = kept+copy(cached[kept:], cached[run:i]), i+1
		}
	}
	c.entries = cached[:kept+copy(cached[kept:], cached[run:])]
	return run > 0
}

// PutAll is Put for each of some entries, which must be sorted by name, with none twice.
func (c *Cache[V]) PutAll(entries []Entry[V]) {
	switch {
	case c.roomy:
		for _, e := range entries {
			c.Put(e.name, e.version)
		}
	case len(entries) >= c.size:
		c.entries = append(c.entries[:0], entries[len(entries)-c.size:]...)
	default:
		c.PurgeAll(entries, nil)
		evicted := max(0, len(c.entries)+len(entries)-c.size)
		c.entries = append(append(c.entries[:0], c.entries[evicted:]...), entries...)
	}
}

// A sieve is a set of heads that may hold too many. Every mobile in a cell holds its
// whole cache against each broadcast, and this spares most entries the search.
type sieve [32]uint64

func (s *sieve) add(head uint64) {
	word, bit := mesh(head)
	s[word] |= bit
}

func (s *sieve) mayHave(head uint64) bool {
	word, bit := mesh(head)
	return s[word]&bit != 0
}

func mesh(head uint64) (word, bit uint64) {
	h := (head ^ head>>32) * 0x9e3779b97f4a7c15
	return h >> 59, 1 << (h >> 53 & 63)
}

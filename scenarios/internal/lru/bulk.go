package lru

import (
	"slices"
	"strings"
)

// Find searches entries that are sorted by name, as [slices.BinarySearch] does.
func Find[V any](sorted []Entry[V], name string) (at int, found bool) {
	return slices.BinarySearchFunc(sorted, name, func(e Entry[V], name string) int { return strings.Compare(e.Name, name) })
}

// PurgeAll drops the names of some entries, and some more names, and reports whether any
// was cached. Both lists must be sorted by name.
func (c *Cache[V]) PurgeAll(entries []Entry[V], names []string) bool {
	var listed sieve
	for i := range entries {
		listed.add(entries[i].Name)
	}
	for _, name := range names {
		listed.add(name)
	}
	return c.PurgeIf(func(name string, _ V) bool {
		if !listed.mayHave(name) {
			return false
		}
		_, isEntry := Find(entries, name)
		_, isName := slices.BinarySearch(names, name)
		return isEntry || isName
	})
}

// PutAll is Put for each of some entries, which must be sorted by name, with none twice.
func (c *Cache[V]) PutAll(entries []Entry[V]) {
	switch {
	case c.roomy:
		for _, e := range entries {
			c.Put(e.Name, e.Version)
		}
	case len(entries) >= c.size:
		c.entries = append(c.entries[:0], entries[len(entries)-c.size:]...)
	default:
		c.PurgeAll(entries, nil)
		evicted := max(0, len(c.entries)+len(entries)-c.size)
		c.entries = append(slices.Delete(c.entries, 0, evicted), entries...)
	}
}

// A sieve is a set of names that may hold too many. Every mobile in a cell holds its
// whole cache against each broadcast, and this spares most entries the search.
type sieve [32]uint64

func (s *sieve) add(name string) {
	word, bit := mesh(name)
	s[word] |= bit
}

func (s *sieve) mayHave(name string) bool {
	word, bit := mesh(name)
	return s[word]&bit != 0
}

// mesh hashes the last three bytes, in which numbered names differ.
func mesh(name string) (word uint32, bit uint64) {
	n := len(name)
	if n < 2 {
		return 0, 1
	}
	h := (uint32(name[n-1]) | uint32(name[n-2])<<8 | uint32(name[max(n-3, 0)])<<16) * 0x9e3779b1
	return h >> 27, 1 << (h >> 21 & 63)
}

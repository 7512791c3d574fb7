// Package lru is the cache of a mobile host. It is plain data, in one form for
// each content, so that it can be part of a node's state.
package lru

import (
	"slices"
	"strings"
)

// A Cache holds one value each for a number of names.
type Cache[V any] struct {
	size int
	// roomy says that the whole database fits. The order of use is then of no
	// account, and entries stand by name, so that it does not multiply states.
	roomy   bool
	entries []entry[V] // the least recently used first
}

type entry[V any] struct {
	name    string
	version V
}

// New returns an empty cache with room for size of a database's objects.
func New[V any](size, objects int) Cache[V] { return Cache[V]{size: size, roomy: size >= objects} }

// Len returns the number of entries.
func (c *Cache[V]) Len() int { return len(c.entries) }

// Full reports whether a new entry would evict one.
func (c *Cache[V]) Full() bool { return len(c.entries) >= c.size }

// Clear drops everything.
func (c *Cache[V]) Clear() { c.entries = nil }

// Purge drops a name, and returns what was cached.
func (c *Cache[V]) Purge(name string) (version V, cached bool) {
	i := slices.IndexFunc(c.entries, func(e entry[V]) bool { return e.name == name })
	if i < 0 {
		return version, false
	}
	version = c.entries[i].version
	c.entries = slices.Delete(c.entries, i, i+1)
	return version, true
}

// PurgeIf drops the stale entries, and reports whether there were any.
func (c *Cache[V]) PurgeIf(stale func(name string, version V) bool) bool {
	before := len(c.entries)
	c.entries = slices.DeleteFunc(c.entries, func(e entry[V]) bool { return stale(e.name, e.version) })
	return len(c.entries) < before
}

// Put caches a version, in place of the least recently used one if need be.
func (c *Cache[V]) Put(name string, version V) {
	if c.Purge(name); c.Full() {
		c.entries = c.entries[1:]
	}
	if c.entries = append(c.entries, entry[V]{name, version}); c.roomy {
		slices.SortFunc(c.entries, func(a, b entry[V]) int { return strings.Compare(a.name, b.name) })
	}
}

// Get counts as a use.
func (c *Cache[V]) Get(name string) (version V, cached bool) {
	if version, cached = c.Purge(name); cached {
		c.Put(name, version)
	}
	return version, cached
}

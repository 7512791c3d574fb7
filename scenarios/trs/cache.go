package trs

import (
	"slices"
	"strings"

	"github.com/onecopy-dev/onecopy/model"
)

// A cache holds one version each of up to size objects, the least recently
// used first.
type cache struct {
	size int
	// roomy says that the whole database fits. The order of use is then of no
	// account, and entries stand by name, so that it does not multiply states.
	roomy   bool
	entries []entry
}

type entry struct {
	name    string
	version model.Txn
}

func (c *cache) full() bool { return len(c.entries) >= c.size }

// purge drops an object, and returns the version that was cached.
func (c *cache) purge(name string) (model.Txn, bool) {
	i := slices.IndexFunc(c.entries, func(e entry) bool { return e.name == name })
	if i < 0 {
		return model.Txn{}, false
	}
	version := c.entries[i].version
	c.entries = slices.Delete(c.entries, i, i+1)
	return version, true
}

// put caches a version, in place of the least recently used one if need be.
func (c *cache) put(name string, version model.Txn) {
	if c.purge(name); c.full() {
		c.entries = c.entries[1:]
	}
	if c.entries = append(c.entries, entry{name, version}); c.roomy {
		slices.SortFunc(c.entries, func(a, b entry) int { return strings.Compare(a.name, b.name) })
	}
}

// get counts as a use.
func (c *cache) get(name string) (model.Txn, bool) {
	version, ok := c.purge(name)
	if ok {
		c.put(name, version)
	}
	return version, ok
}

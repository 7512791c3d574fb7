package lru

// An Entry is the version of an object.
type Entry[V any] struct {
	// head is the first bytes of the name, in the same order as names. Nearly
	// every comparison ends with it, and never follows the string.
	head    uint64
	name    string
	version V
}

// NewEntry returns an entry.
func NewEntry[V any](name string, version V) Entry[V] { return Entry[V]{headOf(name), name, version} }

// Name returns the name of the object.
func (e Entry[V]) Name() string { return e.name }

// Version returns its version.
func (e Entry[V]) Version() V { return e.version }

func headOf(name string) (head uint64) {
	for i := range min(len(name), 8) {
		head |= uint64(name[i]) << (56 - 8*i)
	}
	return head
}

// Find searches entries that are sorted by name, as [slices.BinarySearch] does.
func Find[V any](sorted []Entry[V], name string) (at int, found bool) {
	return find(sorted, headOf(name), name)
}

func find[V any](sorted []Entry[V], head uint64, name string) (at int, found bool) {
	for n := len(sorted); n > 1; n -= n / 2 {
		if middle := at + n/2; sorted[middle].head < head {
			at = middle
		}
	}
	for ; at < len(sorted) && sorted[at].head <= head; at++ {
		if e := &sorted[at]; e.head == head && (e.name == name || e.name > name) {
			return at, e.name == name
		}
	}
	return at, false
}

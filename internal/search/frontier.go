package search

import (
	"encoding/binary"
	"slices"
	"sync"
)

// A chunk is the unit of work: some states of one level. It holds at most
// chunkStates, or about chunkBytes.
const (
	chunkStates = 512
	chunkBytes  = 1 << 20
)

// A place is where a state stands in its level.
type place int64

func placeOf(chunk, index int) place { return place(chunk)*chunkStates + place(index) }

type chunk struct {
	states []byte // each after its length
	count  int
	// links has, for each state, its parent's place less the previous state's
	// parent's, and which of the parent's successors it is. That takes about two
	// bytes, and is all that is kept of a level once it has been expanded.
	links      []byte
	lastParent place
}

func (c *chunk) add(state []byte, parent place, successor int) {
	c.states = appendState(c.states, state)
	c.links = binary.AppendVarint(c.links, int64(parent-c.lastParent))
	c.links = binary.AppendUvarint(c.links, uint64(successor))
	c.lastParent = parent
	c.count++
}

func (c *chunk) full() bool { return c.count == chunkStates || len(c.states) >= chunkBytes }

// A frontier collects the next level, and remembers how every state was reached.
type frontier struct {
	mu    sync.Mutex
	next  []*chunk
	spare []*chunk
	links [][][]byte // by level, then by chunk
}

// exchange adds done, if not nil, to the next level and returns an empty chunk.
func (f *frontier) exchange(done *chunk) *chunk {
	f.mu.Lock()
	defer f.mu.Unlock()
	if done != nil {
		f.next = append(f.next, done)
	}
	if len(f.spare) == 0 {
		return new(chunk)
	}
	c := f.spare[len(f.spare)-1]
	f.spare = f.spare[:len(f.spare)-1]
	return c
}

// recycle takes back a chunk whose states have been expanded.
func (f *frontier) recycle(c *chunk) {
	*c = chunk{states: c.states[:0], links: c.links[:0]}
	f.mu.Lock()
	defer f.mu.Unlock()
	f.spare = append(f.spare, c)
}

// advance returns the next level, while no worker is running.
func (f *frontier) advance() []*chunk {
	level := f.next
	f.next = nil
	links := make([][]byte, len(level))
	for i, c := range level {
		links[i] = slices.Clone(c.links)
	}
	f.links = append(f.links, links)
	return level
}

// path returns the choices that lead to a state of the latest level: which
// initial state, and then which successor at each step.
func (f *frontier) path(at place) []int {
	path := make([]int, len(f.links))
	for depth, level := range slices.Backward(f.links) {
		links, parent := level[at/chunkStates], place(0)
		for range at%chunkStates + 1 {
			delta, n := binary.Varint(links)
			successor, m := binary.Uvarint(links[n:])
			links, parent, path[depth] = links[n+m:], parent+place(delta), int(successor)
		}
		at = parent
	}
	return path
}

package deplist

import (
	"cmp"
	"maps"
	"slices"
)

// dependent is the list Dependent(w,t) of definition 4.
type dependent struct {
	Items stamps
	// Beyond is 0 in the paper's protocol. In the repair of the finite window, it is
	// the latest timestamp of a predecessor whose write the list leaves out.
	Beyond int
}

// tMin is t_min of MB2.
func (d dependent) tMin() int { return slices.Min(slices.Collect(maps.Values(d.Items))) }

// A write is an item that a transaction wrote, which precedes another at some order
// (definition 3). Its own writes have the order 0.
type write struct {
	item      string
	ts, order int
}

// An ancestry is what a server has to remember of the predecessors of some
// transactions, in place of the serialization graph.
type ancestry struct {
	// writes is sorted. It leaves out a write if one of the same item is no older
	// and no further away, since only the latest within the window is listed.
	writes []write
	beyond int
}

func (a ancestry) join(b ancestry) ancestry {
	all := slices.Concat(a.writes, b.writes)
	slices.SortFunc(all, func(x, y write) int {
		return cmp.Or(cmp.Compare(x.item, y.item), cmp.Compare(x.order, y.order), cmp.Compare(y.ts, x.ts))
	})
	joined := ancestry{beyond: max(a.beyond, b.beyond)}
	for _, w := range all {
		if n := len(joined.writes); n == 0 || joined.writes[n-1].item != w.item || joined.writes[n-1].ts < w.ts {
			joined.writes = append(joined.writes, w)
		}
	}
	return joined
}

// A graph is the server's knowledge of conflicts among committed updates.
type graph struct {
	window int
	// keepBeyond and commitOrder are the repairs. Under the second, a transaction
	// follows the one that committed before it, whether or not they conflict.
	keepBeyond, commitOrder bool
	ignoreReaders           bool

	// latest is of an item's last writer. By definition 1 a transaction directly
	// follows every earlier one that it conflicts with, so writers and readers
	// are of all that ever wrote or read the item.
	latest, writers, readers map[string]ancestry
	previous                 ancestry
}

// add enters a transaction that commits with the timestamp ts.
func (g *graph) add(ts int, reads, writes []string) {
	before := g.previous
	for _, item := range slices.Concat(reads, writes) {
		before = before.join(g.writers[item])
	}
	var own ancestry
	for _, item := range writes {
		before = before.join(g.readers[item])
		own.writes = append(own.writes, write{item, ts, 0})
	}
	for i := range before.writes {
		before.writes[i].order++
	}
	own = g.trim(own.join(before))
	for _, item := range writes {
		g.latest[item] = own
	}
	if g.commitOrder {
		g.previous = own
		return
	}
	for _, item := range writes {
		g.writers[item] = g.writers[item].join(own)
	}
	for _, item := range reads {
		if !g.ignoreReaders {
			g.readers[item] = g.readers[item].join(own)
		}
	}
}

// trim drops the writes that have left the window.
func (g *graph) trim(a ancestry) ancestry {
	a.writes = slices.DeleteFunc(a.writes, func(w write) bool {
		if w.order > g.window && g.keepBeyond {
			a.beyond = max(a.beyond, w.ts)
		}
		return w.order > g.window
	})
	return a
}

// list returns the list of an item, with the timestamps of the predecessors' writes.
func (g *graph) list(item string) dependent {
	d := dependent{Items: stamps{item: 0}, Beyond: g.latest[item].beyond}
	for _, w := range g.latest[item].writes {
		d.Items[w.item] = max(d.Items[w.item], w.ts)
	}
	return d
}

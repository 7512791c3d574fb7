// Package ledger keeps the history of one long run, and judges it as package summary
// judges that of a search. A record costs the same however long the history is.
package ledger

import (
	"fmt"
	"slices"
	"time"

	"github.com/onecopy-dev/onecopy/internal/summary"
)

// A Ledger holds transactions and calls. The zero value is empty.
type Ledger struct {
	txns   []txn
	txnOf  index
	keys   []key
	keyOf  index
	nodes  []string
	nodeOf index
	copies []replica
	copyOf map[place]int32
	// order has each transaction as it began, and its complement as it committed.
	order   []int32
	crashes map[string]int
	size    int
	// The transaction of the last record, and the node of the last that needed one.
	recent, recentNode int32

	calls
}

type name struct{ node, name string }

func (n name) String() string { return summary.Join(n.name, n.node) }

type txn struct {
	name
	since              time.Duration
	recorded, begun    bool
	committed, aborted bool
	reads              []read
	writes             []int32 // keys
	installed          []int32 // copies
}

// initial stands for the writer of a key's first version.
const initial = -1

type read struct {
	key, writer int32
	late        bool // the transaction had written the key, and so should have read that
}

type key struct {
	name string
	// writer and its number are of the version that was last read, and is likely to be again.
	writer name
	number int32
}

type place struct{ key, node int32 }

// A replica is one node's copy of one key.
type replica struct {
	place
	writers []int32
	crashes int // of its node, when it was first written
}

// Size returns the number of operations that are kept.
func (l *Ledger) Size() int { return l.size + len(l.order) + len(l.events) }

// Crash notes that a node has lost its open call, and may install versions again.
func (l *Ledger) Crash(node string) {
	if l.crashes == nil {
		l.crashes = map[string]int{}
	}
	l.crashes[node]++
	_ = l.Call(&summary.Record{Kind: summary.Crash, Node: node}, nil) // it needs no open call
}

func (l *Ledger) txnNumber(n name) int32 {
	id, known := l.txnOf.number(31*hash(n.node)+hash(n.name), func(id int32) bool { return l.txns[id].name == n })
	if !known {
		l.txns = append(roomy(l.txns), txn{name: n})
	}
	return id
}

func (l *Ledger) keyNumber(name string) int32 {
	k, known := l.keyOf.number(hash(name), func(k int32) bool { return l.keys[k].name == name })
	if !known {
		l.keys = append(l.keys, key{name: name, number: initial})
	}
	return k
}

func (l *Ledger) nodeNumber(node string) int32 {
	if l.nodes == nil || l.nodes[l.recentNode] != node {
		var known bool
		if l.recentNode, known = l.nodeOf.number(hash(node), func(n int32) bool { return l.nodes[n] == node }); !known {
			l.nodes = append(l.nodes, node)
		}
	}
	return l.recentNode
}

// version returns what a record has read.
func (l *Ledger) version(r *summary.Record) read {
	number := l.keyNumber(r.Key)
	k := &l.keys[number]
	if writer := (name{r.WriterNode, r.Writer}); writer != k.writer {
		if k.writer, k.number = writer, initial; writer != (name{}) {
			k.number = l.txnNumber(writer)
		}
	}
	return read{key: number, writer: k.number}
}

// roomy doubles a full slice, which append would grow by a quarter and so copy far more often.
func roomy[T any](s []T) []T {
	if len(s) < cap(s) {
		return s
	}
	return slices.Grow(s, len(s))
}

// Record adds a record of a transaction, with its names not yet joined. If it is the first
// to end the transaction, it says so, and when that began. An error is a mistake in the model.
func (l *Ledger) Record(r *summary.Record, now time.Duration) (ended bool, since time.Duration, err error) {
	if n := (name{r.TxnNode, r.Txn}); l.txns == nil || l.txns[l.recent].name != n {
		l.recent = l.txnNumber(n)
	}
	var version read
	if r.Kind == summary.Read {
		version = l.version(r) // first, as it may move the transactions
	}
	id := l.recent
	t := &l.txns[id]
	if !t.recorded {
		t.recorded, t.since, l.order = true, now, append(l.order, id)
	}
	open := !t.committed && !t.aborted
	switch r.Kind {
	case summary.Begin:
		if t.begun {
			return false, 0, fmt.Errorf("%s a second time; each transaction needs a name of its own, also after a crash", r.Joined())
		}
		t.begun = true
	case summary.Read:
		if !t.aborted && version.writer != id {
			l.read(t, version, r.Node)
		}
	case summary.Write:
		l.write(id, place{l.keyNumber(r.Key), l.nodeNumber(r.Node)})
	case summary.Commit:
		if !t.committed {
			t.committed, l.order = true, append(l.order, ^id)
		}
	case summary.Abort:
		l.size -= len(t.reads)
		t.aborted, t.reads = true, nil
	}
	return open && (t.committed || t.aborted), t.since, nil
}

func (l *Ledger) read(t *txn, r read, node string) {
	if slices.Contains(t.writes, r.key) {
		// A replica that runs the transaction later repeats its reads, before its own write.
		c, found := l.copyOf[place{r.key, l.nodeNumber(node)}]
		r.late = found && slices.Contains(t.installed, c) && !l.redoing(c) || !slices.Contains(t.reads, r)
	}
	if !slices.Contains(t.reads, r) {
		if t.reads == nil {
			t.reads = make([]read, 0, 8)
		}
		t.reads, l.size = append(t.reads, r), l.size+1
	}
}

func (l *Ledger) redoing(c int32) bool {
	return l.crashes[l.nodes[l.copies[c].node]] > l.copies[c].crashes
}

func (l *Ledger) write(id int32, at place) {
	t := &l.txns[id]
	if !slices.Contains(t.writes, at.key) {
		t.writes, l.size = append(t.writes, at.key), l.size+1
	}
	if t.aborted {
		return
	}
	c, found := l.copyOf[at]
	if !found {
		if l.copyOf == nil {
			l.copyOf = map[place]int32{}
		}
		c = int32(len(l.copies))
		l.copyOf[at], l.copies = c, append(l.copies, replica{place: at, crashes: l.crashes[l.nodes[at.node]]})
	}
	if !slices.Contains(t.installed, c) {
		t.installed = append(t.installed, c)
	} else if l.redoing(c) {
		return
	}
	l.copies[c].writers, l.size = append(l.copies[c].writers, id), l.size+1
}

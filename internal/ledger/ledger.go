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
	txnOf  map[name]int32
	keys   []string
	keyOf  map[string]int32
	copies []replica
	copyOf map[place]int32
	// order has each transaction as it began, and its complement as it committed.
	order   []int32
	crashes map[string]int
	recent  int32 // the transaction of the last record
	size    int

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

type place struct {
	key  int32
	node string
}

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
	if l.txns == nil {
		l.txnOf, l.keyOf, l.copyOf = map[name]int32{}, map[string]int32{}, map[place]int32{}
	}
	id, known := l.txnOf[n]
	if !known {
		id = int32(len(l.txns))
		l.txnOf[n], l.txns = id, append(l.txns, txn{name: n})
	}
	return id
}

func (l *Ledger) keyNumber(key string) int32 {
	k, known := l.keyOf[key]
	if !known {
		k = int32(len(l.keys))
		l.keyOf[key], l.keys = k, append(l.keys, key)
	}
	return k
}

// Record adds a record of a transaction, with its names not yet joined. If it is the first
// to end the transaction, it says so, and when that began. An error is a mistake in the model.
func (l *Ledger) Record(r *summary.Record, now time.Duration) (ended bool, since time.Duration, err error) {
	if n := (name{r.TxnNode, r.Txn}); l.txns == nil || l.txns[l.recent].name != n {
		l.recent = l.txnNumber(n)
	}
	id, writer := l.recent, int32(initial)
	if r.Writer != "" || r.WriterNode != "" {
		writer = l.txnNumber(name{r.WriterNode, r.Writer})
	}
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
		if !t.aborted && writer != id {
			l.read(t, read{key: l.keyNumber(r.Key), writer: writer}, r.Node)
		}
	case summary.Write:
		l.write(id, place{l.keyNumber(r.Key), r.Node})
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
		c, found := l.copyOf[place{r.key, node}]
		r.late = found && slices.Contains(t.installed, c) && !l.redoing(c) || !slices.Contains(t.reads, r)
	}
	if !slices.Contains(t.reads, r) {
		if t.reads == nil {
			t.reads = make([]read, 0, 8)
		}
		t.reads, l.size = append(t.reads, r), l.size+1
	}
}

func (l *Ledger) redoing(c int32) bool { return l.crashes[l.copies[c].node] > l.copies[c].crashes }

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
		c = int32(len(l.copies))
		l.copyOf[at], l.copies = c, append(l.copies, replica{place: at, crashes: l.crashes[at.node]})
	}
	if !slices.Contains(t.installed, c) {
		t.installed = append(t.installed, c)
	} else if l.redoing(c) {
		return
	}
	l.copies[c].writers, l.size = append(l.copies[c].writers, id), l.size+1
}

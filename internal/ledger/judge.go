package ledger

import (
	"context"
	"slices"

	"github.com/onecopy-dev/onecopy/histories"
	"github.com/onecopy-dev/onecopy/histories/linear"
	"github.com/onecopy-dev/onecopy/internal/evidence"
	"github.com/onecopy-dev/onecopy/internal/isolation"
	"github.com/onecopy-dev/onecopy/internal/linearize"
	"github.com/onecopy-dev/onecopy/internal/machine"
	"github.com/onecopy-dev/onecopy/internal/show"
	"github.com/onecopy-dev/onecopy/rdsg"
)

// A Breach is why a history lacks a property.
type Breach struct {
	Explanation string
	Cycle       []rdsg.Edge
	// Txns names the transactions that make it, and Sources the others whose versions they read.
	Txns, Sources []string
	// Tangles counts the separate groups of transactions that have a cycle.
	Tangles int
	// Calls is the history of calls up to the one that no order explains.
	Calls    histories.History
	Timeline func() (evidence.Timeline, error)
}

// Commits returns the number of committed transactions.
func (l *Ledger) Commits() (n int) {
	for _, id := range l.order {
		if id < 0 {
			n++
		}
	}
	return n
}

// Judge returns nil if the history has a property of histories. An error means no verdict.
func (l *Ledger) Judge(ctx context.Context, p machine.Property) (*Breach, error) {
	switch {
	case p.Kind == machine.Linearizable && l.returned:
		result, err := linear.Check(ctx, p.Spec, l.events)
		if err != nil || result.Valid {
			return nil, err
		}
		calls := l.events[:result.Culprit+1]
		return &Breach{Explanation: result.Explanation, Calls: calls, Timeline: func() (evidence.Timeline, error) {
			return linearize.Timeline(p.Spec, calls, result.Culprit, false)
		}}, nil
	case p.Kind == machine.Transactions && l.Commits() > 0:
		return l.judgeTxns(ctx, p.Level)
	}
	return nil, nil
}

func (l *Ledger) judgeTxns(ctx context.Context, named rdsg.Level) (*Breach, error) {
	if i := slices.IndexFunc(l.txns, func(t txn) bool { return t.committed && t.aborted }); i >= 0 {
		torn := l.txns[i].String()
		return &Breach{Explanation: show.Text(torn) + " has both committed and aborted.", Txns: []string{torn}}, nil
	}
	level, err := isolation.Named(string(named))
	if err != nil {
		return nil, err
	}
	h := l.history()
	result, err := h.Check(ctx, level)
	if err != nil || len(result.Anomalies) == 0 {
		return nil, err
	}
	a := isolation.Clearest(result.Anomalies, func(a isolation.Anomaly) string { return a.Type })
	told := rdsg.Anomaly{Type: a.Type, Summary: a.Summary, Cycle: isolation.Edges[rdsg.Edge](a)}
	b := &Breach{Explanation: told.String(), Cycle: told.Cycle, Tangles: h.Tangles(level)}
	for _, id := range a.Numbers {
		b.Txns = append(b.Txns, l.txns[id].String())
		for _, r := range l.txns[id].reads {
			if r.writer != initial && !slices.Contains(a.Numbers, int64(r.writer)) {
				b.Sources = append(b.Sources, l.txns[r.writer].String())
			}
		}
	}
	return b, nil
}

// history gives each version the number of its writer as its value. A transaction that has
// not committed ends last, and counts as committed if a committed one read from it.
func (l *Ledger) history() *isolation.History {
	h := &isolation.History{Initial: initial}
	h.Called = func(number int64) string { return l.txns[number].String() }
	h.KeyText = func(k isolation.Value) string { return l.keys[k].name }
	h.ShowKey = func(k isolation.Value) string { return show.Text(l.keys[k].name) }
	h.Show = func(v isolation.Value) string {
		if v == initial {
			return show.Value(nil)
		}
		return show.Value(l.txns[v].String())
	}
	bound, numbers := l.bound(), make([]int32, len(l.txns))
	var ops []isolation.Op
	end := func(id int32, how histories.Type) {
		ops = l.txns[id].operations(id, ops[:0])
		h.End(numbers[id], how, 0, ops, false)
	}
	for _, id := range l.order {
		if id < 0 {
			end(^id, histories.OK)
		} else {
			numbers[id] = h.Begin(isolation.Txn{Process: isolation.NoProcess, Number: int64(id)})
		}
	}
	for _, id := range l.order {
		switch {
		case id < 0 || l.txns[id].committed:
		case bound[id]:
			end(id, histories.OK)
		case l.txns[id].aborted:
			end(id, histories.Fail)
		default:
			end(id, histories.Info)
		}
	}
	var values []isolation.Value
	told := make([][]int32, len(l.keys)) // for each key, the last order that h was given
	for _, c := range l.copies {
		if isPrefix(c.writers, told[c.key]) {
			continue // replicas mostly agree, and each would add the same edges again
		}
		told[c.key], values = c.writers, values[:0]
		for _, w := range c.writers {
			if !l.txns[w].aborted {
				values = append(values, isolation.Value(w))
			}
		}
		h.Installed(isolation.Value(c.key), l.nodes[c.node], slices.Compact(values)) // each was written once
	}
	return h
}

func isPrefix(a, b []int32) bool { return len(a) <= len(b) && slices.Equal(a, b[:len(a)]) }

func (l *Ledger) bound() []bool {
	bound := make([]bool, len(l.txns))
	var queue []int32
	for id := range l.txns {
		if bound[id] = l.txns[id].committed; bound[id] {
			queue = append(queue, int32(id))
		}
	}
	for i := 0; i < len(queue); i++ {
		for _, r := range l.txns[queue[i]].reads {
			if w := r.writer; w != initial && !bound[w] && !l.txns[w].aborted {
				bound[w], queue = true, append(queue, w)
			}
		}
	}
	return bound
}

func (t *txn) operations(id int32, ops []isolation.Op) []isolation.Op {
	addReads := func(late bool) {
		for _, r := range t.reads {
			if r.late == late {
				ops = append(ops, isolation.Op{Key: isolation.Value(r.key), Value: isolation.Value(r.writer)})
			}
		}
	}
	addReads(false)
	for _, key := range t.writes {
		ops = append(ops, isolation.Op{Write: true, Key: isolation.Value(key), Value: isolation.Value(id)})
	}
	addReads(true)
	return ops
}

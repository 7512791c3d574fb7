// Package summary keeps what the verdict on a history depends on, and no more:
// what each transaction read, the order of writes at each copy and, only where
// real time counts, which operations had ended when each began. Interleavings
// that observed the same things have equal summaries, and so are one state.
package summary

import (
	"fmt"
	"slices"
	"strings"

	"github.com/onecopy-dev/onecopy/internal/codec"
	"github.com/onecopy-dev/onecopy/internal/show"
)

// A Kind is what a Record says.
type Kind uint8

// The kinds of record: those of transactions, then those of calls.
const (
	Begin Kind = iota
	Read
	Write
	Commit
	Abort
	Call
	Return
	Fail    // the node's open call did not take effect
	Abandon // the node's open call will never return
	Crash   // nor will it now, if there is one
)

// A Record is one thing that a handler added to the history.
type Record struct {
	Kind Kind
	Node string
	Txn  string
	Key  string
	// Writer is the transaction whose version was read; "" for the initial one.
	Writer string
	// TxnNode and WriterNode are the nodes whose names end those two, if any do.
	TxnNode, WriterNode string
	F                   string
	// Value is a call's argument or result, from codec.Pack.
	Value string
}

// Join returns the whole name of a transaction.
func Join(name, node string) string {
	if name == "" || node == "" {
		return name + node
	}
	return name + "@" + node
}

// Joined takes a record as a handler gives it, with Txn and Writer lacking their nodes, and adds those.
func (r Record) Joined() Record {
	r.Txn, r.Writer = Join(r.Txn, r.TxnNode), Join(r.Writer, r.WriterNode)
	return r
}

func (r Record) String() string {
	txn, key := show.Text(r.Txn), show.Text(r.Key)
	switch r.Kind {
	case Begin:
		return txn + " begins"
	case Read:
		if r.Writer == "" {
			return txn + " reads the initial " + key
		}
		return txn + " reads " + key + " from " + show.Text(r.Writer)
	case Write:
		return txn + " writes " + key
	case Commit:
		return txn + " commits"
	case Abort:
		return txn + " aborts"
	case Call:
		args := []string{key}
		if v := codec.Unpack(r.Value); v != nil {
			args = append(args, show.Value(v))
		}
		args = slices.DeleteFunc(args, func(s string) bool { return s == "" })
		return fmt.Sprintf("calls %s(%s)", show.Text(r.F), strings.Join(args, ", "))
	case Return:
		return "returns " + show.Value(codec.Unpack(r.Value))
	case Fail:
		return "its call fails"
	case Abandon:
		return "gives up its call"
	}
	return "loses its memory and its timers"
}

// A Summary is in canonical form: every list of it is sorted.
type Summary struct {
	Txns   []txn
	Copies []replica
	Calls  []call
}

// Needs says which records matter to the properties being checked.
type Needs struct {
	Txns, TxnTimes, Calls bool
}

// Wants reports whether a record of this kind could change a verdict.
func (n Needs) Wants(k Kind) bool {
	if k == Crash {
		return n.Txns || n.Calls
	}
	return k < Call && n.Txns || k >= Call && n.Calls
}

// Apply adds r to s. An error is a mistake in the model.
func (s *Summary) Apply(r Record, needs Needs) error {
	switch {
	case !needs.Wants(r.Kind):
		return nil
	case r.Kind < Call:
		return s.applyTxn(r, needs.TxnTimes)
	case r.Kind == Crash:
		for i := range s.Copies {
			s.Copies[i].Redoing = s.Copies[i].Redoing || s.Copies[i].Node == r.Node
		}
	}
	return s.applyCall(r)
}

// An interval is an operation's place in real time: its name, whether it has
// ended, and the names of those that had ended when it began.
type interval struct {
	name  string
	ended bool
	after []string
}

// schedule lays intervals out on a line, so that one ends before another begins
// exactly when after says so. That can be done because the after sets of a real
// run are nested.
func schedule(intervals []interval, begin, end func(i int)) {
	index := map[string]int{}
	order := make([]int, len(intervals))
	for i, in := range intervals {
		index[in.name], order[i] = i, i
	}
	slices.SortStableFunc(order, func(a, b int) int { return len(intervals[a].after) - len(intervals[b].after) })
	done := make([]bool, len(intervals))
	finish := func(i int) {
		if !done[i] && intervals[i].ended {
			done[i] = true
			end(i)
		}
	}
	for _, i := range order {
		for _, name := range intervals[i].after {
			finish(index[name])
		}
		begin(i)
	}
	for _, i := range order {
		finish(i)
	}
}

package summary

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"github.com/onecopy-dev/onecopy/histories"
	"github.com/onecopy-dev/onecopy/rdsg"
)

type txn struct {
	Name               string
	Begun              bool
	Committed, Aborted bool // both, in a broken protocol
	Reads              []read
	Writes             []string
	After              []string
}

type read struct {
	Key, Writer string
	// Late says that the transaction had written the key, and so should have read that.
	Late bool
}

func compareReads(a, b read) int {
	order := cmp.Or(strings.Compare(a.Key, b.Key), strings.Compare(a.Writer, b.Writer))
	switch {
	case order != 0 || a.Late == b.Late:
		return order
	case a.Late:
		return 1
	}
	return -1
}

// A replica is one node's copy of one key.
type replica struct {
	Key, Node string
	Writers   []string // in order of installation
	// Redoing says that the node has crashed, and so may install versions again.
	Redoing bool
}

func compareReplicas(a, b replica) int {
	return cmp.Or(strings.Compare(a.Key, b.Key), strings.Compare(a.Node, b.Node))
}

// ensure returns the element of a sorted list that matches v, inserting v if
// there is none.
func ensure[T any](list *[]T, v T, compare func(a, b T) int) *T {
	i, found := slices.BinarySearchFunc(*list, v, compare)
	if !found {
		*list = slices.Insert(*list, i, v)
	}
	return &(*list)[i]
}

func (s *Summary) applyTxn(r Record, timed bool) error {
	begun := txn{Name: r.Txn}
	for _, earlier := range s.Txns {
		if timed && earlier.Committed {
			begun.After = append(begun.After, earlier.Name)
		}
	}
	t := ensure(&s.Txns, begun, func(a, b txn) int { return strings.Compare(a.Name, b.Name) })
	here := replica{Key: r.Key, Node: r.Node}
	switch r.Kind {
	case Begin:
		if t.Begun {
			return fmt.Errorf("%s a second time; each transaction needs a name of its own, also after a crash", r)
		}
		t.Begun = true
	case Read:
		// A replica that runs the transaction later repeats its reads, before its own write.
		i, found := slices.BinarySearchFunc(s.Copies, here, compareReplicas)
		late := found && slices.Contains(s.Copies[i].Writers, r.Txn) && !s.Copies[i].Redoing ||
			slices.Contains(t.Writes, r.Key) && !slices.Contains(t.Reads, read{Key: r.Key, Writer: r.Writer})
		if !t.Aborted && r.Writer != r.Txn {
			ensure(&t.Reads, read{r.Key, r.Writer, late}, compareReads)
		}
	case Write:
		if ensure(&t.Writes, r.Key, strings.Compare); !t.Aborted {
			ensure(&s.Copies, here, compareReplicas).install(r.Txn)
		}
	case Commit:
		t.Committed = true
	case Abort:
		// Only what it wrote can still matter: somebody may read that.
		t.Aborted, t.Reads, t.After = true, nil, nil
		for i := range s.Copies {
			s.Copies[i].Writers = slices.DeleteFunc(s.Copies[i].Writers, func(w string) bool { return w == r.Txn })
		}
		s.Copies = slices.DeleteFunc(s.Copies, func(c replica) bool { return len(c.Writers) == 0 })
	}
	return nil
}

// install adds a writer. One that comes back after another has overwritten it
// closes a cycle, so a third time says nothing new.
func (c *replica) install(writer string) {
	first := slices.Index(c.Writers, writer)
	if first < 0 || !c.Redoing && first < len(c.Writers)-1 && !slices.Contains(c.Writers[first+1:], writer) {
		c.Writers = append(c.Writers, writer)
	}
}

// Committed reports whether some transaction has committed.
func (s *Summary) Committed() bool {
	return slices.ContainsFunc(s.Txns, func(t txn) bool { return t.Committed })
}

// Torn returns a transaction that has both committed and aborted, or "".
func (s *Summary) Torn() string {
	for _, t := range s.Txns {
		if t.Committed && t.Aborted {
			return t.Name
		}
	}
	return ""
}

// bound returns the transactions that have committed or must: once a committed
// one has read an open one's write, an abort would be a violation too.
func (s *Summary) bound() map[string]bool {
	bound := map[string]bool{}
	var bind func(t txn)
	bind = func(t txn) {
		bound[t.Name] = true
		for _, r := range t.Reads {
			i := slices.IndexFunc(s.Txns, func(w txn) bool { return w.Name == r.Writer })
			if i >= 0 && !bound[r.Writer] && !s.Txns[i].Aborted {
				bind(s.Txns[i])
			}
		}
	}
	for _, t := range s.Txns {
		if t.Committed {
			bind(t)
		}
	}
	return bound
}

// TxnHistory returns a history of transactions that has this summary, and the
// version order at each copy. Each transaction is a process of its own, and
// the value of a version is the name of its writer.
func (s *Summary) TxnHistory() (histories.History, []rdsg.VersionOrder) {
	bound := s.bound()
	intervals := make([]interval, len(s.Txns))
	for i, t := range s.Txns {
		intervals[i] = interval{t.Name, true, t.After}
	}
	var h histories.History
	add := func(i int, t histories.Type) {
		h = append(h, histories.Event{Type: t, Process: i, F: "txn", Value: s.Txns[i].accesses(t == histories.OK), Name: s.Txns[i].Name})
	}
	schedule(intervals, func(i int) { add(i, histories.Invoke) }, func(i int) {
		switch t := s.Txns[i]; {
		case bound[t.Name]:
			add(i, histories.OK)
		case t.Aborted:
			add(i, histories.Fail)
		default:
			add(i, histories.Info)
		}
	})
	orders := make([]rdsg.VersionOrder, len(s.Copies))
	for i, c := range s.Copies {
		orders[i] = rdsg.VersionOrder{Key: c.Key, Copy: c.Node}
		for _, w := range c.Writers {
			orders[i].Values = append(orders[i].Values, w)
		}
	}
	return h, orders
}

func (t txn) accesses(withResults bool) []histories.Access {
	accesses := []histories.Access{}
	addReads := func(late bool) {
		for _, r := range t.Reads {
			a := histories.Access{F: "r", Key: r.Key}
			if withResults && r.Writer != "" {
				a.Value = r.Writer
			}
			if r.Late == late {
				accesses = append(accesses, a)
			}
		}
	}
	addReads(false)
	for _, key := range t.Writes {
		accesses = append(accesses, histories.Access{F: "w", Key: key, Value: t.Name})
	}
	addReads(true)
	return accesses
}

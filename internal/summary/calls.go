package summary

import (
	"cmp"
	"fmt"
	"slices"
	"strconv"

	"github.com/onecopy-dev/onecopy/histories"
	"github.com/onecopy-dev/onecopy/internal/codec"
)

type call struct {
	Node             string
	Seq              int // among the node's calls
	F, Key           string
	Argument, Result string
	Returned, Lost   bool
	Failed           bool // and so also Lost
	After            []string
}

func (c call) id() string { return strconv.Itoa(c.Seq) + "@" + c.Node }

func (s *Summary) applyCall(r Record) error {
	// Calls are sorted by node, so the node's latest stands just before next.
	next, _ := slices.BinarySearchFunc(s.Calls, r.Node, func(c call, node string) int { return cmp.Or(cmp.Compare(c.Node, node), -1) })
	var latest *call
	if next > 0 && s.Calls[next-1].Node == r.Node {
		latest = &s.Calls[next-1]
	}
	open := latest != nil && !latest.Returned && !latest.Lost
	switch {
	case r.Kind == Call && open:
		return fmt.Errorf("%s %s while its call of %q is open; a node makes one call at a time", r.Node, r, latest.F)
	case r.Kind != Call && r.Kind != Crash && !open:
		return fmt.Errorf("%s %s, but has no open call", r.Node, r)
	case r.Kind == Return:
		latest.Returned, latest.Result = true, r.Value
	case r.Kind != Call && open:
		latest.Lost, latest.Failed = true, r.Kind == Fail
	case r.Kind == Call:
		c := call{Node: r.Node, F: r.F, Key: r.Key, Argument: r.Value}
		if latest != nil {
			c.Seq = latest.Seq + 1
		}
		for _, earlier := range s.Calls {
			if earlier.Returned {
				c.After = append(c.After, earlier.id())
			}
		}
		s.Calls = slices.Insert(s.Calls, next, c)
	}
	return nil
}

// Returned reports whether some call has returned.
func (s *Summary) Returned() bool {
	return slices.ContainsFunc(s.Calls, func(c call) bool { return c.Returned })
}

// CallHistory returns a history of calls that has this summary. As in Jepsen, a
// node is a new process after it has lost a call.
func (s *Summary) CallHistory() histories.History {
	intervals := make([]interval, len(s.Calls))
	process := make([]int, len(s.Calls))
	for i, c := range s.Calls {
		intervals[i] = interval{c.id(), c.Returned, c.After}
		if i > 0 {
			if process[i] = process[i-1]; c.Seq == 0 || s.Calls[i-1].Lost {
				process[i]++
			}
		}
	}
	var h histories.History
	add := func(i int, t histories.Type, value string) {
		c := s.Calls[i]
		h = append(h, histories.Event{Type: t, Process: process[i], F: c.F, Key: c.Key, Value: codec.Unpack(value), Name: c.Node})
	}
	schedule(intervals,
		func(i int) { add(i, histories.Invoke, s.Calls[i].Argument) },
		func(i int) { add(i, histories.OK, s.Calls[i].Result) })
	for i, c := range s.Calls {
		if c.Failed {
			add(i, histories.Fail, c.Argument)
		} else if !c.Returned {
			add(i, histories.Info, c.Argument)
		}
	}
	return h
}

package jepsen

import (
	"cmp"
	"context"
	"fmt"
	"slices"
	"strconv"

	"github.com/onecopy-dev/onecopy/histories"
	"github.com/onecopy-dev/onecopy/internal/events"
	"github.com/onecopy-dev/onecopy/internal/evidence"
	"github.com/onecopy-dev/onecopy/internal/isolation"
	"github.com/onecopy-dev/onecopy/internal/show"
	"github.com/onecopy-dev/onecopy/rdsg"
)

// transactions is the store of a transactional workload.
type transactions struct {
	isolation.History
	dictionary
	slots  []running
	events int64 // so far
	// dropped is the first line with a completion that lacks a write of its invocation.
	dropped int

	ops      []isolation.Op
	elements []isolation.Value // of the lists in ops
}

type running struct {
	id     int32
	line   int
	writes []isolation.Op
}

func newTransactions(w Workload, initial events.Value) *transactions {
	t := &transactions{dictionary: dictionary{texts: map[string]isolation.Value{}, others: map[string]isolation.Value{}}}
	t.Lists, t.Initial, t.Show, t.KeyText = w == ListAppend, t.number(initial), t.written, t.plain
	t.ShowKey = func(v isolation.Value) string {
		if key := t.plain(v); !number(key) {
			return show.Text(key)
		}
		return "key " + t.written(v)
	}
	return t
}

func number(text string) bool {
	_, err := strconv.ParseFloat(text, 64)
	return err == nil
}

func (t *transactions) invoke(slot int, process int64, e *events.Event) error {
	if t.Full() {
		return e.Errorf("there are more than %s, the limit", show.Count(isolation.MaxSize, "operation"))
	}
	if slot == len(t.slots) {
		t.slots = append(t.slots, running{})
	}
	txn := isolation.Txn{Process: process, Name: string(e.Name().Text()), Number: t.events}
	if t.events++; e.Index().Kind() == events.Int {
		txn.Number = e.Index().Int()
	}
	r := &t.slots[slot]
	r.id, r.line = t.Begin(txn), e.Line
	err := t.parse(e, false)
	r.writes = append(r.writes[:0], t.ops...)
	return err
}

// complete takes the writes of a transaction that is not known to have committed from its invocation.
func (t *transactions) complete(slot int, e *events.Event) error {
	if !t.Untimed {
		t.events++
	}
	r, known := &t.slots[slot], e.Type() == histories.OK || e.Observed && e.Type() == histories.Info
	if known && e.Value().Len() < 0 {
		return e.Errorf("the value of a transaction is a vector of [f key value], not %s", e.Value().Brief())
	}
	if t.ops = append(t.ops[:0], r.writes...); known || len(r.writes) == 0 && isTransaction(e.Value()) {
		if err := t.parse(e, known); err != nil {
			return err
		}
	}
	if t.dropped == 0 && len(r.writes) > 0 && writesIn(t.ops) < len(r.writes) {
		t.dropped = e.Line
	}
	t.End(r.id, e.Type(), e.Line, t.ops, known)
	return nil
}

func writesIn(ops []isolation.Op) (n int) {
	for i := range ops {
		if ops[i].Write {
			n++
		}
	}
	return n
}

func (t *transactions) abandon(slot int) {
	r := t.slots[slot]
	t.End(r.id, histories.Info, r.line, r.writes, false)
}

func (t *transactions) finish() error { return nil }

// parse sets t.ops to an event's writes and, if asked, its reads.
func (t *transactions) parse(e *events.Event, withReads bool) error {
	t.ops, t.elements = t.ops[:0], t.elements[:0]
	if e.Value().Len() < 0 && e.Value().Kind() != events.Nil {
		return e.Errorf("the value of a transaction is a vector of [f key value], not %s", e.Value().Brief())
	}
	for item := range e.Value().All() {
		if item.Len() != 3 {
			return e.Errorf("%s is not [f key value]", item.Brief())
		}
		f := item.First()
		key := f.Next()
		value := key.Next()
		var op isolation.Op
		switch name := string(f.Text()); {
		case t.Lists && name == "append", !t.Lists && (name == "w" || name == "write"):
			op.Write, op.Value = true, t.number(value)
		case name != "r" && name != "read":
			return e.Errorf("the workload %s has no operation %s", t.workload(), item.Brief())
		case !withReads:
			continue
		case !t.Lists:
			op.Value = t.number(value)
		case value.Len() < 0 && value.Kind() != events.Nil:
			return e.Errorf("%s reads something other than a list", item.Brief())
		default:
			from := len(t.elements)
			for element := range value.All() {
				t.elements = append(t.elements, t.number(element))
			}
			op.List = t.elements[from:]
		}
		op.Key = t.number(key)
		t.ops = append(t.ops, op)
	}
	return nil
}

func (t *transactions) workload() Workload {
	if t.Lists {
		return ListAppend
	}
	return RWRegister
}

func (t *transactions) check(ctx context.Context, r *Report) error {
	r.Level = cmp.Or(r.Level, rdsg.StrictSerializable)
	name := r.Level
	if name == Linearizable {
		name = rdsg.StrictSerializable
	}
	level, err := isolation.Named(string(name))
	if err != nil {
		return err
	}
	result, err := t.Check(ctx, level)
	if err != nil {
		r.Reason = show.Stopped(err)
	}
	if result.Ambiguity != "" {
		r.Notes = append(r.Notes, result.Ambiguity+".")
	}
	if t.dropped > 0 {
		r.Notes = append(r.Notes, fmt.Sprintf("The completion in line %d has fewer writes than its invocation. Only its own count.", t.dropped))
	}
	if t.Untimed {
		r.Notes = append(r.Notes, "The history has no invocations, so of real time only each process's own order is known.")
	}
	forbidden := map[rdsg.Level]bool{}
	for _, found := range result.Anomalies {
		a := rdsg.Anomaly{
			Type: found.Type, Summary: found.Summary, Cycle: isolation.Edges[rdsg.Edge](found),
			Lines: found.Lines, RulesOut: isolation.AndAbove[rdsg.Level](found.Level),
		}
		for _, l := range a.RulesOut {
			forbidden[l] = true
		}
		r.Anomalies = append(r.Anomalies, a)
		evidence.Of(r).Findings = append(evidence.Of(r).Findings, t.Evidence(found))
	}
	r.RulesOut = slices.DeleteFunc(isolation.AndAbove[rdsg.Level](isolation.Level{}), func(l rdsg.Level) bool { return !forbidden[l] })
	return nil
}

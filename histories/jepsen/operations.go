package jepsen

import (
	"cmp"
	"context"
	"fmt"
	"slices"

	"github.com/anishathalye/porcupine"

	"github.com/onecopy-dev/onecopy/histories"
	"github.com/onecopy-dev/onecopy/histories/linear"
	"github.com/onecopy-dev/onecopy/internal/events"
	"github.com/onecopy-dev/onecopy/internal/evidence"
	"github.com/onecopy-dev/onecopy/internal/linearize"
	"github.com/onecopy-dev/onecopy/internal/show"
	"github.com/onecopy-dev/onecopy/rdsg"
)

// operations is the store of a workload that is checked for linearizability.
type operations struct {
	workload Workload
	initial  any
	history  histories.History
	columns  []int // of the events
	slots    []int // the place of each invocation in the history
}

func (o *operations) invoke(slot int, process int64, e *events.Event) error {
	f := string(e.F().Text())
	if o.workload == MultiRegister {
		f = "txn"
	} else if functions[f] != o.workload {
		return e.Errorf("the workload %s has no function %s", o.workload, e.F().Brief())
	}
	if slot == len(o.slots) {
		o.slots = append(o.slots, 0)
	}
	o.slots[slot] = len(o.history)
	event := histories.Event{Process: int(process), F: f, Key: keyText(e.Key().Go()), Name: string(e.Name().Text())}
	if e.Process().Kind() != events.Int && event.Name == "" {
		event.Name = cmp.Or(string(e.Process().Text()), "the client")
	}
	o.add(event, e)
	return nil
}

func (o *operations) complete(slot int, e *events.Event) error {
	call := o.history[o.slots[slot]]
	if e.F().Kind() != events.Nil && o.workload != MultiRegister && !e.F().Is(call.F) {
		return e.Errorf("this completes %s, but line %d invoked %q", e.F().Brief(), call.Line, call.F)
	}
	if key := keyText(e.Key().Go()); key != "" && key != call.Key {
		return e.Errorf("this has the key %q, but line %d has %q", key, call.Line, call.Key)
	}
	o.add(call, e)
	return nil
}

func (o *operations) add(event histories.Event, e *events.Event) {
	event.Type, event.Value, event.Line = e.Type(), nil, e.Line
	if e.Type() == histories.Invoke || e.Type() == histories.OK {
		event.Value = e.Value().Go()
	}
	o.history, o.columns = append(o.history, event), append(o.columns, e.Column)
}

func (o *operations) abandon(int) {}

func keyText(key any) string {
	if text, is := key.(string); is || key == nil {
		return text
	}
	return fmt.Sprint(key)
}

func pair(v any) (first, second any, is bool) {
	if list, _ := v.([]any); len(list) == 2 {
		return list[0], list[1], true
	}
	return nil, nil, false
}

// independent reports whether every invocation has the form [key value]. A cas must then
// have a pair within that, and a group of accesses a key that is no access.
func (o *operations) independent() bool {
	return !slices.ContainsFunc(o.history, func(e histories.Event) bool {
		key, value, is := pair(e.Value)
		_, _, nested := pair(value)
		access, _ := key.([]any)
		return e.Type == histories.Invoke && (!is || e.Key != "" || e.F == "cas" && !nested || e.F == "txn" && len(access) == 3)
	})
}

func (o *operations) finish() error {
	independent := o.independent()
	calls := map[int]*histories.Event{} // by process
	for i := range o.history {
		e := &o.history[i]
		place := events.Place{Line: e.Line, Column: o.columns[i]}
		if e.Type == histories.Invoke {
			calls[e.Process] = e
		}
		call := calls[e.Process]
		if key, value, is := pair(e.Value); independent {
			switch {
			case e == call:
				e.Key, e.Value = keyText(key), value
			case is && keyText(key) != call.Key, !is && e.Type == histories.OK && (e.F == "read" || e.F == "get" || e.F == "txn"):
				return place.Errorf("%s is not [key value] with the key %s of its invocation", show.Value(e.Value), call.Key)
			case is:
				e.Value = value
			}
			e.Key = call.Key
		}
		if e.Type == histories.OK && e.F == "write" && call.Value == nil { // the value was chosen as it ran
			call.Value = e.Value
		}
		if err := normalize(e); err != nil {
			return place.Errorf("%v", err)
		}
	}
	return nil
}

// normalize gives an event the value that package linear expects.
func normalize(e *histories.Event) error {
	invokes := e.Type == histories.Invoke
	switch e.F {
	case "read", "get":
		if invokes {
			e.Value = nil
		}
	case "txn":
		if invokes || e.Type == histories.OK {
			return toAccesses(e)
		}
	case "cas":
		if _, _, is := pair(e.Value); invokes && !is {
			return fmt.Errorf("cas takes [old new], not %s", show.Value(e.Value))
		}
		if !invokes && e.Value != false { // Jepsen repeats the argument
			e.Value = nil
		}
	default:
		if functions[e.F] == Mutex && e.Type == histories.OK && e.Value == false {
			e.Type = histories.Fail
		}
		if !invokes {
			e.Value = nil
		}
	}
	if _, list := e.Value.([]any); list && functions[e.F] == KV {
		return fmt.Errorf("the workload %s has strings, and not %s; to be split by key, every invocation must be [key value]", KV, show.Value(e.Value))
	}
	if functions[e.F] == KV && e.Value != nil {
		e.Value = keyText(e.Value)
	}
	return nil
}

func toAccesses(e *histories.Event) error {
	items, is := e.Value.([]any)
	if !is {
		return fmt.Errorf("the value is a vector of [f key value], not %s", show.Value(e.Value))
	}
	accesses := make([]histories.Access, len(items))
	for i, item := range items {
		triple, _ := item.([]any)
		if len(triple) != 3 || !slices.Contains([]string{"r", "read", "w", "write"}, keyText(triple[0])) {
			return fmt.Errorf("%s is neither [:read key value] nor [:write key value]", show.Value(item))
		}
		accesses[i] = histories.Access{F: keyText(triple[0])[:1], Key: keyText(triple[1]), Value: triple[2]}
	}
	e.Value = accesses
	return nil
}

func (o *operations) check(ctx context.Context, r *Report) error {
	if r.Level = cmp.Or(r.Level, Linearizable); r.Level != Linearizable && r.Level != rdsg.StrictSerializable && r.OK > 0 {
		return fmt.Errorf("the workload %s has only the level %s, and not %q", o.workload, Linearizable, r.Level)
	}
	if !slices.ContainsFunc(o.history, func(e histories.Event) bool { return e.Type == histories.OK }) {
		return nil
	}
	var result linear.Result
	var err error
	spec := o.specification()
	if o.workload == CASRegister {
		result, err = linear.CheckRegisters(ctx, o.initial, o.history)
	} else {
		result, err = linear.Check(ctx, spec, o.history)
	}
	if err != nil {
		r.Reason = show.Stopped(err)
	} else if !result.Valid {
		r.RulesOut = []rdsg.Level{Linearizable}
		r.Anomalies = []rdsg.Anomaly{{Type: "not-linearizable", Summary: result.Explanation, Lines: []int{o.history[result.Culprit].Line}, RulesOut: r.RulesOut}}
		c := evidence.Of(r)
		c.Findings = []evidence.Finding{{Text: result.Explanation}}
		c.Timeline = func() (evidence.Timeline, error) {
			return linearize.Timeline(spec, o.history, result.Culprit, o.workload == CASRegister)
		}
	}
	return nil
}

func (o *operations) specification() porcupine.Model {
	switch o.workload {
	case CASRegister:
		return linear.Register(o.initial)
	case MultiRegister:
		return linear.MultiRegister(o.initial)
	case Mutex:
		return linear.Mutex()
	}
	return linear.KV()
}

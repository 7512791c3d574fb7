package network

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/onecopy-dev/onecopy/internal/codec"
	"github.com/onecopy-dev/onecopy/internal/show"
	"github.com/onecopy-dev/onecopy/internal/summary"
)

// An effect is one thing that a handler did outside its own struct.
type effect struct {
	kind   effectKind
	to     int
	data   string // an encoded message, or a mark's name
	timer  TimerKind
	when   time.Duration
	record summary.Record
}

type effectKind uint8

const (
	sent effectKind = iota
	unheard
	broadcast
	timerSet
	timerCancelled
	marked
	recorded
)

// A run is one call of a handler, and the Host that it is given.
type run struct {
	*worker
	node, station int
	// untimely says why an operation cannot begin in this step; alarm is the one that has fired.
	untimely string
	alarm    *timer

	// choices holds the answer to each Choose, and limits its argument. Beyond
	// those given at the start, the answer comes from ask, or is 0.
	choices, limits []int
	ask             func(n int) int
	effects         []effect
	data            string // the node afterwards
	failure         string
	mistake         error
}

const asItStarts = "as it starts"

// maxChoices bounds the calls of Choose in one run of a handler.
const maxChoices = 1000

func (r *run) same(other *run) bool {
	return r.data == other.data && r.failure == other.failure &&
		slices.Equal(r.limits, other.limits) && slices.Equal(timersLast(r.effects), timersLast(other.effects))
}

// timersLast puts effects in one order, since that of different timers is of no account.
// A handler may then set or cancel its timers in a range over a map.
func timersLast(effects []effect) []effect {
	key := func(e effect) string {
		if e.kind == timerSet || e.kind == timerCancelled {
			return e.data
		}
		return ""
	}
	return slices.SortedStableFunc(slices.Values(effects), func(a, b effect) int { return strings.Compare(key(a), key(b)) })
}

// refuse ends the handler for a mistake in the model.
func (r *run) refuse(err error) {
	r.mistake = err
	panic(err)
}

func (r *run) encode(v any) string {
	data, err := r.worker.encode(v)
	if err != nil {
		r.refuse(err)
	}
	return data
}

func (r *run) message(msg any) string {
	if msg == nil {
		r.refuse(errors.New("a message is nil"))
	}
	return r.encode(msg)
}

func (r *run) Self() string { return r.Nodes[r.node].Name }

func (r *run) Station() string { return r.nameOf(r.station) }

func (r *run) Send(name string, msg any) {
	to, ok := r.index[name]
	e := effect{kind: sent, to: to, data: r.message(msg)}
	switch self := &r.Nodes[r.node]; {
	case name == "" && self.mobile(): // to Station(), while it has none
		e.kind, e.to = unheard, None
	case !ok:
		r.refuse(fmt.Errorf("it sends to %q; the nodes are: %s", name, strings.Join(r.names(), ", ")))
	case to == r.node:
	case self.mobile() && !r.Nodes[to].Station, r.Nodes[to].mobile() && !self.Station:
		r.refuse(fmt.Errorf("it sends to %q, but a mobile talks only with stations", name))
	case self.mobile() && to != r.station:
		e.kind = unheard
	}
	r.effects = append(r.effects, e)
}

func (r *run) Broadcast(msg any) {
	if !r.Nodes[r.node].Station {
		r.refuse(errors.New("it broadcasts, but is not a station"))
	}
	r.effects = append(r.effects, effect{kind: broadcast, data: r.message(msg)})
}

func (r *run) SetTimer(kind TimerKind, msg any, when time.Duration) {
	if when < 0 {
		r.refuse(fmt.Errorf("it sets the timer %s to %v, which is negative", show.Value(msg), when))
	}
	if kind == Alarm && r.alarm != nil && when <= r.alarm.at {
		r.refuse(fmt.Errorf("it is %v, and it sets the alarm %s for %v; an alarm takes a time on the clock, not a delay", r.alarm.at, show.Value(msg), when))
	}
	if kind == Timer || kind == Timeout && r.Tick == 0 {
		when = 0 // the search ignores this duration
	}
	if kind == Timeout && r.Tick > 0 && (when%r.Tick != 0 || when/r.Tick > maxTicks) {
		r.refuse(fmt.Errorf("it sets the timeout %s to %v, which is not a whole number of ticks of %v, up to %d", show.Value(msg), when, r.Tick, maxTicks))
	}
	r.effects = append(r.effects, effect{kind: timerSet, data: r.message(msg), timer: kind, when: when})
}

func (r *run) CancelTimer(msg any) {
	r.effects = append(r.effects, effect{kind: timerCancelled, data: r.message(msg)})
}

func (r *run) Choose(n int) int {
	at := len(r.limits)
	switch {
	case n < 1:
		r.refuse(fmt.Errorf("it chooses among %d alternatives", n))
	case n == 1:
		return 0
	case at == maxChoices:
		r.refuse(fmt.Errorf("it calls Choose more than %d times", maxChoices))
	case at == len(r.choices) && r.ask != nil:
		r.choices = append(r.choices, r.ask(n))
	case at == len(r.choices):
		r.choices = append(r.choices, 0)
	}
	r.limits = append(r.limits, n)
	return min(r.choices[at], n-1) // beyond n only if the handler is not deterministic
}

func (r *run) Mark(name string) {
	r.effects = append(r.effects, effect{kind: marked, data: name})
}

func (r *run) Record(record summary.Record, value any) {
	record = record.Joined()
	record.Node = r.Self()
	// An operation that cannot wait would never be seen to begin after another had ended.
	timed := record.Kind == summary.Call && r.needs.Calls || record.Kind < summary.Call && r.needs.TxnTimes && r.untimely == asItStarts
	if timed && r.untimely != "" {
		r.refuse(fmt.Errorf("it begins an operation %s; do that from a timer, so that every order in real time is tried", r.untimely))
	}
	if record.Kind > summary.Call {
		r.untimely = cmp.Or(r.untimely, "in the step that ends one")
	}
	if record.Kind >= summary.Call {
		record.Value = r.encode(value)
	} else if record.Txn == "" {
		r.refuse(errors.New("it records the zero Txn, which stands for the initial state"))
	}
	r.effects = append(r.effects, effect{kind: recorded, record: record})
}

func (w *worker) encode(v any) (string, error) {
	var err error
	w.scratch, err = codec.Any.Append(&w.enc, w.scratch[:0], &v)
	return string(w.scratch), err
}

func (w *worker) encodeNode(node any) (string, error) {
	var err error
	w.scratch, err = codec.AppendNode(&w.enc, w.scratch[:0], node)
	return string(w.scratch), err
}

package sim

import (
	"time"

	"github.com/onecopy-dev/onecopy/internal/codec"
	"github.com/onecopy-dev/onecopy/internal/network"
	"github.com/onecopy-dev/onecopy/internal/show"
	"github.com/onecopy-dev/onecopy/internal/summary"
	"github.com/onecopy-dev/onecopy/model"
)

// A host is the engine as a running handler sees it.
type host struct{ *engine }

func (h host) Self() string { return string(h.current.addr) }

func (h host) Station() string { return string(h.current.stationAddr()) }

func required(msg any) {
	if msg == nil {
		refuse("a message is nil")
	}
}

func (h host) Send(to string, msg any) {
	required(msg)
	from := h.current
	if to == "" && from.station != nil {
		return
	}
	l := h.linkTo(from, model.Addr(to))
	if from.station == nil || l.to == from || l.to == from.station && !from.offline {
		h.post(l, model.Addr(to), msg)
		h.story.sends(model.Addr(to), msg, &h.copier)
	}
}

func (h host) Broadcast(msg any) {
	if required(msg); !h.current.isStation {
		refuse("it broadcasts, but is not a station")
	}
	h.post(h.airOf(h.current), "", msg)
	h.story.sends("", msg, &h.copier)
}

// packed is the key of a timer whose message cannot be compared with ==.
type packed string

func (h host) keyOf(msg any) any {
	if required(msg); h.copier.Flat(msg) {
		return msg
	}
	data, err := codec.Pack(msg)
	if err != nil {
		panic(halt{err})
	}
	return packed(data)
}

func (h host) SetTimer(kind network.TimerKind, msg any, when time.Duration) {
	if when < 0 {
		refuse("it sets the timer %s to %v, which is negative", show.Value(msg), when)
	}
	n, ev := h.current, h.newEvent(timing)
	ev.to, ev.key, ev.msg = n, h.keyOf(msg), msg
	if _, deep := ev.key.(packed); deep {
		ev.msg = h.copier.Copy(msg)
	}
	n.timers.cancel(ev.key)
	n.timers.add(ev)
	work := Work{Time: when}
	if kind == network.Alarm {
		work.Time = max(0, min(when, never)-n.skew-h.now)
	}
	if h.Timer != nil {
		work = h.Timer(n.addr, msg, work.Time)
	}
	h.submit(ev, work)
}

func (h host) CancelTimer(msg any) { h.current.timers.cancel(h.keyOf(msg)) }

func (h host) Choose(n int) int {
	if n < 1 {
		refuse("it chooses among %d alternatives", n)
	}
	return h.rand.IntN(n)
}

func (h host) Mark(name string) {
	if h.Marked != nil {
		h.Marked(h.current.addr, name)
	}
}

func (h host) Record(r summary.Record, value any) {
	r.Node = string(h.current.addr)
	if h.story != nil {
		h.story.records(r, value)
	}
	var (
		ended bool
		since time.Duration
		err   error
	)
	switch {
	case r.Kind >= summary.Call:
		err = h.ledger.Call(&r, h.copier.Copy(value))
	case r.Txn == "" && r.TxnNode == "":
		refuse("it records the zero Txn, which stands for the initial state")
	default:
		ended, since, err = h.ledger.Record(&r, h.now)
	}
	if err != nil {
		panic(halt{err})
	}
	if h.ledger.Size() > maxHistory {
		refuse("%w: the history has twenty million operations; take more runs, and shorter ones", ErrOverloaded)
	}
	if ended && h.Ended != nil {
		h.Ended(model.Txn{Node: model.Addr(r.TxnNode), Name: r.Txn}, r.Kind == summary.Commit, h.now-since)
	}
}

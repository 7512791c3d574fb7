package jepsen

import (
	"maps"
	"slices"

	"github.com/onecopy-dev/onecopy/histories"
	"github.com/onecopy-dev/onecopy/internal/events"
	"github.com/onecopy-dev/onecopy/internal/isolation"
)

// pairs matches each completion with its invocation, by process.
type pairs struct {
	open   map[int64]invocation
	free   []int // slots
	named  map[string]int64
	counts map[histories.Type]int
	// untimed says that the history has completions only, as those in Elle's own tests do.
	untimed bool
}

type invocation struct{ slot, line int }

func ofClient(e *events.Event) bool { return !e.Process().Is("nemesis") && !e.Process().Is(":nemesis") }

func (p *pairs) process(v events.Value) int64 {
	switch v.Kind() {
	case events.Int:
		return v.Int()
	case events.Nil:
		return isolation.NoProcess
	}
	name := v.String()
	if _, known := p.named[name]; !known {
		p.named[name] = isolation.NoProcess + 1 + int64(len(p.named))
	}
	return p.named[name]
}

func (p *pairs) add(s store, e *events.Event) error {
	if !ofClient(e) {
		return nil
	}
	if p.open == nil {
		p.open, p.named, p.counts = map[int64]invocation{}, map[string]int64{}, map[histories.Type]int{}
		if t, transactional := s.(*transactions); transactional && e.Type() != histories.Invoke {
			p.untimed, t.Untimed = true, true
		}
	}
	process := p.process(e.Process())
	call, open := p.open[process]
	switch invokes := e.Type() == histories.Invoke; {
	case invokes && p.untimed:
		return e.Errorf("this is an invocation, but the history begins with a completion that has none; is its start cut off?")
	case invokes && open && process == isolation.NoProcess:
		return e.Errorf("this operation and that of line %d overlap, so they need a process each", call.line)
	case invokes && open:
		return e.Errorf("process %s invokes an operation while that of line %d is open", e.Process().Brief(), call.line)
	case invokes:
		call = invocation{len(p.open), e.Line}
		if n := len(p.free); n > 0 {
			call.slot, p.free = p.free[n-1], p.free[:n-1]
		}
		p.open[process] = call
		return s.invoke(call.slot, process, e)
	case p.untimed:
		if err := s.invoke(call.slot, process, e); err != nil {
			return err
		}
	case !open:
		return e.Errorf("process %s completes an operation that it did not invoke", e.Process().Brief())
	default:
		delete(p.open, process)
		p.free = append(p.free, call.slot)
	}
	p.counts[e.Type()]++
	return s.complete(call.slot, e)
}

func (p *pairs) abandon(s store) {
	for _, call := range slices.SortedFunc(maps.Values(p.open), func(a, b invocation) int { return a.slot - b.slot }) {
		p.counts[histories.Info]++
		s.abandon(call.slot)
	}
}

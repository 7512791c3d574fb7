package ledger

import (
	"fmt"

	"github.com/onecopy-dev/onecopy/histories"
	"github.com/onecopy-dev/onecopy/internal/summary"
)

type calls struct {
	events    histories.History
	clients   map[string]*client
	processes int
	returned  bool
}

// As in Jepsen, a node is a new process after it has lost a call.
type client struct {
	process int
	open    *histories.Event
}

// Call adds a record of a call, with its argument or result. An error is a mistake in the model.
func (c *calls) Call(r *summary.Record, value any) error {
	who := c.clients[r.Node]
	if who == nil {
		if c.clients == nil {
			c.clients = map[string]*client{}
		}
		who = &client{process: c.processes}
		c.clients[r.Node], c.processes = who, c.processes+1
	}
	switch {
	case r.Kind == summary.Call && who.open != nil:
		return fmt.Errorf("%s calls %q while its call of %q is open; a node makes one call at a time", r.Node, r.F, who.open.F)
	case r.Kind == summary.Call:
		who.open = &histories.Event{Type: histories.Invoke, Process: who.process, F: r.F, Key: r.Key, Value: value, Name: r.Node}
		c.events = append(c.events, *who.open)
		return nil
	case who.open == nil && r.Kind == summary.Crash:
		return nil
	case who.open == nil:
		return fmt.Errorf("%s ends a call, but has no open call", r.Node)
	}
	end := *who.open
	switch who.open = nil; r.Kind {
	case summary.Return:
		end.Type, end.Value, c.returned = histories.OK, value, true
	case summary.Fail:
		end.Type = histories.Fail
	default:
		end.Type = histories.Info
		delete(c.clients, r.Node)
	}
	c.events = append(c.events, end)
	return nil
}

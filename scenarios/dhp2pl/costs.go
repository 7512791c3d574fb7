package dhp2pl

import (
	"time"

	"github.com/onecopy-dev/onecopy/checker/sim"
	"github.com/onecopy-dev/onecopy/model"
)

// timer gives the processor to the earliest deadline, and so first to updates (6.1).
// A process that has inherited comes before even those (3).
func (t *trial) timer(node model.Addr, msg any, after time.Duration) sim.Work {
	var priority int
	switch job := msg.(type) {
	case served:
		if priority = job.Of.Deadline; t.servers[node].processes[job.Of].inherits {
			priority = noDeadline - 1
		}
	case undone:
		priority = job.Of.Deadline
	default:
		return sim.Work{Time: after}
	}
	return sim.Work{Queue: t.cells[node].processor, Time: after, Priority: int64(priority)}
}

// route makes a message with data wait for a channel, by its transaction's priority (2.1).
// Pings and the like are short signals, which need none.
func (t *trial) route(from, to model.Addr, msg any) sim.Route {
	addr, channels, takes := from, t.cells[to].uplink, t.connection
	if t.terminals[to] != nil {
		addr, channels, takes = to, t.cells[from].downlink, t.reply
	}
	m := t.terminals[addr]
	if m == nil {
		return sim.Route{Delay: t.wired}
	}
	route := sim.Route{Send: sim.Work{Queue: channels, Time: takes, Priority: int64(m.txn.Deadline)}}
	switch msg := msg.(type) {
	case shipment: // it waits out a disconnection
		route.Delay = t.clientTime(msg.Segment) + t.requestChannel(addr, m)
	case comeback, outcome: // it is lost in one, and the client asks for it again
		t.requestChannel(addr, m)
	default:
		return sim.Route{Delay: t.signal}
	}
	return route
}

// clientTime is what a client spends on a segment before it ships it.
func (t *trial) clientTime(seg segment) time.Duration {
	switch {
	case t.queries:
		return 0
	case seg.AtClient.Object != "":
		return t.preAnalysis + t.timing.process
	}
	return t.preAnalysis
}

// requestChannel may disconnect a client (6.1), and returns for how long.
func (t *trial) requestChannel(addr model.Addr, m *terminal) time.Duration {
	station := m.cell
	if station == "" || t.Rand().Float64() >= t.pDisconnect {
		return 0
	}
	m.cell = ""
	lasting := t.Exp(t.disconnection)
	t.Move(addr, "")
	t.After(sim.Work{Time: lasting}, func() { t.Move(addr, station) })
	return lasting
}

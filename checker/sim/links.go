package sim

import (
	"reflect"

	"github.com/onecopy-dev/onecopy/internal/machine"
	"github.com/onecopy-dev/onecopy/model"
)

// A link is the way from a node to another, or from a station to all of its cell.
type link struct {
	to   *node
	kind model.Link
	// lane has the messages that must arrive in order, if the link is FIFO.
	lane *lane
	// audits counts the shared broadcasts that were seen to stay unchanged.
	audits int
}

type lane struct{ first, last *event }

func (e *engine) kindOf(from, to *node) model.Link {
	if e.Network.LinkBetween != nil {
		return e.Network.LinkBetween(from.addr, to.addr)
	}
	return e.Network.Links
}

func (e *engine) linkTo(from *node, addr model.Addr) *link {
	if l := from.recent; l != nil && l.to.addr == addr {
		return l
	}
	if l := from.links[addr]; l != nil {
		from.recent = l
		return l
	}
	to := e.find(addr)
	if to != from && (from.station != nil && !to.isStation || to.station != nil && !from.isStation) {
		refuse("it sends to %q, but a mobile talks only with stations", addr)
	}
	l := &link{to: to, kind: e.kindOf(from, to)}
	switch {
	case l.kind&model.FIFO == 0:
	case to.station != nil && to != from:
		l.lane = e.airOf(from).lane
	default:
		l.lane = new(lane)
	}
	if from.links == nil {
		from.links = map[model.Addr]*link{}
	}
	from.links[addr] = l
	return l
}

// airOf returns the link of a station's broadcasts, which has the guarantees of each to a mobile.
func (e *engine) airOf(station *node) *link {
	if station.air == nil {
		station.air = new(link)
		for _, m := range e.mobiles {
			station.air.kind |= e.kindOf(station, m)
		}
		if station.air.kind&model.FIFO != 0 {
			station.air.lane = new(lane)
		}
	}
	return station.air
}

// post sends a message from the current node.
func (e *engine) post(l *link, to model.Addr, msg any) {
	ev := e.newEvent(sending)
	ev.from, ev.to, ev.link, ev.msg = e.current, l.to, l, e.copier.Copy(msg)
	if e.Route != nil {
		ev.route = e.Route(ev.from.addr, to, msg)
	}
	switch r := &ev.route; {
	case !(0 <= r.Loss && r.Loss <= 1):
		refuse("a route has the Loss %v, which is no probability", r.Loss)
	case r.Loss > 0 && l.kind&model.Reliable != 0:
		refuse("a route loses messages on a Reliable link")
	case r.Delay < 0:
		refuse("a route has the Delay %v, which is negative", r.Delay)
	}
	if q := l.lane; q != nil && q.first == nil {
		q.first, q.last = ev, ev
	} else if q != nil {
		q.last.next, q.last = ev, ev
	}
	if ev.route.Send != (Work{}) {
		e.submit(ev, ev.route.Send)
	} else {
		ev.kind = travelling
		e.submit(ev, Work{Time: ev.route.Delay})
	}
}

// travel takes a message on from the stage that it has finished.
func (e *engine) travel(ev *event) {
	switch {
	case ev.kind == sending && ev.route.Delay > 0:
		ev.kind = travelling
		e.submit(ev, Work{Time: ev.route.Delay})
	case ev.kind != receiving && ev.route.Receive != (Work{}):
		ev.kind = receiving
		e.submit(ev, ev.route.Receive)
	case ev.link.lane == nil:
		e.deliver(ev)
	default:
		ev.arrived = true
		for q := ev.link.lane; q.first != nil && q.first.arrived; {
			ev, q.first = q.first, q.first.next
			e.deliver(ev)
		}
	}
}

func (ev *event) receivers() []*node {
	if ev.to == nil {
		return ev.from.cell
	}
	return []*node{ev.to}
}

func (e *engine) deliver(ev *event) {
	switch from, to := ev.from, ev.to; {
	case to == nil:
		e.spread(ev)
	case to.station != nil && to != from && (to.offline || to.station != from), e.parted(from, to), e.lost(ev):
	default:
		e.handle(to, from, ev.msg, received)
	}
	e.release(ev)
}

func (e *engine) lost(ev *event) bool { return ev.route.Loss > 0 && e.rand.Float64() < ev.route.Loss }

// spread gives a broadcast to the mobiles that are in the cell now.
func (e *engine) spread(ev *event) {
	const audits = 20
	var before any
	if ev.route.Shared && ev.link.audits < audits {
		before, ev.link.audits = e.copier.Copy(ev.msg), ev.link.audits+1
	}
	for _, m := range ev.from.cell {
		switch {
		case e.lost(ev):
		case ev.route.Shared:
			e.handle(m, ev.from, ev.msg, received)
		default:
			e.handle(m, ev.from, e.copier.Copy(ev.msg), received)
		}
	}
	if before != nil && !reflect.DeepEqual(before, ev.msg) {
		refuse("%w: a mobile changed a Shared broadcast of type %T", machine.ErrMutation, ev.msg)
	}
}

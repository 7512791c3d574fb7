package sim

import (
	"errors"
	"reflect"
	"slices"
	"time"

	"github.com/onecopy-dev/onecopy/internal/codec"
	"github.com/onecopy-dev/onecopy/internal/deep"
	"github.com/onecopy-dev/onecopy/internal/machine"
	"github.com/onecopy-dev/onecopy/internal/network"
	"github.com/onecopy-dev/onecopy/model"
)

type node struct {
	model.Node
	addr   model.Addr
	down   bool
	cut    int // the partition of whose side it is
	skew   time.Duration
	timers timers
	links  map[model.Addr]*link
	recent *link // most nodes send to one other, time after time
	// declared is a copy from before the start, if the node may crash.
	declared model.Node

	// A mobile has the station where it is or last was, and its place in that one's cell.
	station *node
	offline bool
	place   int

	isStation bool
	cell      []*node
	air       *link
}

// open builds the world, and starts its nodes.
func (e *engine) open() error {
	e.World = e.Build(e.run)
	declared, rules, context, err := network.Open(e.Network, host{e})
	if err != nil {
		return err
	}
	if e.rules, err = machine.Select(rules, nil); err != nil && len(rules) > 0 { // it may only measure
		return err
	}
	if m := e.Mobility; m.Handoff < 0 || m.Connected < 0 || m.Disconnected < 0 {
		return errors.New("a time of Mobility is negative")
	}
	e.context, e.nodes = context.(*model.Context), make(map[model.Addr]*node, len(declared))
	nodes := make([]node, len(declared))
	for i, d := range declared {
		n := &nodes[i]
		n.Node, n.addr, n.isStation = d.Initial.(model.Node), model.Addr(d.Name), d.Station
		if e.nodes[n.addr] = n; d.Station {
			e.stations = append(e.stations, n)
		}
		if d.Home != network.None {
			e.mobiles = append(e.mobiles, n)
			n.enter(&nodes[d.Home])
		}
		if e.copier.Ready(n.Node); d.Crashable && e.Network.Faults.Crashes > 0 {
			n.declared = e.copier.Copy(n.Node).(model.Node)
		}
		if e.Skew != nil {
			n.skew = e.Skew(n.addr)
		}
	}
	for i := range nodes {
		e.handle(&nodes[i], &nodes[i], model.Start{}, started)
	}
	for _, m := range e.mobiles {
		e.roam(m)
	}
	return nil
}

func (e *engine) find(addr model.Addr) *node {
	n := e.nodes[addr]
	if n == nil {
		refuse("there is no node %q", addr)
	}
	return n
}

func (e *engine) crash(n *node, lasting time.Duration) {
	if n.declared == nil {
		refuse("%q cannot crash; see Faults.Crashes and Faults.Crashable", n.addr)
	}
	if n.down {
		return
	}
	e.story.beginStep(e.now, n.addr, n.addr, nil, crashed)
	e.story.endStep()
	n.down = true
	n.timers.cancelAll()
	e.ledger.Crash(string(n.addr))
	forget(reflect.ValueOf(n.Node).Elem(), reflect.ValueOf(e.copier.Copy(n.declared)).Elem())
	e.run.After(Work{Time: lasting}, func() {
		n.down = false
		e.handle(n, n, model.Restart{}, restarted)
	})
}

// forget gives all but the stable fields of a struct their declared values.
func forget(v, declared reflect.Value) {
	for i := range v.NumField() {
		f, to, from := v.Type().Field(i), deep.Field(v, i), deep.Field(declared, i)
		switch {
		case codec.Tagged(f, codec.Stable):
		case codec.Tagged(f, codec.Opaque):
			to.Set(from)
		case f.Type.Kind() == reflect.Struct:
			forget(to, from)
		case f.Anonymous && f.Type.Kind() == reflect.Pointer && f.Type.Elem().Kind() == reflect.Struct && !to.IsNil() && !from.IsNil() && !to.Equal(from):
			forget(to.Elem(), from.Elem()) // a node that another wraps
		default:
			to.Set(from)
		}
	}
}

func (e *engine) partition(side []model.Addr, lasting time.Duration) {
	e.splits++
	this := e.splits
	for _, addr := range side {
		e.find(addr).cut = this
	}
	e.run.After(Work{Time: lasting}, func() {
		if e.splits == this {
			e.splits++
		}
	})
}

// parted reports whether a partition lies between two nodes.
func (e *engine) parted(a, b *node) bool {
	return (a.cut == e.splits) != (b.cut == e.splits) && a.station == nil && b.station == nil
}

// timers holds the timers that a node has set. Most nodes have few, which a map would slow.
type timers struct {
	few  []*event
	many map[any]*event
}

func (t *timers) add(ev *event) {
	const few = 8
	switch {
	case len(t.few) < few:
		t.few = append(t.few, ev)
	case t.many == nil:
		t.many = map[any]*event{ev.key: ev}
	default:
		t.many[ev.key] = ev
	}
}

// remove returns the timer with a key, or nil.
func (t *timers) remove(key any) *event {
	for i, ev := range t.few {
		if ev.key == key {
			t.few = slices.Delete(t.few, i, i+1)
			return ev
		}
	}
	if len(t.many) == 0 {
		return nil
	}
	ev := t.many[key]
	delete(t.many, key)
	return ev
}

func (t *timers) cancel(key any) {
	if ev := t.remove(key); ev != nil {
		ev.kind = cancelled
	}
}

func (t *timers) cancelAll() {
	for _, ev := range t.few {
		ev.kind = cancelled
	}
	for _, ev := range t.many {
		ev.kind = cancelled
	}
	*t = timers{}
}

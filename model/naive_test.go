package model_test

import (
	"fmt"
	"maps"
	"slices"
	"time"

	"github.com/onecopy-dev/onecopy/model"
)

// This file is a second, slow and obvious implementation of networks, written
// from their documentation. It shares nothing with the engine.

type world struct {
	nodes  map[model.Addr]robot
	links  map[[2]model.Addr][]int
	timers map[model.Addr]map[int]naiveTimer
	down   map[model.Addr]bool
	cell   map[model.Addr]model.Addr // of each mobile; the last one while it is away
	away   map[model.Addr]bool
	side   []model.Addr // of the partition, if there is one
	budget model.Faults
}

type naiveTimer struct {
	kind string
	at   time.Duration
}

func (w world) clone() world {
	c := w
	c.nodes, c.down, c.cell, c.away = maps.Clone(w.nodes), maps.Clone(w.down), maps.Clone(w.cell), maps.Clone(w.away)
	c.links, c.timers = maps.Clone(w.links), map[model.Addr]map[int]naiveTimer{}
	for addr, timers := range w.timers {
		c.timers[addr] = maps.Clone(timers)
	}
	return c
}

func (w world) key() string {
	maps.DeleteFunc(w.links, func(_ [2]model.Addr, queue []int) bool { return len(queue) == 0 })
	return fmt.Sprint(w)
}

type naive struct {
	model.Network
	addrs []model.Addr
}

// naiveContext is a handler's context. It takes the choice that it is given.
type naiveContext struct {
	naive
	w      world
	self   model.Addr
	choice int
}

func (c *naiveContext) Self() model.Addr { return c.self }
func (c *naiveContext) Choose(int) int   { return c.choice }

func (c *naiveContext) Station() model.Addr {
	if c.w.away[c.self] {
		return ""
	}
	return c.w.cell[c.self]
}

func (c *naiveContext) Send(to model.Addr, msg any) {
	if c.w.cell[c.self] != "" && (to == "" || to != c.Station()) {
		return
	}
	link := [2]model.Addr{c.self, to}
	if c.w.links[link] = append(slices.Clone(c.w.links[link]), msg.(int)); c.LinkBetween(c.self, to)&model.FIFO == 0 {
		slices.Sort(c.w.links[link])
	}
}

func (c *naiveContext) Broadcast(msg any) {
	for mobile := range c.Cells.Mobiles {
		c.Send(mobile, msg)
	}
}

func (c *naiveContext) SetTimer(msg any, _ time.Duration) {
	c.w.timers[c.self][msg.(int)] = naiveTimer{kind: "timer"}
}

func (c *naiveContext) SetTimeout(msg any, after time.Duration) {
	if c.w.timers[c.self][msg.(int)] = (naiveTimer{kind: "timeout"}); c.Tick > 0 {
		c.w.timers[c.self][msg.(int)] = naiveTimer{"timed", after}
	}
}

func (c *naiveContext) SetAlarm(msg any, at time.Duration) {
	c.w.timers[c.self][msg.(int)] = naiveTimer{"alarm", at}
}

func (c *naiveContext) CancelTimer(msg any) { delete(c.w.timers[c.self], msg.(int)) }

// handle returns the worlds after a node has handled msg, for both choices.
func (n naive) handle(w world, addr, from model.Addr, msg any) []world {
	var worlds []world
	for choice := range 2 {
		c := &naiveContext{n, w.clone(), addr, choice}
		r := w.nodes[addr]
		r.act(c, from, msg)
		c.w.nodes[addr] = r
		worlds = append(worlds, c.w)
	}
	return worlds
}

func (n naive) starts() []world {
	w := world{
		nodes: map[model.Addr]robot{}, links: map[[2]model.Addr][]int{}, timers: map[model.Addr]map[int]naiveTimer{},
		down: map[model.Addr]bool{}, away: map[model.Addr]bool{}, cell: maps.Clone(n.Cells.Mobiles), budget: n.Faults,
	}
	for _, addr := range n.addrs {
		w.nodes[addr], w.timers[addr], w.down[addr], w.away[addr] = *n.Nodes[addr].(*robot), map[int]naiveTimer{}, false, false
	}
	worlds := []world{w}
	for _, addr := range n.addrs {
		var next []world
		for _, w := range worlds {
			next = append(next, n.handle(w, addr, addr, model.Start{})...)
		}
		worlds = next
	}
	return worlds
}

// A future is the successors of a world, by what leads to them.
type future struct{ progress, faults []world }

func (f *future) add(g future) {
	f.progress, f.faults = append(f.progress, g.progress...), append(f.faults, g.faults...)
}

func change(w world, edit func(*world)) world {
	c := w.clone()
	edit(&c)
	return c
}

func (n naive) next(w world) future {
	var ordinary, instant, unheard future
	for link, queue := range w.links {
		from, to := link[0], link[1]
		kind := n.LinkBetween(from, to)
		for i, msg := range queue {
			if i > 0 && kind&model.FIFO != 0 {
				break
			}
			gone := change(w, func(w *world) { w.links[link] = slices.Concat(queue[:i], queue[i+1:]) })
			var f future
			switch {
			case w.cell[to] != "" && (w.away[to] || w.cell[to] != from):
				unheard.faults = append(unheard.faults, gone) // on the air, with nobody to hear it
			case w.down[to], w.cell[from]+w.cell[to] == "" && slices.Contains(w.side, from) != slices.Contains(w.side, to):
				f.progress = []world{gone}
			default:
				f.progress = n.handle(gone, to, from, msg)
				if kind&model.Reliable == 0 && w.budget.Losses > 0 {
					f.faults = append(f.faults, change(gone, func(w *world) { w.budget.Losses-- }))
				}
				if kind&model.Reliable == 0 && w.budget.Duplicates > 0 {
					f.faults = append(f.faults, n.handle(change(w, func(w *world) { w.budget.Duplicates-- }), to, from, msg)...)
				}
			}
			if ordinary.add(f); kind&model.Instant != 0 {
				instant.add(f)
			}
		}
	}
	if len(instant.progress) > 0 {
		return instant
	}
	passing := timeOf(w, len(ordinary.progress) == 0)
	ordinary.add(n.timersOf(w, len(ordinary.progress) == 0))
	ordinary.add(passing)
	ordinary.add(n.failuresOf(w))
	ordinary.add(n.movesOf(w))
	ordinary.add(unheard)
	return ordinary
}

func (n naive) timersOf(w world, quiet bool) (f future) {
	for addr, timers := range w.timers {
		for msg, t := range timers {
			fired := change(w, func(w *world) { delete(w.timers[addr], msg) })
			due := (t.kind != "timeout" || quiet) && (t.kind != "timed" || t.at == 0)
			for _, others := range w.timers {
				for _, other := range others {
					due = due && (t.kind != "alarm" || other.kind != "alarm" || t.at <= other.at)
				}
			}
			if due {
				f.progress = append(f.progress, n.handle(fired, addr, addr, msg)...)
			} else if t.kind == "timeout" && w.budget.EarlyTimeouts > 0 {
				fired.budget.EarlyTimeouts--
				f.faults = append(f.faults, n.handle(fired, addr, addr, msg)...)
			}
		}
	}
	return f
}

// timeOf lets one unit of time pass, unless a timed timeout is due.
func timeOf(w world, quiet bool) (f future) {
	later, left := w.clone(), func(w world) (all []time.Duration) {
		for _, timers := range w.timers {
			for _, t := range timers {
				if t.kind == "timed" {
					all = append(all, t.at)
				}
			}
		}
		return all
	}
	if len(left(w)) == 0 || slices.Contains(left(w), 0) {
		return f
	}
	for _, timers := range later.timers {
		for msg, t := range timers {
			if t.kind == "timed" {
				timers[msg] = naiveTimer{t.kind, t.at - 1}
			}
		}
	}
	if quiet {
		f.progress = []world{later}
	} else if later.budget.EarlyTimeouts--; later.budget.EarlyTimeouts >= 0 {
		f.faults = []world{later}
	}
	return f
}

func (n naive) failuresOf(w world) (f future) {
	for _, addr := range n.addrs {
		if w.down[addr] {
			f.progress = append(f.progress, n.handle(change(w, func(w *world) { w.down[addr] = false }), addr, addr, model.Restart{})...)
		} else if w.budget.Crashes > 0 {
			f.faults = append(f.faults, change(w, func(w *world) {
				r := *n.Nodes[addr].(*robot)
				r.Disk = w.nodes[addr].Disk
				w.nodes[addr], w.down[addr], w.timers[addr] = r, true, map[int]naiveTimer{}
				w.budget.Crashes--
			}))
		}
	}
	if w.side != nil {
		f.progress = append(f.progress, change(w, func(w *world) { w.side = nil }))
	} else if w.budget.Partitions > 0 {
		// With at most three fixed nodes, every cut has a side of one.
		fixed := slices.DeleteFunc(slices.Clone(n.addrs), func(a model.Addr) bool { return w.cell[a] != "" })
		for _, addr := range fixed[:map[int]int{2: 1, 3: 3}[len(fixed)]] {
			f.faults = append(f.faults, change(w, func(w *world) { w.side, w.budget.Partitions = []model.Addr{addr}, w.budget.Partitions-1 }))
		}
	}
	return f
}

func (n naive) movesOf(w world) (f future) {
	for mobile, home := range w.cell {
		move := func(to model.Addr, pay func(*world)) []world {
			moved, event := change(w, pay), model.Moved{From: home, To: to}
			if w.away[mobile] {
				event.From = ""
			}
			if moved.away[mobile] = to == ""; to != "" {
				moved.cell[mobile] = to
			}
			return n.handle(moved, mobile, mobile, event)
		}
		if w.down[mobile] {
			continue
		}
		if w.away[mobile] {
			f.progress = append(f.progress, move(home, func(*world) {})...)
		} else if w.budget.Disconnects > 0 {
			f.faults = append(f.faults, move("", func(w *world) { w.budget.Disconnects-- })...)
		}
		for _, station := range n.Cells.Stations {
			if station != home && w.budget.Handoffs > 0 {
				f.faults = append(f.faults, move(station, func(w *world) { w.budget.Handoffs-- })...)
			}
		}
	}
	return f
}

// search returns how deep each combination of node states first appears, the
// number of worlds, and the depth of the first that is stuck, or -1. It gives up
// beyond limit worlds.
func (n naive) search(limit int) (depths map[string]int, worlds, stuck int) {
	depths, stuck = map[string]int{}, -1
	seen := map[string]bool{}
	for depth, level := 0, n.starts(); len(level) > 0; depth++ {
		var next []world
		for _, w := range level {
			key := w.key()
			if seen[key] {
				continue
			}
			if seen[key] = true; len(seen) > limit {
				return nil, 0, 0
			}
			nodes := picture(n.addrs, func(a model.Addr) (robot, bool) { return w.nodes[a], w.down[a] })
			if _, ok := depths[nodes]; !ok {
				depths[nodes] = depth
			}
			f := n.next(w)
			if stuck < 0 && !slices.ContainsFunc(f.progress, func(s world) bool { return s.key() != key }) {
				stuck = depth
			}
			next = append(append(next, f.progress...), f.faults...)
		}
		level = next
	}
	return depths, len(seen), stuck
}

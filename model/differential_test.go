package model_test

import (
	"errors"
	"fmt"
	"maps"
	"slices"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/google/go-cmp/cmp"
	"pgregory.net/rapid"

	"github.com/onecopy-dev/onecopy/checker"
	"github.com/onecopy-dev/onecopy/internal/seeded"
	"github.com/onecopy-dev/onecopy/model"
)

// A robot does something arbitrary, decided by a hash of its seed and of all that
// it has heard. Its fuel keeps the network finite.
type robot struct {
	Seed, Memory int
	Peers        [3]model.Addr
	Station      bool
	Impatient    bool               // it sets many timeouts
	Disk         struct{ Fuel int } `onecopy:"stable"`
}

// actions is what a robot needs of a context, the real one or the naive one.
type actions interface {
	Self() model.Addr
	Station() model.Addr
	Send(model.Addr, any)
	Broadcast(any)
	SetTimer(any, time.Duration)
	SetTimeout(any, time.Duration)
	SetAlarm(any, time.Duration)
	CancelTimer(any)
	Choose(int) int
}

func (r *robot) Handle(c *model.Context, from model.Addr, msg any) { r.act(c, from, msg) }

func (r *robot) act(c actions, from model.Addr, msg any) {
	x := uint64(r.Seed)
	for _, b := range fmt.Appendf(nil, "%v %v %v %#v %v", c.Self(), r.Memory, from, msg, c.Station()) {
		x = x*31 + uint64(b)
	}
	draw := func(n int) int {
		x = (x ^ x>>29 + 1) * 0x9e3779b97f4a7c15
		return int(x>>33) % n
	}
	if draw(5) == 0 {
		x += uint64(c.Choose(2))
	}
	r.Memory = draw(50)
	for n := 1 + draw(2); n > 0 && r.Disk.Fuel > 0; n-- {
		r.Disk.Fuel--
		switch what, to := draw(9), r.Peers[draw(3)]; {
		case what == 0:
			c.SetTimer(draw(2), 0)
		case what == 1, what < 5 && r.Impatient:
			c.SetTimeout(draw(2), time.Duration(x>>40%4))
		case what == 2:
			c.SetAlarm(draw(2), time.Duration(draw(3)+10*(3-r.Disk.Fuel)))
		case what == 3:
			c.CancelTimer(draw(2))
		case what < 7 && r.Station:
			c.Broadcast(draw(2))
		case to == "":
			c.Send(c.Station(), draw(2))
		default:
			c.Send(to, draw(2))
		}
	}
}

func picture(addrs []model.Addr, node func(model.Addr) (robot, bool)) string {
	var text []byte
	for _, a := range addrs {
		r, down := node(a)
		text = fmt.Append(text, r.Memory, r.Disk.Fuel, down, ";")
	}
	return string(text)
}

func randomNetwork(t *rapid.T) naive {
	n := naive{addrs: []model.Addr{"a", "b", "c"}[:rapid.IntRange(2, 3).Draw(t, "nodes")]}
	budgets := []*int{&n.Faults.Losses, &n.Faults.Duplicates, &n.Faults.Crashes, &n.Faults.Partitions, &n.Faults.EarlyTimeouts}
	if rapid.Bool().Draw(t, "cells") {
		n.addrs = []model.Addr{"a", "b", "m", "n"}[:len(n.addrs)+1]
		n.Cells = model.Cells{Stations: n.addrs[:2], Mobiles: map[model.Addr]model.Addr{}}
		for _, m := range n.addrs[2:] {
			n.Cells.Mobiles[m] = rapid.SampledFrom(n.Cells.Stations).Draw(t, "home")
		}
		budgets = append([]*int{&n.Faults.Handoffs, &n.Faults.Disconnects, &n.Faults.Handoffs}, budgets...)
	}
	for range rapid.IntRange(0, 2).Draw(t, "faults") {
		*budgets[rapid.IntRange(0, len(budgets)-1).Draw(t, "fault")]++
	}
	n.Tick = time.Duration(rapid.IntRange(0, 2).Draw(t, "timed") / 2)
	n.Nodes = map[model.Addr]model.Node{}
	links := map[[2]model.Addr]model.Link{}
	for _, a := range n.addrs {
		r := &robot{Seed: rapid.IntRange(0, 1<<20).Draw(t, "seed"), Station: slices.Contains(n.Cells.Stations, a), Impatient: n.Tick > 0}
		r.Disk.Fuel = 3 - rapid.IntRange(0, 2).Draw(t, "fuel") - len(n.addrs)/4
		peers := n.addrs
		if n.Cells.Mobiles[a] != "" {
			peers = []model.Addr{"", "a", "b"}
		}
		for i := range r.Peers {
			r.Peers[i] = peers[(r.Seed+i)%len(peers)]
		}
		n.Nodes[a] = r
		for _, to := range n.addrs {
			links[[2]model.Addr{a, to}] = rapid.SampledFrom([]model.Link{0, model.FIFO, 0, model.FIFO, model.Reliable, model.FIFO | model.Instant}).Draw(t, "link")
		}
	}
	links[[2]model.Addr{"a", "b"}] &^= model.Reliable
	n.LinkBetween = func(from, to model.Addr) model.Link { return links[[2]model.Addr{from, to}] }
	return n
}

// The engine lets a mobile miss messages as it enters a cell, and the naive
// search lets them go by one at a time. With cells, the two therefore agree on
// what nodes can come to, but not on the number of states or steps.
func TestNetworksAgreeWithANaiveSearch(t *testing.T) {
	compared := map[string]int{}
	seeded.Check(t, 400, func(t *rapid.T) {
		n := randomNetwork(t)
		depths, worlds, stuck := n.search(1500)
		if depths == nil {
			compared["too large"]++
			return
		}
		cells := n.Cells.Mobiles != nil
		compared[fmt.Sprint("cells=", cells)]++
		compared[fmt.Sprint("timed=", n.Tick > 0)]++
		workers := checker.Workers(rapid.IntRange(1, 3).Draw(t, "workers"))
		check := func(p model.Property[model.View]) checker.Result {
			n.Properties = []model.Property[model.View]{p}
			r, err := checker.Check(t.Context(), n.Network, workers)
			if err != nil && !errors.Is(err, checker.ErrUnreached) { // a fault may have no chance
				t.Fatal(err)
			}
			if c := r.Counterexample; c != nil {
				if again, err := checker.Replay(t.Context(), n.Network, c.Dump("random", nil)); err != nil || again.Verdict != checker.Violated {
					t.Fatalf("%v\ndoes not replay: %v", c, again)
				}
			}
			return r
		}
		nodes := func(v model.View) string {
			return picture(n.addrs, func(a model.Addr) (robot, bool) { return *v.Node(a).(*robot), v.Down(a) })
		}

		var mu sync.Mutex
		reached := map[string]bool{}
		r := check(model.Always("note", func(v model.View) bool {
			mu.Lock()
			defer mu.Unlock()
			reached[nodes(v)] = true
			return true
		}))
		want := slices.Sorted(maps.Keys(depths))
		if diff := cmp.Diff(want, slices.Sorted(maps.Keys(reached))); diff != "" || !cells && r.States != int64(worlds) {
			t.Fatalf("got %d states, want %d\n%s", r.States, worlds, diff)
		}
		target := rapid.SampledFrom(want).Draw(t, "target")
		r = check(model.Always("avoid", func(v model.View) bool { return nodes(v) != target }))
		if steps := len(r.Counterexample.Steps); steps > depths[target] || !cells && steps != depths[target] {
			t.Fatalf("got %d steps, want %d", steps, depths[target])
		}
		r = check(model.NoDeadlock[model.View](nil))
		if (r.Verdict == checker.Violated) != (stuck >= 0) || !cells && stuck >= 0 && len(r.Counterexample.Steps) != stuck {
			t.Fatalf("got %v, want a deadlock at depth %d", r, stuck)
		}
	})
	seeded.Covers(t, compared, 12, "cells=true", "cells=false", "timed=true") // each case counts twice
}

// A run takes the moves of the exhaustive search one at a time, with memos and
// hashes of its own. Enough runs must meet all of a small network, and no more.
func TestRandomRunsMeetTheStatesOfTheExhaustiveSearch(t *testing.T) {
	met := map[bool]int{}
	seeded.Check(t, 100, func(t *rapid.T) {
		n := randomNetwork(t)
		n.Properties = []model.Property[model.View]{model.NoDeadlock(func(model.View) bool { return true })}
		all, _ := checker.Check(t.Context(), n.Network, checker.MaxStates(60))
		if strings.Contains(all.Reason, "the limit") {
			return
		}
		some, err := checker.Check(t.Context(), n.Network, checker.Random(2000), checker.MaxSteps(50))
		if err != nil || some.Verdict != checker.NotFound || some.States > all.States {
			t.Fatalf("got %v, %v; there are %d states", some, err, all.States)
		}
		met[some.States == all.States]++
	})
	seeded.Covers(t, met, 80, true)
}

package model_test

import (
	"fmt"
	"slices"
	"strconv"
	"strings"
	"time"

	"pgregory.net/rapid"

	"github.com/onecopy-dev/onecopy/model"
)

// An agent is a robot for testing reductions. It often does nothing that others
// can tell, may loop for ever, keeps and sends addresses, and records a history.
// It knows an address only by its first letter, so those of one letter are
// interchangeable.
type agent struct {
	Seed, Memory int
	Last         model.Addr
	Peers        []model.Addr
	Plain        bool      // it sets no timers and records nothing
	Txn          model.Txn // that is open, together with a call
	Disk         struct {
		Fuel   int
		Writer model.Txn // of its copy of the one key
	} `onecopy:"stable"`
}

type note struct {
	About  model.Addr
	Writer model.Txn
}

func isMobile(a model.Addr) bool { return strings.HasPrefix(string(a), "m") }

func (a *agent) Handle(c *model.Context, from model.Addr, msg any) {
	n, _ := msg.(note)
	role := func(addr model.Addr) string { return fmt.Sprintf("%.1s%v%v", addr, addr == c.Self(), addr == a.Last) }
	tick, _ := msg.(int)
	x := uint64(a.Seed)
	for _, b := range fmt.Appendf(nil, "%v %T %v %s %s %s", a.Memory, msg, tick, role(from), role(n.About), role(c.Station())) {
		x = x*31 + uint64(b)
	}
	draw := func(n int) int {
		x = (x ^ x>>29 + 1) * 0x9e3779b97f4a7c15
		return int(x>>33) % n
	}
	if draw(6) == 0 {
		x += uint64(c.Choose(2))
	}
	if draw(4) > 0 {
		a.Memory = draw(4)
	}
	if draw(3) == 0 {
		a.Last = from
	}
	if draw(8) == 0 {
		c.Mark("mark")
	}
	if !a.Plain && draw(10) == 0 {
		c.SetTimer(0, 0) // which takes no fuel
	}
	if _, start := msg.(model.Start); !start && draw(3) == 0 {
		return
	}
	for i := 1 + draw(2); i > 0 && a.Disk.Fuel > 0; i-- {
		switch a.Disk.Fuel--; {
		case a.Plain || draw(2) == 0:
			a.tell(c, draw(6), from, n)
		default:
			a.setTimer(c, draw(6), draw(2))
		}
	}
	if _, start := msg.(model.Start); !a.Plain && !start && draw(2) == 0 {
		a.record(c, draw(3), n)
	}
}

func (a *agent) tell(c *model.Context, whom int, from model.Addr, heard note) {
	n := note{a.Last, a.Disk.Writer}
	to := a.Peers
	switch whom {
	case 0:
		to = []model.Addr{from}
	case 1:
		to = []model.Addr{heard.About}
	case 2:
		to = to[c.Choose(len(to)):][:1]
	case 3:
		if slices.ContainsFunc(a.Peers, isMobile) {
			c.Broadcast(n)
			return
		}
	}
	for _, addr := range to {
		if addr == c.Self() || slices.Contains(a.Peers, addr) && (!isMobile(c.Self()) || addr == c.Station()) {
			c.Send(addr, n)
		}
	}
}

func (a *agent) setTimer(c *model.Context, kind, tick int) {
	switch kind {
	case 0, 1:
		c.SetTimer(tick, 0)
	case 2, 3:
		c.SetTimeout(tick, 0)
	case 4:
		c.SetAlarm(tick, time.Duration(tick+10*(4-a.Disk.Fuel)))
	default:
		c.CancelTimer(tick)
	}
}

// record goes on with a call and a transaction, or begins them while fuel lasts.
func (a *agent) record(c *model.Context, what int, heard note) {
	d := &a.Disk
	switch {
	case a.Txn != model.Txn{}:
		if c.Return(a.Memory); what > 0 {
			c.Write(a.Txn, "k")
			d.Writer = a.Txn
		}
		c.Commit(a.Txn)
		a.Txn = model.Txn{}
	case d.Fuel > 0:
		d.Fuel--
		a.Txn = model.Txn{Node: c.Self(), Name: strconv.Itoa(d.Fuel)}
		c.Call("f", "", a.Memory)
		c.Begin(a.Txn)
		c.Read(a.Txn, "k", [...]model.Txn{heard.Writer, d.Writer, d.Writer}[what])
	}
}

// randomAgents returns a network, and its addresses by letter.
func randomAgents(t *rapid.T, plain bool) (model.Network, [][]model.Addr) {
	groups := rapid.SampledFrom([][][]model.Addr{
		{{"a0", "a1"}, {"b0"}}, {{"a0"}, {"b0"}, {"c0"}}, {{"a0"}, {"b0"}}, {{"a0", "a1", "a2"}}, {{"a0", "a1"}, {"b0", "b1"}},
		{{"a0", "a1"}, {"m0"}}, {{"a0"}, {"m0", "m1"}}, {{"a0"}, {"b0"}, {"m0", "m1"}},
	}).Draw(t, "groups")
	addrs := slices.Concat(groups...)
	fixed := slices.DeleteFunc(slices.Clone(addrs), isMobile)
	n := model.Network{Nodes: map[model.Addr]model.Node{}, Interchangeable: groups}
	budgets := []*int{&n.Faults.Losses, &n.Faults.Duplicates, &n.Faults.Crashes, &n.Faults.EarlyTimeouts}
	if len(fixed) > 1 {
		budgets = append(budgets, &n.Faults.Partitions)
	}
	if len(fixed) < len(addrs) {
		n.Cells = model.Cells{Stations: fixed, Mobiles: map[model.Addr]model.Addr{}}
		for _, m := range addrs[len(fixed):] {
			n.Cells.Mobiles[m] = rapid.SampledFrom(fixed).Draw(t, "home")
		}
		if budgets = append(budgets, &n.Faults.Disconnects); len(fixed) > 1 {
			budgets = append([]*int{&n.Faults.Handoffs, &n.Faults.Handoffs}, budgets...)
		}
	}
	for i := rapid.IntRange(0, 2).Draw(t, "faults"); i > 0 && !plain; i-- {
		*budgets[rapid.IntRange(0, len(budgets)-1).Draw(t, "fault")]++
	}
	links := map[string]model.Link{}
	for _, group := range groups {
		a := agent{Seed: rapid.IntRange(0, 1<<20).Draw(t, "seed"), Plain: plain, Peers: addrs}
		if a.Disk.Fuel = 6 - len(addrs) - rapid.IntRange(0, 1).Draw(t, "fuel"); isMobile(group[0]) {
			a.Peers = fixed
		}
		for _, addr := range group {
			own := a
			n.Nodes[addr] = &own
		}
		for _, to := range groups {
			links[string(group[0][:1]+to[0][:1])] = rapid.SampledFrom([]model.Link{model.FIFO, 0, model.FIFO, model.FIFO | model.Instant, model.Reliable, model.Instant}).Draw(t, "link")
		}
	}
	links["a"+string(addrs[1][:1])] &^= model.Reliable
	n.LinkBetween = func(from, to model.Addr) model.Link { return links[string(from[:1]+to[:1])] }
	return n, groups
}

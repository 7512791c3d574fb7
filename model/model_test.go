package model_test

import (
	"context"
	"fmt"
	"strings"
	"testing"
	"time"

	"github.com/onecopy-dev/onecopy/checker"
	"github.com/onecopy-dev/onecopy/histories/linear"
	"github.com/onecopy-dev/onecopy/model"
)

type (
	deposit struct{ Amount int }
	receipt struct{}
	retry   struct{}
)

type payer struct{ Paid bool }

func (p *payer) Handle(c *model.Context, _ model.Addr, msg any) {
	switch msg.(type) {
	case model.Start, retry:
		c.Send("bank", deposit{10})
		c.SetTimeout(retry{}, time.Second)
	case receipt:
		p.Paid = true
		c.CancelTimer(retry{})
	}
}

type bank struct{ Balance int }

func (b *bank) Handle(c *model.Context, from model.Addr, msg any) {
	if d, ok := msg.(deposit); ok {
		b.Balance += d.Amount
		c.Send(from, receipt{})
	}
}

// A retry after a lost receipt pays twice.
func Example() {
	result, _ := checker.Check(context.Background(), model.Network{
		Nodes:  map[model.Addr]model.Node{"payer": &payer{}, "bank": &bank{}},
		Faults: model.Faults{Losses: 1},
		Properties: []model.Property[model.View]{
			model.Always("paid once", func(v model.View) bool { return v.Node("bank").(*bank).Balance <= 10 }),
			model.NoDeadlock(func(v model.View) bool { return v.Node("payer").(*payer).Paid }),
		},
	})
	for _, step := range result.Counterexample.Steps {
		fmt.Println(step.Name)
	}
	// Output:
	// bank receives deposit{Amount: 10} from payer
	// receipt from bank to payer is lost
	// payer's timer retry fires
	// bank receives deposit{Amount: 10} from payer
}

func TestInFlight(t *testing.T) {
	checker.Test(t, model.Network{
		Nodes: map[model.Addr]model.Node{"payer": &payer{}, "bank": &bank{}},
		Properties: []model.Property[model.View]{model.Always("money is conserved", func(v model.View) bool {
			total := v.Node("bank").(*bank).Balance
			for e := range v.InFlight() {
				if d, ok := e.Msg.(deposit); ok && e.From == "payer" && e.To == "bank" {
					total += d.Amount
				}
			}
			return total == 10
		})},
	})
}

type mistagged struct {
	bank
	Log []int `onecopy:"durable"`
}

type hidden struct {
	bank
	Disk *struct {
		Log []int `onecopy:"stable"`
	}
}

type copied struct{ N int }

func (copied) Handle(*model.Context, model.Addr, any) {}

func TestBadDeclarations(t *testing.T) {
	for want, edit := range map[string]func(*model.Network){
		"tag Disk itself":  func(n *model.Network) { n.Nodes["x"] = &hidden{} },
		"a value receiver": func(n *model.Network) { n.Nodes["x"] = &copied{} },
		`reached: "an early timeout"`: func(n *model.Network) {
			n.Nodes["payer"], n.Faults.EarlyTimeouts = &bank{}, 1
			n.Properties[0] = model.NoDeadlock(func(model.View) bool { return true })
		},
		"has no nodes":                   func(n *model.Network) { n.Nodes = nil },
		"must be a pointer":              func(n *model.Network) { n.Nodes["x"] = (*bank)(nil) },
		`node "x" is a <nil>`:            func(n *model.Network) { n.Nodes["x"] = nil },
		"the tags are stable and opaque": func(n *model.Network) { n.Nodes["x"] = &mistagged{} },
		`Faults.Crashable names "x"`:     func(n *model.Network) { n.Faults.Crashable = []model.Addr{"x"} },
		"Faults.Losses is 256":           func(n *model.Network) { n.Faults.Losses = 256 },
		"Faults.Losses needs a link":     func(n *model.Network) { n.Faults.Losses, n.Links = 1, model.Reliable },
		"Faults.Handoffs needs":          func(n *model.Network) { n.Faults.Handoffs = 1 },
		"a fixed node on each side":      func(n *model.Network) { n.Faults.Splits = [][]model.Addr{{"payer", "bank"}} },
		"is not in Cells.Stations":       func(n *model.Network) { n.Cells.Mobiles = map[model.Addr]model.Addr{"payer": "bank"} },
		"property 0 has no name":         func(n *model.Network) { n.Properties = make([]model.Property[model.View], 1) },
		"talks only with stations": func(n *model.Network) {
			n.Nodes["mast"] = &bank{}
			n.Cells = model.Cells{Stations: []model.Addr{"mast"}, Mobiles: map[model.Addr]model.Addr{"payer": "mast"}}
		},
	} {
		n := model.Network{
			Nodes:      map[model.Addr]model.Node{"payer": &payer{}, "bank": &bank{}},
			Properties: []model.Property[model.View]{model.NoDeadlock[model.View](nil)},
		}
		edit(&n)
		if _, err := checker.Check(t.Context(), n); !strings.Contains(fmt.Sprint(err), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}

// An actor records a script, a word in each step, such as "r:A:x:B" for A's read
// of x from B. After a crash it goes on with the next word.
type actor struct {
	Script []string `onecopy:"stable"`
}

func (a *actor) Handle(c *model.Context, _ model.Addr, msg any) {
	if msg == (retry{}) {
		w := strings.Split(a.Script[0]+":::", ":")
		txn := model.Txn{Name: w[1]}
		map[string]func(){
			"b": func() { c.Begin(txn) }, "c": func() { c.Commit(txn) }, "a": func() { c.Abort(txn) },
			"r": func() { c.Read(txn, w[2], model.Txn{Name: w[3]}) }, "w": func() { c.Write(txn, w[2]) },
			"call": func() { c.Call(w[1], "", w[2]) }, "return": func() { c.Return(w[1]) },
			"fail": c.Fail, "abandon": c.Abandon,
		}[w[0]]()
		a.Script = a.Script[1:]
	}
	if len(a.Script) > 0 {
		c.SetTimer(retry{}, 0)
	}
}

func TestHistoryProperties(t *testing.T) {
	serializable, strict, snapshot := model.Serializable(), model.StrictSerializable(), model.SnapshotIsolation()
	linearizable := model.Linearizable(linear.Register(""))
	for _, c := range []struct {
		property model.Property[model.View]
		scripts  string // of each node
		want     string
	}{
		{serializable, "w:A:x c:A | r:B:x c:B", "holds"},
		{strict, "w:A:x c:A | r:B:x c:B", "A committed before B began"},
		{strict, "b:B w:A:x c:A r:B:x c:B", "holds"},
		{serializable, "r:A:x w:A:y c:A | r:B:y w:B:x c:B", "G2-item"},
		{snapshot, "r:A:x w:A:y c:A | r:B:y w:B:x c:B", "holds"},
		{snapshot, "r:A:x w:A:x c:A | r:B:x w:B:x c:B", "one update is lost"},
		{serializable, "w:A:x w:B:x c:A | w:B:x w:A:x c:B", "G0"},
		{serializable, "w:A:x w:A:x w:B:x c:A c:B", "holds"},
		{serializable, "w:A:x w:B:x w:A:x c:A c:B", "G0"},
		{serializable, "b:A c:A b:A", "a name of its own"},
		{serializable, "w:A:x | r:A:x c:A", "after it had written"},
		{linearizable, "call:write:v fail call:read return:v", `returned "v"`},
		{linearizable, "call:write:v abandon call:read return call:read return:v", "holds"},
		{serializable, "w:A:x r:B:x:A c:B a:A", "which aborted"},
		{serializable, "w:A:x w:B:y r:A:y:B r:B:x:A c:B", "G1c"},
		{serializable, "r:B:x:A c:B", "no transaction wrote"},
		{serializable, "w:A:x r:A:x c:A", "after it had written"},
		{serializable, "c:A | a:A", "both committed and aborted"},
		{linearizable, "call:write:v call:write:w", "one call at a time"},
		{linearizable, "return:v", "no open call"},
		{linearizable, "call:write:v call:read", "one call at a time"},
		{linearizable, "call:write:v return | call:read return", `read("") returned ""`},
		{linearizable, "call:write:v | call:read return", "holds"},
		{linearizable, "call:pop return", `no "pop"`},
	} {
		n := model.Network{Nodes: map[model.Addr]model.Node{}, Properties: []model.Property[model.View]{c.property}}
		for i, script := range strings.Split(c.scripts, "|") {
			n.Nodes[model.Addr(fmt.Sprint("n", i))] = &actor{strings.Fields(script)}
		}
		if r, _ := checker.Check(t.Context(), n); !strings.Contains(r.String(), c.want) {
			t.Errorf("%s: want %q, got\n%v", c.scripts, c.want, r)
		}
	}
}

type twins struct{ A, B map[int]bool }

func (w *twins) Handle(c *model.Context, _ model.Addr, msg any) {
	if msg == (model.Start{}) {
		w.B = w.A
		c.SetTimer("add", 0)
	} else {
		w.A = w.B
	}
}

func TestAnEmptyMapMayHaveAnAlias(t *testing.T) {
	checker.Test(t, model.Network{Nodes: map[model.Addr]model.Node{"a": &twins{}}, Properties: []model.Property[model.View]{
		model.NoDeadlock(func(model.View) bool { return true }),
	}})
}

package network

import (
	"context"
	"fmt"
	"reflect"

	"github.com/onecopy-dev/onecopy/internal/codec"
	"github.com/onecopy-dev/onecopy/internal/machine"
	"github.com/onecopy-dev/onecopy/internal/summary"
	"github.com/onecopy-dev/onecopy/rdsg"
)

// A network is a compiled Spec, with the tables that its workers share.
type network struct {
	Spec
	ctx   context.Context // ends a long check of a history
	rules []machine.Rule[*View]
	needs summary.Needs
	marks map[string]int // the rank of each witness that is a mark

	index             map[string]int
	stations, mobiles []int
	initial           []string  // each node as declared, encoded
	stable            [][][]int // each node's fields that survive a crash

	// The inputs that come from the network itself.
	start, crash, restart, disconnect uint32
	enter                             []uint32 // by station

	inputs    pool[input, input]
	locals    pool[string, local]
	inboxes   pool[string, inbox]
	records   pool[string, []summary.Record]
	pasts     pool[string, past]
	reactions pool[pair, []outcome]
}

// Compile returns the machine of a network.
func Compile(ctx context.Context, spec Spec, rules []machine.Rule[*View], opts machine.Options) (machine.Machine, error) {
	rules, err := machine.Select(rules, opts.Only)
	if err != nil {
		return nil, err
	}
	n := &network{Spec: spec, ctx: ctx, rules: rules, marks: map[string]int{}, index: map[string]int{}}
	for rank, r := range rules {
		n.needs.Txns = n.needs.Txns || r.Kind == machine.Transactions
		n.needs.TxnTimes = n.needs.TxnTimes || r.Level == rdsg.StrictSerializable
		n.needs.Calls = n.needs.Calls || r.Kind == machine.Linearizable
		if r.Kind == machine.MarkWitness {
			n.marks[r.Name] = rank
		}
	}
	n.start, n.crash = n.internInput(input{kind: inStart}), n.internInput(input{kind: inCrash})
	n.restart, n.disconnect = n.internInput(input{kind: inRestart}), n.internInput(input{kind: inMoved, from: None})
	for i := range spec.Nodes {
		if err := n.addNode(i); err != nil {
			return nil, fmt.Errorf("node %q: %w", spec.Nodes[i].Name, err)
		}
	}
	return n, nil
}

func (n *network) addNode(i int) error {
	node := &n.Nodes[i]
	data, err := codec.Pack(node.Initial)
	if err != nil {
		return err
	}
	stable, err := stableFields(reflect.TypeOf(node.Initial).Elem())
	if err != nil {
		return err
	}
	n.index[node.Name], n.initial, n.stable = i, append(n.initial, data), append(n.stable, stable)
	n.enter = append(n.enter, n.internInput(input{kind: inMoved, from: i}))
	if node.Station {
		n.stations = append(n.stations, i)
	}
	if node.mobile() {
		n.mobiles = append(n.mobiles, i)
	}
	return nil
}

func (n *network) Properties() []machine.Property { return machine.Properties(n.rules) }

func (n *network) nameOf(node int) string {
	if node == None {
		return ""
	}
	return n.Nodes[node].Name
}

func (n *network) names() []string {
	names := make([]string, len(n.Nodes))
	for i := range names {
		names[i] = n.Nodes[i].Name
	}
	return names
}

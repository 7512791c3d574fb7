package network

import (
	"context"
	"fmt"
	"reflect"
	"slices"

	"github.com/onecopy-dev/onecopy/internal/codec"
	"github.com/onecopy-dev/onecopy/internal/machine"
	"github.com/onecopy-dev/onecopy/internal/summary"
	"github.com/onecopy-dev/onecopy/rdsg"
)

// A blueprint is a compiled Spec. It never changes.
type blueprint struct {
	Spec
	ctx   context.Context // ends a long check of a history
	opts  machine.Options
	rules []machine.Rule[*View]
	goals *machine.Goals
	// watched has the tests of opts.Watched, which are run for what they look at.
	watched []func(*View) bool
	needs   summary.Needs
	marks   map[string]int // the rank of each witness that is a mark
	spent   [NumFaults]int // and of each that is a fault

	index             map[string]int
	stations, mobiles []int
	initial           []string // each node as declared, encoded
	fields            []taggedFields
	opaque            []int // the nodes that have opaque fields
	hurried           []int // those that an instant link leads to
	symmetry          *symmetry
}

// A network is a blueprint with the tables that its workers share.
type network struct {
	blueprint

	// The inputs that come from the network itself.
	start, crash, restart, disconnect uint32
	enter                             []uint32 // by station

	inputs    pool[input, input]
	locals    pool[string, local]
	inboxes   pool[string, inbox]
	records   pool[string, []summary.Record]
	pasts     pool[string, past]
	reactions pool[pair, []outcome]
	timerSets pool[string, []uint32]
	proven    pool[pair, struct{}] // the reactions whose renamings all agree
}

// Compile returns the machine of a network.
func Compile(ctx context.Context, spec Spec, rules []machine.Rule[*View], opts machine.Options) (machine.Machine, error) {
	rules, err := machine.Select(rules, opts.Only)
	if err != nil {
		return nil, err
	}
	if spec.Tick < 0 {
		return nil, fmt.Errorf("the Tick is %v, which is negative", spec.Tick)
	}
	opts.Reduce = opts.Reduce && spec.Tick == 0 // no step is private where it may hold up time
	// A proof must not seem to cover a fault that never happened.
	var spent [NumFaults]int
	for fault, budget := range spec.Budget {
		if budget > 0 {
			spent[fault] = len(rules)
			rules = append(rules, machine.Rule[*View]{Property: machine.Property{Name: faultNames[fault], Kind: machine.FaultWitness}})
		}
	}
	n := blueprint{Spec: spec, ctx: ctx, opts: opts, rules: rules, spent: spent, marks: map[string]int{}, index: map[string]int{}}
	for rank, r := range rules {
		n.needs.Txns = n.needs.Txns || r.Kind == machine.Transactions
		n.needs.TxnTimes = n.needs.TxnTimes || r.Level == rdsg.StrictSerializable
		n.needs.Calls = n.needs.Calls || r.Kind == machine.Linearizable
		if r.Kind == machine.MarkWitness {
			n.marks[r.Name] = rank
		}
		if r.Kind == machine.StateWitness && opts.Reduce {
			if rules[rank].Test = unnoticed(r.Test); slices.Contains(opts.Watched, r.Name) {
				n.watched = append(n.watched, r.Test)
			}
		}
	}
	for i := range spec.Nodes {
		if err := n.addNode(i); err != nil {
			return nil, fmt.Errorf("node %q: %w", spec.Nodes[i].Name, err)
		}
	}
	if err := machine.CheckFairness(spec.Fairness); err != nil {
		return nil, err
	}
	if n.goals, err = machine.GoalsOf(rules, opts); err != nil {
		return nil, err
	}
	if opts.Symmetry {
		if n.symmetry, err = n.newSymmetry(); err != nil {
			return nil, err
		}
	}
	return n.build(), nil
}

// build returns a network with empty tables.
func (b *blueprint) build() *network {
	n := &network{blueprint: *b}
	n.start, n.crash = n.internInput(input{kind: inStart}), n.internInput(input{kind: inCrash})
	n.restart, n.disconnect = n.internInput(input{kind: inRestart}), n.internInput(input{kind: inMoved, from: None})
	for i := range n.Nodes {
		n.enter = append(n.enter, n.internInput(input{kind: inMoved, from: i}))
	}
	return n
}

func (b *blueprint) addNode(i int) error {
	node := &b.Nodes[i]
	fields, err := tagsOf(reflect.ValueOf(node.Initial).Elem())
	if err != nil {
		return err
	}
	data, err := codec.AppendNode(new(codec.Encoder), nil, node.Initial)
	if err != nil {
		return fmt.Errorf(`%w; if that is real code, tag the field of the node onecopy:"opaque"`, err)
	}
	b.index[node.Name], b.initial, b.fields = i, append(b.initial, string(data)), append(b.fields, fields)
	if len(fields.opaque) > 0 {
		b.opaque = append(b.opaque, i)
	}
	if slices.ContainsFunc(b.Links, func(from []Link) bool { return from[i].Instant }) {
		b.hurried = append(b.hurried, i)
	}
	if node.Station {
		b.stations = append(b.stations, i)
	}
	if node.mobile() {
		b.mobiles = append(b.mobiles, i)
	}
	return nil
}

func (n *network) Properties() []machine.Property { return machine.Properties(n.rules) }

func (n *network) Goals() *machine.Goals { return n.goals }

func (n *network) Reductions() (symmetry, reduce bool) { return n.symmetry != nil, n.opts.Reduce }

func (b *blueprint) nameOf(node int) string {
	if node == None {
		return ""
	}
	return b.Nodes[node].Name
}

func (n *network) names() []string {
	names := make([]string, len(n.Nodes))
	for i := range names {
		names[i] = n.Nodes[i].Name
	}
	return names
}

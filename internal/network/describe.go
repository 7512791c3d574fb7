package network

import (
	"slices"
	"strconv"
	"strings"

	"github.com/onecopy-dev/onecopy/internal/codec"
	"github.com/onecopy-dev/onecopy/internal/machine"
	"github.com/onecopy-dev/onecopy/internal/show"
)

func (w *worker) Steps(state []byte) ([]machine.Step, error) {
	w.load(state)
	var steps []machine.Step
	err := w.successors(func(m *move, o *outcome) {
		if string(w.next.bytes) == string(state) {
			return
		}
		step := machine.Step{Name: w.describeMove(m), State: slices.Clone(w.next.bytes), Describe: func() (none machine.Detail) { return none }}
		if o != nil {
			local, input := w.now.locals[m.node], m.input
			step.Name += describeChoices(o)
			step.Describe = func() machine.Detail { return w.describeReaction(local, input, o) }
		}
		steps = append(steps, step)
	})
	return machine.NameApart(steps), err
}

// Dumps find their steps by the names made below, so the wording is a format.

func (w *worker) describeMove(m *move) string {
	node := w.shown(m.node)
	switch m.kind {
	case split:
		var sides [2][]string
		for i, side := range w.Splits[m.where] {
			if !w.Nodes[i].mobile() {
				sides[bit(!side)] = append(sides[bit(!side)], w.shown(i))
			}
		}
		return "a partition cuts " + strings.Join(sides[0], ", ") + " off from " + strings.Join(sides[1], ", ")
	case heal:
		return "the partition heals"
	}
	in := w.inputs.get(m.input)
	switch m.kind {
	case lose:
		return message(in.data) + " from " + w.shown(in.from) + " to " + node + " is lost"
	case drop:
		return message(in.data) + " from " + w.shown(in.from) + " cannot reach " + node
	case duplicate:
		return w.describeInput(m.node, in) + ", and a duplicate stays in flight"
	case fireEarly:
		return w.describeInput(m.node, in) + " early"
	case handoff, reconnect:
		name := w.describeInput(m.node, in)
		_, missed := w.sift(arrival{inbox: w.now.inboxes[m.node], station: m.where, missed: m.missed})
		for i, id := range missed {
			if name += ", "; i == 0 {
				name += "having missed "
			}
			name += message(w.inputs.get(id).data)
		}
		return name
	}
	return w.describeInput(m.node, in)
}

func (n *network) describeInput(node int, in *input) string {
	name := n.shown(node)
	switch in.kind {
	case inMessage:
		return name + " receives " + message(in.data) + " from " + n.shown(in.from)
	case inTimer:
		return name + "'s timer " + message(in.data) + " fires"
	case inStart:
		return name + " starts"
	case inCrash:
		return name + " crashes"
	case inRestart:
		return name + " restarts"
	}
	if in.from == None {
		return name + " disconnects"
	}
	return name + " enters the cell of " + n.shown(in.from)
}

func describeChoices(o *outcome) string {
	if len(o.choices) == 0 {
		return ""
	}
	choices := make([]string, len(o.choices))
	for i, c := range o.choices {
		choices[i] = strconv.Itoa(c)
	}
	return " (choosing " + strings.Join(choices, ", ") + ")"
}

// describeReaction runs the handler again: the memo keeps only what a search needs.
func (w *worker) describeReaction(local, input uint32, o *outcome) machine.Detail {
	before := w.locals.get(local)
	d := machine.Detail{Changes: show.Changes(w.shown(before.node), codec.Unpack(before.data), codec.Unpack(w.locals.get(o.local).data))}
	for _, e := range w.run(before, w.inputs.get(input), o.choices, 0).effects {
		switch e.kind {
		case sent:
			d.Effects = append(d.Effects, "sends "+message(e.data)+" to "+w.shown(e.to))
		case unheard:
			d.Effects = append(d.Effects, "sends "+message(e.data)+" out of range")
		case broadcast:
			d.Effects = append(d.Effects, "broadcasts "+message(e.data))
		case marked:
			d.Effects = append(d.Effects, "marks "+strconv.Quote(e.data))
		case recorded:
			d.Effects, d.Records = append(d.Effects, e.record.String()), append(d.Records, e.record)
		}
	}
	return d
}

func message(data string) string { return show.Value(codec.Unpack(data)) }

func (n *network) shown(node int) string { return show.Text(n.nameOf(node)) }

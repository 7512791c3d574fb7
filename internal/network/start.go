package network

import (
	"fmt"
	"slices"
	"strings"

	"github.com/onecopy-dev/onecopy/internal/machine"
	"github.com/onecopy-dev/onecopy/internal/show"
	"github.com/onecopy-dev/onecopy/internal/summary"
)

// maxStarts bounds the combinations of choices that nodes make as they start.
const maxStarts = 1 << 20

// Starts gives every node its Start event. All nodes start at once, so the
// order does not multiply the states.
func (w *worker) Starts() ([]machine.Step, error) {
	declared := newState(len(w.Nodes))
	declared.faults.budget = w.Budget
	var err error
	if *declared.past, err = w.internPast(new(summary.Summary)); err != nil {
		return nil, err
	}
	options := make([][]outcome, len(w.Nodes))
	combinations := 1
	for node := range w.Nodes {
		declared.locals[node] = w.internLocal(local{node: node, data: w.initial[node], station: w.Nodes[node].Home})
		declared.inboxes[node] = w.internInbox(node, nil)
		if options[node], err = w.startOutcomes(declared.locals[node]); err != nil {
			return nil, err
		}
		if combinations *= len(options[node]); combinations > maxStarts {
			return nil, fmt.Errorf("the nodes' choices as they start have more than %d combinations", maxStarts)
		}
	}
	steps := make([]machine.Step, combinations)
	for i := range steps {
		picked := make([]*outcome, len(options))
		copy(w.next.words, declared.words)
		for node, rest := 0, i; node < len(options); node++ {
			picked[node], rest = &options[node][rest%len(options[node])], rest/len(options[node])
			if err := w.takeEffect(node, picked[node]); err != nil {
				return nil, err
			}
		}
		steps[i] = w.startStep(declared.locals, picked)
	}
	return steps, nil
}

func (w *worker) startOutcomes(local uint32) ([]outcome, error) {
	outcomes, err := w.react(local, w.start)
	for _, o := range outcomes {
		// It would precede in real time what later nodes begin, and never follow it.
		if o.records != 0 && slices.ContainsFunc(*w.records.get(o.records - 1), func(r summary.Record) bool {
			return r.Kind == summary.Return || r.Kind == summary.Commit && w.needs.TxnTimes
		}) {
			return nil, fmt.Errorf("%s completes an operation as it starts; do that from a timer, so that every order is tried", w.nameOf(w.locals.get(local).node))
		}
	}
	return outcomes, err
}

func (w *worker) startStep(locals []uint32, picked []*outcome) machine.Step {
	name := []string{"start"}
	for node, o := range picked {
		if len(o.choices) > 0 {
			name = append(name, show.Text(w.nameOf(node))+describeChoices(o))
		}
	}
	return machine.Step{Name: strings.Join(name, "; "), State: slices.Clone(w.next.bytes), Describe: func() (all machine.Detail) {
		for node, o := range picked {
			d := w.describeReaction(locals[node], w.start, o)
			for _, e := range d.Effects {
				all.Effects = append(all.Effects, show.Text(w.nameOf(node))+": "+e)
			}
			all.Changes, all.Records = append(all.Changes, d.Changes...), append(all.Records, d.Records...)
		}
		return all
	}}
}

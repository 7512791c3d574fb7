package network

import (
	"fmt"

	"github.com/onecopy-dev/onecopy/internal/machine"
	"github.com/onecopy-dev/onecopy/internal/summary"
)

// maxStarts bounds the combinations of choices that nodes make as they start.
const maxStarts = 1 << 20

func (w *worker) Starts(out *machine.Batch) error {
	return w.starts(func([]int) { out.Add(w.next.bytes) })
}

// declare sets w.now to the network before any node has started.
func (w *worker) declare() (err error) {
	*w.now.faults = faults{budget: w.Budget}
	for node := range w.Nodes {
		w.now.locals[node] = w.internLocal(local{node: node, data: w.initial[node], station: w.Nodes[node].Home})
		w.now.inboxes[node] = w.internInbox(node, nil)
	}
	*w.now.past, err = w.internPast(new(summary.Summary), 0, 0)
	return err
}

// starts calls visit with w.next set to each initial state, and with the choices
// that lead to it. All nodes start at once, so the order does not multiply the states.
func (w *worker) starts(visit func(choices []int)) (err error) {
	if err := w.declare(); err != nil {
		return err
	}
	options := make([][]outcome, len(w.Nodes))
	combinations := 1
	for node := range w.Nodes {
		if options[node], err = w.react(w.now.locals[node], w.start); err != nil {
			return err
		}
		if combinations *= len(options[node]); combinations > maxStarts {
			return fmt.Errorf("the nodes' choices as they start have more than %d combinations", maxStarts)
		}
	}
	for rest := range combinations {
		var choices []int
		copy(w.next.words, w.now.words)
		for node, outcomes := range options {
			o := &outcomes[rest%len(outcomes)]
			if err := w.takeEffect(node, o); err != nil {
				return err
			}
			choices, rest = append(choices, o.choices...), rest/len(outcomes)
		}
		visit(choices)
	}
	return nil
}

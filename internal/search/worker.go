package search

import (
	"sync/atomic"

	"github.com/zeebo/xxh3"

	"github.com/onecopy-dev/onecopy/internal/machine"
)

// batchSize is how many successors are gathered before the set is consulted.
const batchSize = 256

type worker struct {
	*search
	seen     stateSet
	frontier *frontier
	model    machine.Worker
	batch    machine.Batch
	parents  []brood
	prints   [batchSize]uint64
	fresh    []int
	out      *chunk
}

// A brood is the successors of one state: those of the batch from first on.
type brood struct {
	parent place
	first  int
}

func (w *worker) start() {
	if err := w.model.Starts(&w.batch); err != nil {
		w.report(&Finding{Mistake: err, at: nowhere})
		return
	}
	w.parents = append(w.parents, brood{})
	w.handOver()
}

func (w *worker) expand(level []*chunk, taken *atomic.Int64) {
	for i := int(taken.Add(1)) - 1; i < len(level) && !w.aborted.Load(); i = int(taken.Add(1)) - 1 {
		states := level[i].states
		for n := 0; n < level[i].count && !w.aborted.Load(); n++ {
			var state []byte
			state, states = cutState(states)
			w.parents = append(w.parents, brood{placeOf(i, n), w.batch.Len()})
			if violation, err := w.model.Expand(state, &w.batch); violation != nil || err != nil {
				w.report(&Finding{Violation: violation, Mistake: err, at: placeOf(i, n)})
			}
			if w.batch.Len() >= batchSize || len(w.parents) >= batchSize {
				w.flush()
			}
		}
		w.frontier.recycle(level[i])
	}
	w.handOver()
}

func (w *worker) handOver() {
	if w.flush(); w.out.count > 0 {
		w.out = w.frontier.exchange(w.out)
	}
}

// flush moves the new states of the batch to the next level.
func (w *worker) flush() {
	b := &w.batch
	w.fresh = w.fresh[:0]
	for first := 0; first < b.Len() && !w.closed.Load(); first += batchSize {
		prints := w.prints[:min(batchSize, b.Len()-first)]
		for i := range prints {
			prints[i] = xxh3.Hash(b.State(first + i))
		}
		var room bool
		if w.fresh, room = w.seen.add(b, first, prints, w.fresh); !room {
			w.stop(ErrMemory)
		}
	}
	broods := w.parents
	for _, i := range w.fresh {
		for len(broods) > 1 && broods[1].first <= i {
			broods = broods[1:]
		}
		if w.out.add(b.State(i), broods[0].parent, i-broods[0].first); w.out.full() {
			w.out = w.frontier.exchange(w.out)
		}
	}
	w.transitions.Add(b.Transitions)
	w.admit(len(w.fresh))
	b.Reset()
	w.parents = w.parents[:0]
}

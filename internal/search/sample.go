package search

import (
	"context"
	"fmt"
	"slices"
	"sync"

	"github.com/onecopy-dev/onecopy/internal/machine"
	"github.com/onecopy-dev/onecopy/internal/walk"
)

// A sampler takes numbered runs on all cores, and counts them in the order of
// their numbers, up to the first that fails. Its result therefore depends on the
// seed, and not on the number of workers.
type sampler struct {
	*search
	ctx   context.Context
	table *table
	fresh []int

	turn    sync.Cond // on counting
	issued  int64     // the runs handed out
	counted int64
	pending map[int64]*block // by first run
	reached []bool
	failure *block
}

// A block is some consecutive runs.
type block struct {
	first  int64
	prints []uint64
	runs   []runSummary
	failed bool // its last run did
}

type runSummary struct {
	states  int // in prints
	reached []bool
}

// Blocks start small, so that an early failure costs little.
const maxBlock = 64

func (s *search) sample(ctx context.Context) Outcome {
	table, err := newTable(1, s.MaxMemory)
	if err != nil {
		return Outcome{Stopped: ErrMemory}
	}
	defer table.free()
	p := &sampler{search: s, ctx: ctx, table: table, pending: map[int64]*block{}, reached: make([]bool, len(s.machine.Properties()))}
	p.turn.L = new(sync.Mutex)

	length := 0
	if s.Kind == PCT {
		s.together(1, func(int) { length = p.walker().TypicalLength(ctx, s.Seed) })
	}
	policy := func() walk.Seeded {
		if s.Kind == PCT {
			return &walk.PCT{Length: length}
		}
		return new(walk.Random)
	}
	s.together(s.Workers, func(int) { p.work(policy()) })
	if b := p.failure; b != nil {
		s.together(1, func(int) { p.examine(policy(), b.first+int64(len(b.runs))-1) })
	}
	return s.outcome(p.reached)
}

func (p *sampler) walker() *walk.Walker {
	return &walk.Walker{Runner: p.machine.NewRunner(), MaxSteps: p.MaxSteps}
}

func (p *sampler) work(policy walk.Seeded) {
	defer p.turn.Broadcast()
	defer func() { // also if the model ends this goroutine, and a block is never counted
		p.turn.L.Lock()
		defer p.turn.L.Unlock()
		p.issued = p.Runs
	}()
	w := p.walker()
	var b *block
	w.Visit = func() { b.prints = append(b.prints, w.Fingerprint()) }
	for first, n := p.claim(); n > 0; first, n = p.claim() {
		b = &block{first: first, prints: make([]uint64, 0, 64*n)}
		for run := first; run < first+n && !b.failed && !p.closed.Load(); run++ {
			policy.Reset(p.Seed, run)
			before := len(b.prints)
			v, err := w.Run(p.ctx, policy, nil)
			if p.ctx.Err() != nil { // the run may have been cut short
				p.stop(context.Cause(p.ctx))
				return
			}
			b.runs, b.failed = append(b.runs, runSummary{len(b.prints) - before, slices.Clone(w.Reached())}), v != nil || err != nil
		}
		p.hand(b)
	}
	if err := w.Finish(); err != nil {
		p.report(&Finding{Mistake: err, at: nowhere})
	}
}

// claim returns the next runs to take. It waits while too many are uncounted.
func (p *sampler) claim() (first, n int64) {
	p.turn.L.Lock()
	defer p.turn.L.Unlock()
	for len(p.pending) > 16*p.Workers && p.issued < p.Runs && !p.closed.Load() {
		p.turn.Wait()
	}
	if p.closed.Load() {
		return 0, 0
	}
	first, n = p.issued, min(1+p.issued/16, maxBlock, p.Runs-p.issued)
	p.issued += n
	return first, n
}

// hand counts b, and the blocks that were waiting for it.
func (p *sampler) hand(b *block) {
	p.turn.L.Lock()
	defer p.turn.L.Unlock()
	defer p.turn.Broadcast()
	p.pending[b.first] = b
	for b := p.pending[p.counted]; b != nil && !p.closed.Load(); b = p.pending[p.counted] {
		delete(p.pending, b.first)
		prints := b.prints
		for i, run := range b.runs {
			p.count(run, prints[:run.states])
			if prints = prints[run.states:]; b.failed && i == len(b.runs)-1 {
				p.failure = b
				p.closed.Store(true)
			} else if p.closed.Load() {
				break
			}
		}
	}
}

func (p *sampler) count(run runSummary, prints []uint64) {
	p.counted++
	p.runs.Add(1)
	p.transitions.Add(int64(max(run.states-1, 0)))
	p.depth.Store(max(p.depth.Load(), int64(run.states-1)))
	for rank, reached := range run.reached {
		p.reached[rank] = p.reached[rank] || reached
	}
	for batch := range slices.Chunk(prints, batchSize) {
		var room bool
		if p.fresh, room = p.table.add(nil, 0, batch, p.fresh[:0]); !room {
			p.stop(ErrMemory)
		}
		p.admit(len(p.fresh))
	}
}

// examine takes a failed run again, to shrink it.
func (p *sampler) examine(policy walk.Seeded, run int64) {
	w := p.walker()
	var trace walk.Trace
	policy.Reset(p.Seed, run)
	v, err := w.Run(context.WithoutCancel(p.ctx), policy, &trace)
	if v == nil && err == nil {
		if err = w.Finish(); err == nil {
			err = fmt.Errorf("%w: a run failed, and passed when it was taken again; %s", machine.ErrNondeterministic, machine.Suspects)
		}
		trace = nil
	}
	if err == nil {
		trace = w.Shrink(p.ctx, trace, v.Property)
	}
	p.report(&Finding{Violation: v, Mistake: err, Picks: trace.Picks(), at: nowhere})
}

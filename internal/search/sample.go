package search

import (
	"context"
	"maps"
	"slices"
	"sync"

	"github.com/onecopy-dev/onecopy/internal/walk"
)

// A sampler takes numbered runs on all cores, and counts them in the order of
// their numbers, up to the first that fails. Its result therefore depends on the
// seed, and not on the number of workers.
type sampler struct {
	*search
	ctx     context.Context
	table   *table
	fresh   []int
	profile walk.Profile

	turn    sync.Cond        // on counting
	issued  int64            // the runs handed out
	pending map[int64]*block // by first run
	reached []bool
	failed  *block
}

// A block is the runs of one expedition. Blocks share nothing, so any worker may take any.
type block struct {
	first  int64
	prints []uint64
	runs   []runSummary

	// Of its last run, if that failed.
	failure *Finding
	trace   walk.Trace
}

type runSummary struct {
	states  int // in prints
	reached []bool
}

// Blocks grow with the runs before them, so that a short search uses all cores
// and a long one has long expeditions.
const (
	minBlockRuns  = 16
	maxBlockRuns  = 1 << 15
	maxBlockSteps = 1 << 21 // about; a fingerprint is kept for each
)

func (s *search) sample(ctx context.Context) Outcome {
	table, err := newTable(1, s.MaxMemory)
	if err != nil {
		return Outcome{Stopped: ErrMemory}
	}
	defer table.free()
	p := &sampler{search: s, ctx: ctx, table: table, pending: map[int64]*block{}, reached: make([]bool, len(s.machine.Properties()))}
	p.turn.L = new(sync.Mutex)

	s.together(1, func(int) { p.profile = p.walker().Survey(ctx, s.Seed) })
	s.together(s.Workers, func(int) { p.work() })
	// A search that was stopped may hold a failure whose turn never came.
	for _, first := range slices.Sorted(maps.Keys(p.pending)) {
		if b := p.pending[first]; p.failed == nil && b.failure != nil {
			p.failed = b
		}
	}
	if b := p.failed; b != nil {
		s.together(1, func(int) {
			if b.failure.Mistake == nil {
				b.trace = p.walker().Shrink(ctx, b.trace, b.failure.Violation.Property)
			}
			b.failure.Picks = b.trace.Picks()
			s.report(b.failure)
		})
	}
	return s.outcome(p.reached)
}

func (p *sampler) walker() *walk.Walker {
	return &walk.Walker{Runner: p.machine.NewRunner(), MaxSteps: p.MaxSteps}
}

func (p *sampler) work() {
	defer p.turn.Broadcast()
	defer func() { // also if the model ends this goroutine, and a block is never counted
		p.turn.L.Lock()
		defer p.turn.L.Unlock()
		p.issued = p.Runs
	}()
	w, policy := p.walker(), walk.Seeded(walk.NewRandom(p.profile))
	if p.Kind == PCT {
		policy = walk.NewPCT(p.profile)
	}
	for first, n := p.claim(); n > 0; first, n = p.claim() {
		b := &block{first: first}
		e := walk.NewExpedition(*w, policy, func() { b.prints = append(b.prints, w.Fingerprint()) })
		for run := first; run < first+n && b.failure == nil && !p.closed.Load(); run++ {
			before := len(b.prints)
			trace, v, err := e.Next(p.ctx, p.Seed, run)
			if p.ctx.Err() != nil { // the run may have been cut short
				p.stop(context.Cause(p.ctx))
				return
			}
			b.runs = append(b.runs, runSummary{len(b.prints) - before, slices.Clone(w.Reached())})
			if v != nil || err != nil {
				b.failure, b.trace = &Finding{Violation: v, Mistake: err, at: nowhere}, trace
			}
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
	for len(p.pending) > 2*p.Workers && p.issued < p.Runs && !p.closed.Load() {
		p.turn.Wait()
	}
	if p.closed.Load() {
		return 0, 0
	}
	size := min(max(p.issued/8, minBlockRuns), maxBlockRuns, 1+maxBlockSteps/int64(1+p.profile[0]))
	first, n = p.issued, min(size, p.Runs-p.issued)
	p.issued += n
	return first, n
}

// hand counts b, and the blocks that were waiting for it.
func (p *sampler) hand(b *block) {
	p.turn.L.Lock()
	defer p.turn.L.Unlock()
	defer p.turn.Broadcast()
	p.pending[b.first] = b
	for b := p.pending[p.runs.Load()]; b != nil && !p.closed.Load(); b = p.pending[p.runs.Load()] {
		delete(p.pending, b.first)
		prints := b.prints
		for i, run := range b.runs {
			p.count(run, prints[:run.states])
			if prints = prints[run.states:]; b.failure != nil && i == len(b.runs)-1 {
				p.failed = b
				p.closed.Store(true)
			} else if p.closed.Load() {
				break
			}
		}
	}
}

func (p *sampler) count(run runSummary, prints []uint64) {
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

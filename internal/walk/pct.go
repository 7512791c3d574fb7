package walk

import (
	"context"
	"slices"

	"github.com/onecopy-dev/onecopy/internal/machine"
)

// PCT is the probabilistic concurrency testing of Burckhardt et al., "A Randomized
// Scheduler with Probabilistic Guarantees of Finding Bugs", with lanes for
// threads. Each lane has a random priority, the highest that can move does, and
// at a few random steps that lane drops below all others.
//
// A timer draws a new priority each time that it fires. A heartbeat would
// otherwise starve everything beneath it.
type PCT struct {
	dice
	// Length is the number of steps that a run is expected to have.
	Length int

	step     int
	changes  []int
	priority map[uint64]uint64 // of the lanes that no longer have their first
}

// maxChanges is the most changes of priority in a run: PCT's depth, less one.
const maxChanges = 5

// undemoted is set in every priority but those of a lane that has dropped.
const undemoted = 1 << 63

// Reset begins a run.
func (p *PCT) Reset(seed uint64, run int64) {
	p.reset(seed, run)
	p.step, p.changes = 0, p.changes[:0]
	for range p.Choose(maxChanges + 1) {
		p.changes = append(p.changes, 1+p.Choose(max(p.Length, 1)))
	}
	if clear(p.priority); p.priority == nil {
		p.priority = map[uint64]uint64{}
	}
}

// Pick returns the option to take.
func (p *PCT) Pick(options []machine.Option) int {
	p.step++
	pick, others := p.fault(options)
	if pick != End || !others {
		return pick
	}
	pick = p.highest(options)
	if change := slices.Index(p.changes, p.step); change >= 0 {
		p.priority[options[pick].Lane] = uint64(change)
		pick = p.highest(options)
	}
	if options[pick].Spontaneous {
		p.priority[options[pick].Lane] = p.roll() | undemoted
	}
	return pick
}

// highest breaks a tie within a lane at random.
func (p *PCT) highest(options []machine.Option) int {
	pick, best, ties := End, uint64(0), 0
	for i, o := range options {
		if o.Fault != 0 {
			continue
		}
		priority, changed := p.priority[o.Lane]
		if !changed {
			priority = machine.Mix(p.seed, o.Lane) | undemoted
		}
		if pick == End || priority > best {
			pick, best, ties = i, priority, 1
		} else if priority == best {
			if ties++; p.Choose(ties) == 0 {
				pick = i
			}
		}
	}
	return pick
}

// TypicalLength returns the median number of steps in a few random runs.
func (w *Walker) TypicalLength(ctx context.Context, seed uint64) int {
	var lengths [9]int
	for run := range lengths {
		var random Random
		var trace Trace
		random.Reset(seed, int64(run))
		_, _ = w.Run(ctx, &random, &trace) // the search itself will meet what this meets
		lengths[run] = len(trace)
	}
	slices.Sort(lengths[:])
	return lengths[len(lengths)/2]
}

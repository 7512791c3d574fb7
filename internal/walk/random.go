package walk

import (
	"math/bits"

	"github.com/onecopy-dev/onecopy/internal/machine"
)

// dice are the random numbers of one run, and the mix of faults drawn for it.
type dice struct {
	seed, rolls uint64
	// odds[k] is 0 if this run has no faults of kind k, and else n for a chance of
	// one in 2ⁿ at each step where one is possible.
	odds [machine.MaxFault + 1]uint8
}

// reset leaves each kind of fault out of a third of the runs: a bug that needs
// one kind is often hidden by another (Groce et al., "Swarm Testing").
func (d *dice) reset(seed uint64, run int64) {
	d.seed, d.rolls = machine.Mix(machine.Mix(seed, 0), uint64(run)), 0
	for k := range d.odds {
		d.odds[k] = [...]uint8{0, 0, 0, 2, 3, 3, 4, 5, 7}[d.Choose(9)]
	}
}

func (d *dice) roll() uint64 {
	d.rolls++
	return machine.Mix(d.seed, machine.Mix(d.rolls, 1))
}

// Choose returns a uniform number below n.
func (d *dice) Choose(n int) int {
	hi, _ := bits.Mul64(d.roll(), uint64(n))
	return int(hi)
}

// fault returns a fault to take now, or End for none. If nothing else can
// happen, it takes any that this run has. It also reports whether anything else can.
func (d *dice) fault(options []machine.Option) (pick int, others bool) {
	var count [machine.MaxFault + 1]int
	for i := range options {
		count[options[i].Fault&machine.MaxFault]++
	}
	if count[0] == len(options) {
		return End, true
	}
	first := d.Choose(machine.MaxFault)
	for i := range machine.MaxFault {
		k := uint8(1 + (first+i)%machine.MaxFault)
		if count[k] == 0 || d.odds[k] == 0 || count[0] > 0 && d.roll()>>(64-d.odds[k]) != 0 {
			continue
		}
		skip := d.Choose(count[k])
		for pick = 0; options[pick].Fault != k || skip > 0; pick++ {
			if options[pick].Fault == k {
				skip--
			}
		}
		return pick, count[0] > 0
	}
	return End, count[0] > 0
}

// A Seeded policy decides any number of runs, each from a seed and its number alone.
type Seeded interface {
	Policy
	Reset(seed uint64, run int64)
}

// Random picks steps at random. Each run also draws a speed for every lane, since
// an even walk almost never lets one link fall far behind the others.
type Random struct {
	dice
	spread  uint64 // speeds are 2^(spread × 0, 1, 2 or 3)
	weights []int
}

// Reset begins a run.
func (r *Random) Reset(seed uint64, run int64) {
	r.reset(seed, run)
	r.spread = uint64(r.Choose(4))
}

// Pick returns the option to take.
func (r *Random) Pick(options []machine.Option) int {
	if pick, others := r.fault(options); pick != End || !others {
		return pick
	}
	total := 0
	r.weights = r.weights[:0]
	for i := range options {
		if o := &options[i]; o.Fault == 0 {
			total += 1 << (machine.Mix(r.seed, o.Lane) & 3 * r.spread & 15)
		}
		r.weights = append(r.weights, total)
	}
	pick := 0
	for at := r.Choose(total); r.weights[pick] <= at; {
		pick++
	}
	return pick
}

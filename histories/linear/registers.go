package linear

import (
	"cmp"
	"context"
	"math"
	"reflect"
	"slices"

	"github.com/anishathalye/porcupine"

	"github.com/onecopy-dev/onecopy/histories"
	"github.com/onecopy-dev/onecopy/internal/linearize"
	"github.com/onecopy-dev/onecopy/internal/value"
)

// CheckRegisters is [Check] with [Register]. A key to which no value is written
// twice needs no search, and takes O(n log n) time however many clients there are.
func CheckRegisters(ctx context.Context, initial any, h histories.History) (Result, error) {
	spec := Register(initial)
	return check(h, func(ops []porcupine.Operation) (bool, error) {
		var hard []porcupine.Operation
		for _, part := range spec.Partition(ops) {
			steps, plain := stepsOf(part)
			first, simple := value.Key(initial)
			if !plain || !simple {
				hard = append(hard, part...)
				continue
			}
			steps = withoutUnseen(steps)
			switch valid, unique := byZones(first, steps); {
			case !unique:
				for _, s := range steps {
					hard = append(hard, s.Operation)
				}
			case !valid:
				return false, nil
			}
		}
		if ctx.Err() != nil {
			return false, context.Cause(ctx)
		}
		return linearize.Decide(ctx, spec, hard)
	})
}

// A step is an operation on a register: it finds one value, leaves one, or does both.
type step struct {
	porcupine.Operation
	reads, writes bool
	found, left   any
}

func (s step) certain() bool { return s.Return != math.MaxInt64 }

// stepsOf fails if a value cannot be a map's key, or a cas says that it found another.
func stepsOf(ops []porcupine.Operation) (steps []step, ok bool) {
	for _, op := range ops {
		s, call, ret := step{Operation: op}, op.Input.(histories.Event), op.Output.(histories.Event)
		pair := reflect.ValueOf(call.Value)
		switch {
		case call.F == "read":
			s.reads, s.found = true, ret.Value
		case call.F == "write":
			s.writes, s.left = true, call.Value
		case call.F == "cas" && isPair(pair) && (ret.Value != false || !s.certain()):
			s.reads, s.writes, s.found, s.left = true, true, pair.Index(0).Interface(), pair.Index(1).Interface()
		default:
			return nil, false
		}
		if s.found, ok = value.Key(s.found); ok {
			s.left, ok = value.Key(s.left)
		}
		if !ok {
			return nil, false
		}
		steps = append(steps, s)
	}
	return steps, true
}

// withoutUnseen drops each write of unknown outcome whose value nothing that counts found.
// It may as well not have happened, and would double a search.
func withoutUnseen(steps []step) []step {
	seen, uncertain := map[any]bool{}, map[any][]step{}
	var needed []step
	for _, s := range steps {
		if s.certain() {
			needed = append(needed, s)
		} else {
			uncertain[s.left] = append(uncertain[s.left], s)
		}
	}
	for i := 0; i < len(needed); i++ {
		if s := needed[i]; s.reads && !seen[s.found] {
			seen[s.found], needed = true, append(needed, uncertain[s.found]...)
		}
	}
	return needed
}

// A zone is the span of some operations that must run with no other in between.
type zone struct{ firstReturn, lastCall int64 }

var emptyZone = zone{math.MaxInt64, math.MinInt64}

// then adds operations that come after those in z, and reports whether real time allows it.
func (z *zone) then(next zone) bool {
	possible := z.lastCall <= next.firstReturn
	z.add(next)
	return possible
}

func (z *zone) add(other zone) {
	z.firstReturn, z.lastCall = min(z.firstReturn, other.firstReturn), max(z.lastCall, other.lastCall)
}

// byZones follows Gibbons and Korach, "Testing Shared Memories". If writes are unique, each
// read has its write. A write, its reads, the cas that replaces it and so on form a zone, and
// the zones have an order unless two of them must each come before the other.
func byZones(initial any, steps []step) (valid, unique bool) {
	type version struct {
		write, reads zone
		next         *version // that a cas put in its place
	}
	first := &version{write: zone{math.MinInt64, math.MinInt64}, reads: emptyZone}
	versions, heads := map[any]*version{initial: first}, []*version{first}
	for _, s := range steps {
		if !s.writes {
			continue
		}
		if versions[s.left] != nil {
			return false, false
		}
		if versions[s.left] = (&version{write: zone{s.Return, s.Call}, reads: emptyZone}); !s.reads {
			heads = append(heads, versions[s.left])
		}
	}
	for _, s := range steps {
		switch v := versions[s.found]; {
		case !s.reads:
		case v == nil || s.writes && v.next != nil:
			return false, true
		case s.writes:
			v.next = versions[s.left]
		default:
			v.reads.add(zone{s.Return, s.Call})
		}
	}
	var zones []zone
	chained := 0
	for _, v := range heads {
		z := emptyZone
		for ; v != nil; v = v.next {
			if chained++; !z.then(v.write) || !z.then(v.reads) {
				return false, true
			}
		}
		zones = append(zones, z)
	}
	return chained == len(versions) && ordered(zones), true
}

// ordered reports whether no two zones each have a return before a call of the other.
func ordered(zones []zone) bool {
	slices.SortFunc(zones, func(a, b zone) int { return cmp.Compare(a.firstReturn, b.firstReturn) })
	// latest[i] is the last call in the first i zones.
	latest := []int64{math.MinInt64}
	for i, z := range zones {
		before, _ := slices.BinarySearchFunc(zones[:i], z.lastCall, func(a zone, call int64) int { return cmp.Compare(a.firstReturn, call) })
		if latest[before] > z.firstReturn {
			return false
		}
		latest = append(latest, max(latest[i], z.lastCall))
	}
	return true
}

package network

import (
	"cmp"
	"slices"

	"github.com/onecopy-dev/onecopy/internal/machine"
)

// A leaper is a worker with partial-order reduction. It takes private steps only
// just before a step of the same node that is not private, and keeps no state
// in between. Any run can be put in that order.
//
// This needs no guess at what other nodes may yet send. Nor can a step be put off
// for ever: every node's leaps are tried in every state, so no loop of one node
// keeps out another.
type leaper struct {
	*worker
	spots     map[corner]*spot
	stamp     uint64
	deadlocks bool // a property asks whether a state is stuck

	// The expansion in progress. sight is what its leaps assume that properties
	// look at, and looked what they did.
	parent        []byte
	out           *machine.Batch
	sight, looked []sight
	stages        []state // the parent, and then that with some nodes moved on
	rush          machine.Batch
	trail         *trail // only for Between
}

// maxSpots bounds a worker's memory for spots. They are only a cache.
const maxSpots = 1 << 21

func newLeaper(w *worker) *leaper {
	l := &leaper{
		worker: w, spots: map[corner]*spot{}, deadlocks: machine.Has(w.rules, machine.Deadlock),
		sight: make([]sight, len(w.Nodes)), looked: make([]sight, len(w.Nodes), len(w.Nodes)+64),
	}
	for range len(w.Nodes) + 1 {
		l.stages = append(l.stages, newState(len(w.Nodes)))
	}
	w.view.sight = l.looked
	return l
}

func (l *leaper) Stepper() machine.Worker { return l.worker }

func (l *leaper) Retrace(path []int) []machine.Pick { return machine.Unfold(l, nil, path) }

func (l *leaper) Expand(state []byte, out *machine.Batch) (*machine.Violation, error) {
	if l.load(state); l.urgent(&l.now) {
		return l.worker.Expand(state, out)
	}
	if len(l.spots) > maxSpots {
		clear(l.spots)
	}
	clear(l.looked)
	v := l.judge(false)
	if v == nil && l.view.mistake == nil {
		v = l.deadlock()
	}
	if v != nil || l.view.mistake != nil {
		return v, l.view.mistake
	}
	first, transitions := out.Len(), out.Transitions
	l.parent, l.out = state, out
	// The states within a rush are judged too, and may bring more nodes into sight.
	for clear(l.sight); ; {
		l.widenSight()
		err := cmp.Or(l.leapAll(), l.view.mistake)
		if err == nil && !l.widenSight() {
			return nil, nil
		}
		if out.Truncate(first); err != nil {
			return nil, err
		}
		out.Transitions = transitions
	}
}

// widenSight brings sight up to what has been looked at, and reports whether that was more.
func (l *leaper) widenSight() (wider bool) {
	if l.symmetry != nil { // the state stands for its renamings too
		for _, group := range l.symmetry.groups {
			most := unseen
			for _, node := range group {
				most = max(most, l.looked[node])
			}
			for _, node := range group {
				l.looked[node] = most
			}
		}
	}
	for node, looked := range l.looked {
		if looked > l.sight[node] {
			l.sight[node], wider = looked, true
		}
	}
	return wider
}

// deadlock judges the current state if it is stuck. Outside a rush no private step
// can then be pending, so what the property looks at does not matter.
func (l *leaper) deadlock() *machine.Violation {
	if !l.deadlocks {
		return nil
	}
	stuck := true
	err := l.successors(func(m *move, _ *outcome) {
		_, fault := m.kind.fault()
		stuck = stuck && (fault || slices.Equal(l.next.words, l.now.words))
	})
	if l.view.mistake = cmp.Or(l.view.mistake, err); !stuck || err != nil {
		return nil
	}
	if !l.urgent(&l.now) {
		l.view.sight = nil
		defer func() { l.view.sight = l.looked }()
	}
	return l.judge(true)
}

func (l *leaper) spotOf(s *state, node int) *spot {
	return l.spotAt(corner{s.locals[node], s.inboxes[node], *s.faults, l.sight[node]})
}

func (l *leaper) leapAll() error {
	base := &l.stages[0]
	copy(base.bytes, l.parent)
	l.load(l.parent)
	earliest, busy := l.earliestAlarm(), 0
	l.moves = l.moves[:0]
	l.partitionMoves()
	if err := l.tryMoves(func(*move, *outcome) { l.keep(l.next.bytes, 0, None) }); err != nil {
		return err
	}
	if base.may(EarlyTimeout) {
		for node := range l.Nodes {
			busy += bit(!l.spotOf(base, node).drained)
		}
	}
	for node := range l.Nodes {
		s := l.spotOf(base, node)
		err := l.leap(0, s, anyTime)
		if alarm := l.locals.get(s.local).alarm; err == nil && alarm == earliest {
			err = l.leap(0, s, alarmDue)
		}
		if err == nil && busy > bit(!s.drained) {
			err = l.leap(0, s, othersBusy)
		}
		if err == nil && s.outlook.timeouts {
			err = l.combine(0, 0, node, func(stage int) error { return l.leap(stage, l.spotOf(&l.stages[stage], node), othersIdle) })
		}
		if err != nil {
			return err
		}
	}
	if !l.deadlocks {
		return nil
	}
	return l.combine(0, 0, None, func(stage int) error {
		if l.load(l.stages[stage].bytes); l.deadlock() != nil {
			l.keep(l.stages[stage].bytes, stage, None)
		}
		return nil
	})
}

// combine is for what takes the private steps of all nodes together. For a timeout
// at one node, the others from node on go to their drains; for a deadlock, with
// waiter None, they go to their rests. It calls visit with each result.
func (l *leaper) combine(stage, node, waiter int, visit func(stage int) error) error {
	if node == waiter {
		node++
	}
	if node == len(l.Nodes) {
		return visit(stage)
	}
	o, err := l.outlookOf(l.spotOf(&l.stages[stage], node))
	if err != nil {
		return err
	}
	spots := o.drains
	if waiter == None {
		spots = o.rests
	}
	for _, s := range spots {
		l.land(stage, s)
		copy(l.stages[stage+1].words, l.next.words)
		if err := l.combine(stage+1, node+1, waiter, visit); err != nil {
			return err
		}
	}
	return nil
}

// land sets l.next to a stage with one node moved to a spot.
func (l *leaper) land(stage int, s *spot) {
	from, next := &l.stages[stage], &l.next
	copy(next.words, from.words)
	next.locals[s.node], next.inboxes[s.node], *next.faults = s.local, s.inbox, s.faults
	if from.may(Handoff) && !next.may(Handoff) {
		l.strand(s.node)
	}
}

func (l *leaper) leap(stage int, from *spot, when occasion) error {
	leaps, err := l.leapsOf(from, when)
	for i := 0; err == nil && i < len(leaps); i++ {
		st := &leaps[i]
		if l.land(stage, st.to); st.outcome != nil {
			err = l.takeEffect(from.node, st.outcome)
			l.next.inboxes[from.node] = st.to.inbox // which has what the node sent to itself
		}
		if err == nil && l.urgent(&l.next) {
			err = l.rushOn(stage, from.node)
		} else if err == nil {
			l.keep(l.next.bytes, stage, from.node)
		}
	}
	return err
}

// keep adds a successor. It came from a stage, by a leap of mover if that is a node.
func (l *leaper) keep(state []byte, stage, mover int) {
	start := len(l.out.Data)
	l.out.Data = append(l.out.Data, state...)
	if l.out.Close(start, l.parent) && l.trail != nil {
		l.trail.note(l, stage, mover)
	}
}

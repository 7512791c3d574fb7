package network

import (
	"fmt"
	"slices"
	"strings"

	"github.com/onecopy-dev/onecopy/internal/codec"
	"github.com/onecopy-dev/onecopy/internal/machine"
	"github.com/onecopy-dev/onecopy/internal/summary"
)

// An outcome is one way in which a node reacts to an input.
type outcome struct {
	local     uint32
	records   uint32 // 1 + the interned records that a verdict depends on; 0 if none
	touched   uint32 // if there are goals, 1 + the interned timers that it sets or cancels; 0 if none
	sends     []send
	witnesses []int // the ranks of the marks that it shows
	choices   []int
}

type send struct {
	to      int
	message uint32
	radio   bool // from a station to a mobile
}

// maxOutcomes bounds the combinations of choices in one step.
const maxOutcomes = 1 << 16

// react returns every outcome of an input, in order of choices.
func (w *worker) react(local, input uint32) ([]outcome, error) {
	key := pairOf(local, input)
	if known := w.reacted.slot(key); known.key != 0 {
		return known.value, nil
	}
	outcomes, err := w.reaction(local, input)
	if err == nil && w.symmetry != nil {
		err = w.proveSymmetric(local, input)
	}
	if err == nil {
		w.reacted.put(key, outcomes)
	}
	return outcomes, err
}

// reaction is react without the worker's own memo.
func (w *worker) reaction(local, input uint32) ([]outcome, error) {
	id, ok := w.reactions.find(pairOf(local, input))
	if !ok {
		l, in := w.locals.get(local), w.inputs.get(input)
		outcomes, err := w.explore(l, in)
		if err != nil {
			return nil, w.blame(l, in, err)
		}
		id = w.reactions.add(pairOf(local, input), &outcomes)
	}
	return *w.reactions.get(id), nil
}

func (n *network) blame(l *local, in *input, err error) error {
	return fmt.Errorf("when %s: %w", n.describeInput(l.node, in), err)
}

func (w *worker) explore(l *local, in *input) ([]outcome, error) {
	var outcomes []outcome
	for choices := []int(nil); ; {
		r, err := w.runTested(l, in, choices, nil)
		if err != nil {
			return nil, err
		}
		if outcomes = append(outcomes, w.conclude(l, in, r)); len(outcomes) > maxOutcomes {
			return nil, fmt.Errorf("its choices have more than %d combinations", maxOutcomes)
		}
		last := len(r.limits) - 1
		for last >= 0 && r.choices[last]+1 >= r.limits[last] {
			last--
		}
		if last < 0 {
			return slices.Clip(outcomes), nil
		}
		choices = slices.Clone(r.choices[:last+1])
		choices[last]++
	}
}

// runTested runs a handler, and then again to see that it does the same.
func (w *worker) runTested(l *local, in *input, choices []int, ask func(int) int) (*run, error) {
	w.dec.Forget(&w.enc)
	r := w.run(l, in, choices, ask, 0)
	if r.mistake != nil || w.live[l.node] != nil {
		return r, r.mistake
	}
	for _, style := range w.dec.Reruns(&w.enc) {
		if again := w.run(l, in, r.choices, nil, style); !r.same(again) && !style.Excuses(again.failure) {
			return nil, fmt.Errorf("%w: the handler gave two results; %s", machine.ErrNondeterministic, machine.Suspects)
		}
	}
	return r, nil
}

func (w *worker) decode(data string) any { return codec.Any.Decode(&w.dec, []byte(data)) }

// run calls the handler on a fresh copy of the node, or on the node itself if it is live.
func (w *worker) run(l *local, in *input, choices []int, ask func(int) int, style codec.Style) (r *run) {
	r = &run{worker: w, node: l.node, station: l.cell(), choices: slices.Clone(choices), ask: ask}
	w.dec.Style = style
	defer func() {
		if p := recover(); p != nil {
			r.data, r.failure = l.data, machine.Panicked(p)
		}
		w.dec.Style = 0
	}()
	node, self := w.live[l.node], r.Self()
	if node == nil {
		node = w.decode(l.data)
	}
	switch in.kind {
	case inMessage:
		w.Handle(node, r, w.nameOf(in.from), w.decode(in.data))
	case inTimer:
		if at, _ := l.find(in.data); l.timers[at].kind == Alarm {
			r.alarm = &l.timers[at]
		}
		w.Handle(node, r, self, w.decode(in.data))
	case inStart:
		r.untimely = asItStarts
		w.Handle(node, r, self, w.Start)
	case inRestart:
		w.Handle(node, r, self, w.Restart)
	case inMoved:
		r.station = in.from
		w.Handle(node, r, self, w.Moved(w.nameOf(l.cell()), w.nameOf(in.from)))
	case inCrash:
		before := node
		node = w.declared(l.node)
		if copyFields(node, before, w.fields[l.node].stable); w.live[l.node] != nil {
			w.live[l.node] = node
		}
		r.Record(summary.Record{Kind: summary.Crash}, nil)
	}
	var err error
	if r.data, err = w.encodeNode(node); err != nil {
		r.refuse(err)
	}
	return r
}

// conclude interns what a run did.
func (w *worker) conclude(l *local, in *input, r *run) outcome {
	after := *l
	after.data, after.failure, after.timers = r.data, r.failure, slices.Clone(l.timers)
	if r.failure != "" && w.symmetry != nil {
		after.failure = "panic" // its text may hold any name, and the run is told again without symmetry
	}
	switch in.kind {
	case inTimer:
		after.cancel(in.data)
	case inCrash:
		after.down, after.timers = true, nil
	case inRestart:
		after.down = false
	case inMoved:
		if after.offline = in.from == None; !after.offline {
			after.station = in.from
		}
	}
	o := outcome{choices: r.choices}
	var records []summary.Record
	for _, e := range r.effects {
		switch e.kind {
		case sent:
			o.sends = append(o.sends, w.sendOf(l.node, e.to, e.data))
		case broadcast:
			for _, mobile := range w.mobiles {
				o.sends = append(o.sends, w.sendOf(l.node, mobile, e.data))
			}
		case timerSet:
			at := after.cancel(e.data)
			after.timers = slices.Insert(after.timers, at, timer{e.data, w.internInput(input{kind: inTimer, data: e.data}), e.timer, e.when})
		case timerCancelled:
			after.cancel(e.data)
		case marked:
			if rank, ok := w.marks[e.data]; ok {
				o.witnesses = append(o.witnesses, rank)
			}
		case recorded:
			if w.needs.Wants(e.record.Kind) {
				records = append(records, e.record)
			}
		}
	}
	o.local, o.records = w.internLocal(after), w.internRecords(records)
	if w.goals != nil {
		o.touched = w.internTouched(l.node, r.effects)
	}
	return o
}

func (n *network) sendOf(from, to int, data string) send {
	return send{to, n.internInput(input{kind: inMessage, from: from, data: data}), n.Nodes[to].mobile() && from != to}
}

func (l *local) find(data string) (at int, found bool) {
	return slices.BinarySearchFunc(l.timers, data, func(t timer, data string) int { return strings.Compare(t.data, data) })
}

// cancel removes a timer if it is set, and returns where it belongs.
func (l *local) cancel(data string) int {
	at, found := l.find(data)
	if found {
		l.timers = slices.Delete(l.timers, at, at+1)
	}
	return at
}

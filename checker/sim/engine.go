package sim

import (
	"context"
	"errors"
	"fmt"
	"math/rand/v2"
	"reflect"
	"slices"
	"strings"
	"time"

	"github.com/onecopy-dev/onecopy/internal/deep"
	"github.com/onecopy-dev/onecopy/internal/ledger"
	"github.com/onecopy-dev/onecopy/internal/machine"
	"github.com/onecopy-dev/onecopy/internal/network"
	"github.com/onecopy-dev/onecopy/model"
)

const (
	maxStepsAtOnce = 10_000_000
	maxHistory     = 20_000_000
	// moments is how often in a run the invariants are judged.
	moments = 20
)

// An engine is the state of one run.
type engine struct {
	Simulation
	World
	pool
	run    *Run
	source *rand.PCG
	rand   *rand.Rand
	copier deep.Copier
	// careful says that maps are made ready before every step, as they are in a search.
	careful bool

	now, end time.Duration
	stopped  bool
	agenda   agenda
	handled  int64

	nodes    map[model.Addr]*node
	stations []*node
	mobiles  []*node
	splits   int // partitions so far

	context *model.Context
	current *node // whose handler is running
	rules   []machine.Rule[network.State]
	meters  map[string]*meter
	ledger  ledger.Ledger
	story   *story // nil unless a violation is being told
}

// An outcome is what one run gave.
type outcome struct {
	metrics  map[string]float64
	rates    map[string]bool // which are 0 in a run that never counts them; nil if it panicked
	events   int64
	property string // that was violated, if any
	ledger.Breach
}

// A halt is a panic that ends a run with an error.
type halt struct{ error }

// refuse ends a run for a mistake in the model or the experiment.
func refuse(format string, args ...any) { panic(halt{fmt.Errorf(format, args...)}) }

// runOnce takes one run. To make all maps ready is slow, so that is done before every
// step only if a handler turns out to need it. A story, if any, is begun afresh each time.
func runOnce(ctx context.Context, s Simulation, seed uint64, tale *story) (outcome, error) {
	o, err := newEngine(s, seed, tale, false).play(ctx)
	if o.property == machine.NoPanic && strings.Contains(o.Explanation, "assignment to entry in nil map") {
		return newEngine(s, seed, tale, true).play(ctx)
	}
	return o, err
}

func newEngine(s Simulation, seed uint64, tale *story, careful bool) *engine {
	e := &engine{Simulation: s, source: rand.NewPCG(seed, 0), careful: careful, end: s.Warmup + s.Duration, meters: map[string]*meter{}, story: tale}
	e.run, e.rand = &Run{e}, rand.New(e.source)
	e.copier.Leave = func(t reflect.Type) bool {
		return t == reflect.TypeFor[*Run]() || t == reflect.TypeFor[*Queue]() || t == reflect.TypeFor[*rand.Rand]()
	}
	if tale != nil {
		tale.reset()
	}
	return e
}

func (e *engine) play(ctx context.Context) (o outcome, err error) {
	defer func() {
		switch p := recover().(type) {
		case nil:
		case halt:
			err = e.locate(p.error)
		default:
			if text := machine.Panicked(p); e.current == nil {
				err = e.locate(errors.New(text)) // the experiment's own code
			} else {
				e.story.endStep()
				o = outcome{metrics: map[string]float64{"violated": 1}, property: machine.NoPanic, Breach: ledger.Breach{Explanation: machine.PanicViolation(text).Explanation}}
			}
		}
		o.events = e.handled
	}()
	if err := e.open(); err != nil {
		return o, err
	}
	whole := e.end
	for i := time.Duration(1); i <= moments && o.property == "" && !e.stopped; i++ {
		if err := e.advance(ctx, whole-whole/moments*(moments-i)); err != nil {
			return o, err
		}
		if o.property = e.brokenInvariant(); o.property != "" {
			o.Explanation, e.end = fmt.Sprintf("The invariant %q is false at %v.", o.property, e.now), e.now
		}
	}
	return o, e.conclude(ctx, &o)
}

func (e *engine) locate(err error) error {
	switch {
	case e.nodes == nil:
		return err
	case e.current == nil || errors.Is(err, ErrOverloaded):
		return fmt.Errorf("at %v: %w", e.now, err)
	}
	return fmt.Errorf("at %v, in a step of %q: %w", e.now, e.current.addr, err)
}

// advance takes every step up to a time.
func (e *engine) advance(ctx context.Context, until time.Duration) error {
	const often = 1 << 10
	checked, stalled := e.now, 0
	for steps := 0; !e.stopped; steps++ {
		if steps%often == 0 {
			if ctx.Err() != nil {
				return context.Cause(ctx)
			}
			if stalled += often; e.now > checked {
				checked, stalled = e.now, 0
			} else if stalled > maxStepsAtOnce {
				refuse("%w: ten million steps have taken no time", ErrOverloaded)
			}
		}
		if len(e.agenda.entries) == 0 || e.agenda.entries[0].rank > int64(until) {
			e.now = until
			break
		}
		e.now = time.Duration(e.agenda.entries[0].rank)
		e.happen(e.agenda.pop())
	}
	return nil
}

func (e *engine) happen(ev *event) {
	if ev.queue != nil {
		e.vacate(ev)
	}
	switch ev.kind {
	case cancelled:
	case calling:
		ev.call()
	case timing:
		ev.to.timers.remove(ev.key)
		e.handle(ev.to, ev.to, ev.msg, fired)
	default:
		e.travel(ev)
		return
	}
	e.release(ev)
}

func (e *engine) handle(n, from *node, msg any, why cause) {
	if n.down {
		return
	}
	if e.careful {
		e.copier.Ready(n.Node)
	}
	if e.story != nil {
		e.story.beginStep(e.now, n.addr, from.addr, e.copier.Copy(msg), why)
	}
	e.current = n
	e.handled++
	n.Handle(e.context, from.addr, msg)
	e.current = nil
	e.story.endStep()
}

func (e *engine) brokenInvariant() string {
	for _, r := range e.rules {
		if r.Kind == machine.Invariant && !r.Test(view{e}) {
			return r.Name
		}
	}
	return ""
}

// conclude judges the history, and gathers the metrics.
func (e *engine) conclude(ctx context.Context, o *outcome) error {
	o.metrics = map[string]float64{"violated": 0}
	if slices.ContainsFunc(e.rules, func(r machine.Rule[network.State]) bool { return r.Kind == machine.Transactions }) {
		o.metrics["history_commits"], o.metrics["history_cycles"] = float64(e.ledger.Commits()), 0
	}
	for _, r := range e.rules {
		breach, err := e.ledger.Judge(ctx, r.Property)
		if err != nil {
			return fmt.Errorf("property %q: %w", r.Name, err)
		}
		if breach != nil && breach.Tangles > int(o.metrics["history_cycles"]) {
			o.metrics["history_cycles"] = float64(breach.Tangles)
		}
		if breach != nil && o.property == "" {
			o.property, o.Breach = r.Name, *breach
		}
	}
	if o.property != "" {
		o.metrics["violated"] = 1
	}
	if e.measure(o); e.Finish != nil {
		e.Finish(o.metrics)
	}
	return nil
}

// A view is the engine as an invariant sees it.
type view struct{ *engine }

func (v view) Node(name string) any { return v.find(model.Addr(name)).Node }

func (v view) Down(name string) bool { return v.find(model.Addr(name)).down }

func (v view) Messages(yield func(from, to string, msg any) bool) {
	for _, ev := range v.all {
		if ev.kind < sending {
			continue
		}
		for _, to := range ev.receivers() {
			if !yield(string(ev.from.addr), string(to.addr), ev.msg) {
				return
			}
		}
	}
}

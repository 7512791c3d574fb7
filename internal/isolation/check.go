package isolation

import (
	"context"
	"errors"
	"math"
	"slices"
)

// A Result is the verdict on a history.
type Result struct {
	// Anomalies is empty if the history is valid. The gravest come first.
	Anomalies []Anomaly
	// Order has the committed transactions of a valid history, in an order of commit that explains it.
	Order []int32
	// Ambiguity says which value was written twice, if a read saw one.
	Ambiguity string
}

// An Anomaly is a reason why a history is not valid.
type Anomaly struct {
	Type, Summary string
	Cycle         []Edge
	Lines         []int
	// Level is the weakest that forbids it.
	Level Level
}

// An Edge is as rdsg.Edge, to which it converts.
type Edge struct {
	From, To, Kind, Key, Why string
}

// Edges returns the cycle of an anomaly as rdsg.Edge values.
func Edges[E ~struct {
	From string `json:"from"`
	To   string `json:"to"`
	Kind string `json:"kind"`
	Key  string `json:"key,omitempty"`
	Why  string `json:"why"`
}](a Anomaly) []E {
	var cycle []E
	for _, e := range a.Cycle {
		cycle = append(cycle, E(e))
	}
	return cycle
}

// Check judges h, which must not change afterwards. An error means that there is no verdict.
func (h *History) Check(ctx context.Context, level Level) (Result, error) {
	if ctx.Err() != nil {
		return Result{}, context.Cause(ctx)
	}
	if h.observed == nil {
		h.observed = h.observe()
	}
	o := h.observed
	found := slices.DeleteFunc(slices.Clone(o.findings), func(f finding) bool { return !level.forbids(f.level) })
	l := o.outline(level)
	g := l.graph()
	order, tangle := g.sort(h.ended)
	if tangle != nil {
		found = append(found, l.witnesses(g, tangle)...)
	}
	if level.strength == atomic {
		found = append(found, l.checkAtomic(g.shape, len(found) == 0)...)
	}
	if len(found) == 0 && level.strength >= snapshot {
		if timed := o.inRealTime(ctx, level); timed != nil {
			return Result{Order: timed, Ambiguity: o.ambiguity}, nil
		}
		sorted, refuted, err := l.solve(ctx, g, order, math.MaxInt)
		if err != nil {
			return Result{}, err
		}
		if order = sorted; refuted != nil {
			found = append(found, *refuted)
		}
	}
	result := Result{Ambiguity: o.ambiguity}
	switch confirmed := len(found) == 0 && level.strength >= snapshot && o.confirm(level, g.shape, order); {
	case len(found) > 0:
		slices.SortStableFunc(found, func(a, b finding) int { return compareLevels(a.level, b.level) })
		for _, f := range found {
			result.Anomalies = append(result.Anomalies, o.publish(f))
		}
	case !confirmed && o.ambiguity != "":
		return Result{}, errors.New(o.ambiguity)
	case !confirmed && level.strength >= snapshot:
		return Result{}, errors.New("the order that was found does not explain the history, which is a bug in onecopy")
	default:
		result.Order = o.commits(order)
	}
	return result, nil
}

// inRealTime makes a bounded search for an order that also keeps real time, which narrows
// a large search a great deal. It returns nil if it finds none.
func (o *observation) inRealTime(ctx context.Context, level Level) []int32 {
	const large, conflictsEach = 500, 20
	if o.Lists || o.Untimed || level.ordering == byRealTime || len(o.txns) < large {
		return nil
	}
	l := o.outline(Level{level.strength, byRealTime})
	g := l.graph()
	order, tangle := g.sort(o.ended)
	if tangle != nil {
		return nil
	}
	if order, _, _ = l.solve(ctx, g, order, conflictsEach*len(o.txns)); order == nil || !o.confirm(level, g.shape, order) {
		return nil
	}
	return o.commits(order)
}

func (o *observation) commits(order []int32) []int32 {
	return slices.DeleteFunc(order, func(v int32) bool { return int(v) >= len(o.txns) || !o.committed[v] })
}

func (o *observation) publish(f finding) Anomaly {
	a := Anomaly{Type: f.name(), Summary: f.summary, Level: f.level}
	for _, e := range f.cycle {
		published := Edge{From: o.Name(e.from), To: o.Name(e.to), Kind: edgeNames[e.kind], Why: o.why(e)}
		if e.kind < process {
			published.Key = o.KeyText(o.keys[e.key].name)
		}
		a.Cycle = append(a.Cycle, published)
	}
	for _, t := range f.txns {
		if line := int(o.txns[t].line); line > 0 && !slices.Contains(a.Lines, line) {
			a.Lines = append(a.Lines, line)
		}
	}
	slices.Sort(a.Lines)
	return a
}

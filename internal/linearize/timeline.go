package linearize

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"html"
	"math"
	"slices"
	"strings"
	"time"

	"github.com/anishathalye/porcupine"

	"github.com/onecopy-dev/onecopy/histories"
	"github.com/onecopy-dev/onecopy/internal/evidence"
	"github.com/onecopy-dev/onecopy/internal/show"
)

const (
	// A timeline has lead operations from before the one at fault began, and at most widest in all.
	lead, widest = 5, 24
	patience     = 3 * time.Second
)

// Timeline draws the few operations of h that show why no order explains the completion at
// culprit. If register is set, spec is that of registers, which allows a closer cut.
func Timeline(spec porcupine.Model, h histories.History, culprit int, register bool) (t evidence.Timeline, err error) {
	all, err := h.Operations()
	if err != nil {
		return t, err
	}
	ctx, cancel := context.WithTimeoutCause(context.Background(), patience, errors.New("it takes too long to order the operations"))
	defer cancel()
	isBad := func(op porcupine.Operation) bool { return op.Return == int64(culprit) }
	err = guarded(ctx, spec, func(model porcupine.Model) {
		ops := Prefix(all, culprit)
		if model.Partition != nil {
			for _, part := range model.Partition(ops) {
				if slices.ContainsFunc(part, isBad) {
					ops = part
				}
			}
		}
		at := slices.IndexFunc(ops, isBad)
		if model.Partition = nil; at < 0 {
			return
		}
		if register {
			ops = twoValues(model, ops, ops[at])
		}
		state, window := cut(model, ops, slices.IndexFunc(ops, isBad))
		model.Init = func() any { return state }
		t = draw(model, spec, window)
		t.Omitted = len(all) - len(window)
	})
	if err == nil && t.Clients == 0 {
		err = errors.New("no single operation is at fault")
	}
	return t, err
}

func valueOf(op porcupine.Operation) string {
	if call := op.Input.(histories.Event); call.F == "write" {
		return show.Value(call.Value)
	}
	return show.Value(op.Output.(histories.Event).Value)
}

// twoValues returns the operations on the value of bad and on one other, if those have no
// order. That is sound without cas: to drop all writes and reads of a value keeps an order.
func twoValues(model porcupine.Model, ops []porcupine.Operation, bad porcupine.Operation) []porcupine.Operation {
	byValue := map[string][]porcupine.Operation{}
	var values []string
	for _, op := range ops {
		switch f := op.Input.(histories.Event).F; {
		case f == "cas":
			return ops
		case f == "write" || op.Return != math.MaxInt64:
			v := valueOf(op)
			if byValue[v] = append(byValue[v], op); len(byValue[v]) == 1 {
				values = append(values, v)
			}
		}
	}
	own := valueOf(bad)
	if !porcupine.CheckOperations(model, byValue[own]) {
		return byValue[own]
	}
	for _, v := range slices.Backward(values) {
		if both := slices.Concat(byValue[own], byValue[v]); v != own && !porcupine.CheckOperations(model, both) {
			return both
		}
	}
	return ops
}

// cut finds an order of all operations but for the result of ops[bad], and returns the end of
// it and the state before that. The end has no order from there, or the whole would have one.
func cut(model porcupine.Model, ops []porcupine.Operation, bad int) (state any, window []porcupine.Operation) {
	open := slices.Clone(ops)
	open[bad] = pending(ops[bad])
	_, info := porcupine.CheckOperationsVerbose(model, open, 0)
	order := slices.MaxFunc(append(info.PartialLinearizations()[0], nil), func(a, b []int) int { return len(a) - len(b) })

	// An operation with no result that changed nothing, or came last, need not be shown.
	last := 0
	for i, op := range order {
		if open[op].Return != math.MaxInt64 {
			last = i
		}
	}
	state = model.Init()
	var kept, unneeded []int
	var before []any
	for i, op := range order {
		_, next := model.Step(state, open[op].Input, open[op].Output)
		switch idle := open[op].Return == math.MaxInt64 && model.Equal(state, next); {
		case idle:
		case i > last && open[op].Return == math.MaxInt64:
			unneeded = append(unneeded, op)
		default:
			kept, before, state = append(kept, op), append(before, state), next
		}
	}
	from := slices.IndexFunc(kept, func(op int) bool { return ops[op].Return > ops[bad].Call && ops[op].Return != math.MaxInt64 })
	if from < 0 {
		from = len(kept)
	}
	if from = max(0, from-lead, len(kept)-widest); slices.Contains(kept, bad) {
		from = min(from, slices.Index(kept, bad))
	}
	if from < len(kept) {
		state = before[from]
	}
	slices.Sort(unneeded)
	shown := slices.Concat(kept[from:], unneeded[max(0, len(unneeded)-3):], []int{bad})
	slices.Sort(shown)
	for _, op := range slices.Compact(shown) {
		window = append(window, ops[op])
	}
	return state, window
}

func draw(model, spec porcupine.Model, ops []porcupine.Operation) (t evidence.Timeline) {
	lanes := map[int]int{}
	for i, op := range ops {
		if _, known := lanes[op.ClientId]; !known {
			lanes[op.ClientId] = len(lanes)
		}
		ops[i].ClientId = lanes[op.ClientId]
	}
	model.DescribeOperation = func(input, output any) string { return caption(input.(histories.Event), output.(histories.Event)) }
	// Porcupine puts a state into its page as HTML.
	model.DescribeState = func(state any) string {
		if spec.DescribeState != nil {
			return html.EscapeString(show.Clip(spec.DescribeState(state), 300))
		}
		return html.EscapeString(show.Clip(show.Value(state), 300))
	}
	_, info := porcupine.CheckOperationsVerbose(model, ops, 0)
	var page strings.Builder
	_ = porcupine.Visualize(model, info, &page) // a builder takes all
	return evidence.Timeline{HTML: page.String(), Clients: len(lanes)}
}

func caption(call, end histories.Event) string {
	text := Call(call)
	switch {
	case end.Type == histories.Info:
		text += " → ?"
	case end.Value != nil || call.F == "read":
		text += " → " + show.Value(end.Value)
	}
	who := cmp.Or(show.Text(call.Name), fmt.Sprint("process ", call.Process))
	if call.Line > 0 {
		who = fmt.Sprint("line ", max(call.Line, end.Line))
	}
	return who + ": " + show.Clip(text, 120)
}

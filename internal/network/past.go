package network

import (
	"context"
	"fmt"

	"github.com/zeebo/xxh3"

	"github.com/onecopy-dev/onecopy/histories/linear"
	"github.com/onecopy-dev/onecopy/internal/evidence"
	"github.com/onecopy-dev/onecopy/internal/isolation"
	"github.com/onecopy-dev/onecopy/internal/linearize"
	"github.com/onecopy-dev/onecopy/internal/machine"
	"github.com/onecopy-dev/onecopy/internal/show"
	"github.com/onecopy-dev/onecopy/internal/summary"
	"github.com/onecopy-dev/onecopy/rdsg"
)

// A past is a summary of the history, with its verdict.
type past struct {
	data      string
	hash      uint64
	violation *machine.Violation
	witnesses []int
	// One way to come to it: a shorter past, and some records. The empty past has none.
	shorter, records uint32
}

// internRecords returns 1 + the number of some records, or 0 if there are none.
func (w *worker) internRecords(records []summary.Record) uint32 {
	if len(records) == 0 {
		return 0
	}
	key, _ := w.encode(records) // plain strings cannot be refused
	return 1 + w.records.add(key, &records)
}

// extend returns a past with some more records.
func (w *worker) extend(id, records uint32) (uint32, error) {
	if known := w.extended.slot(pairOf(id, records)); known.key != 0 {
		return known.value, nil
	}
	s := w.decode(w.pasts.get(id).data).(*summary.Summary)
	for _, r := range *w.records.get(records) {
		if err := s.Apply(r, w.needs); err != nil {
			return 0, err
		}
	}
	longer, err := w.internPast(s, id, records+1)
	if err == nil {
		w.extended.put(pairOf(id, records), longer)
	}
	return longer, err
}

func (w *worker) internPast(s *summary.Summary, shorter, records uint32) (uint32, error) {
	data, _ := w.encode(s) // plain strings cannot be refused
	if id, ok := w.pasts.find(data); ok {
		return id, nil
	}
	p := &past{data: data, hash: xxh3.HashString(data), shorter: shorter, records: records}
	for rank, r := range w.rules {
		if r.Kind == machine.CommitWitness && s.Committed() || r.Kind == machine.ReturnWitness && s.Returned() {
			p.witnesses = append(p.witnesses, rank)
		}
		if p.violation != nil {
			continue
		}
		var err error
		if p.violation, err = judgePast(w.ctx, r.Property, s); err != nil {
			return 0, fmt.Errorf("property %q: %w", r.Name, err)
		}
		if p.violation != nil {
			p.violation.Property, p.violation.Rank = r.Name, rank
		}
	}
	return w.pasts.add(data, p), nil
}

func judgePast(ctx context.Context, p machine.Property, s *summary.Summary) (*machine.Violation, error) {
	switch {
	case p.Kind == machine.Linearizable && s.Returned():
		calls := s.CallHistory()
		result, err := linear.Check(ctx, p.Spec, calls)
		if err != nil || result.Valid {
			return nil, err
		}
		return &machine.Violation{Explanation: result.Explanation, Timeline: func() (evidence.Timeline, error) {
			return linearize.Timeline(p.Spec, calls, result.Culprit, false)
		}}, nil
	case p.Kind == machine.Transactions && s.Torn() != "":
		return &machine.Violation{Explanation: show.Text(s.Torn()) + " has both committed and aborted."}, nil
	case p.Kind == machine.Transactions && s.Committed():
		h, orders := s.TxnHistory()
		result, err := rdsg.Check(ctx, h, p.Level, orders...)
		if err != nil || result.Valid {
			return nil, err
		}
		a := isolation.Clearest(result.Anomalies, func(a rdsg.Anomaly) string { return a.Type })
		return &machine.Violation{Explanation: a.String(), Cycle: a.Cycle}, nil
	}
	return nil, nil
}

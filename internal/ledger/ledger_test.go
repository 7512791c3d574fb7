package ledger

import (
	"fmt"
	"testing"

	"pgregory.net/rapid"

	"github.com/onecopy-dev/onecopy/internal/machine"
	"github.com/onecopy-dev/onecopy/internal/seeded"
	"github.com/onecopy-dev/onecopy/internal/summary"
	"github.com/onecopy-dev/onecopy/rdsg"
)

func drawRecords(t *rapid.T) []summary.Record {
	var records []summary.Record
	writers := map[string][]string{"x": {""}, "y": {""}}
	ended := map[string]bool{}
	for range rapid.IntRange(6, 24).Draw(t, "records") {
		r := summary.Record{
			Txn: fmt.Sprint("T", rapid.IntRange(1, 4).Draw(t, "txn")), Node: rapid.SampledFrom([]string{"a", "b"}).Draw(t, "node"),
			Kind: rapid.SampledFrom([]summary.Kind{summary.Read, summary.Write, summary.Commit, summary.Read, summary.Write, summary.Commit, summary.Abort}).Draw(t, "kind"),
		}
		switch r.Kind {
		case summary.Read:
			r.Key = rapid.SampledFrom([]string{"x", "y"}).Draw(t, "key")
			r.Writer = rapid.SampledFrom(writers[r.Key]).Draw(t, "writer")
		case summary.Write:
			r.Key = rapid.SampledFrom([]string{"x", "y"}).Draw(t, "key")
			writers[r.Key] = append(writers[r.Key], r.Txn)
		default:
			if ended[r.Txn] {
				continue
			}
			ended[r.Txn] = true
		}
		records = append(records, r)
	}
	return records
}

func TestLedgerAgreesWithTheSummaryOfASearch(t *testing.T) {
	ctx, tally := t.Context(), map[bool]int{}
	seeded.Check(t, 5000, func(t *rapid.T) {
		var l Ledger
		var s summary.Summary
		level := rapid.SampledFrom([]rdsg.Level{rdsg.Serializable, rdsg.StrictSerializable, rdsg.SnapshotIsolation}).Draw(t, "level")
		for _, r := range drawRecords(t) {
			if _, _, err := l.Record(&r, 0); err != nil {
				t.Fatal(err)
			}
			if err := s.Apply(r, summary.Needs{Txns: true, TxnTimes: true}); err != nil {
				t.Fatal(err)
			}
		}
		breach, err := l.Judge(ctx, machine.Property{Kind: machine.Transactions, Level: level})
		if err != nil {
			t.Fatal(err)
		}
		if !s.Committed() {
			t.Skip("nothing to judge")
		}
		h, orders := s.TxnHistory()
		want, err := rdsg.Check(ctx, h, level, orders...)
		if err != nil || want.Valid != (breach == nil) {
			t.Fatalf("the ledger says %+v; the summary %+v, %v", breach, want, err)
		}
		tally[want.Valid]++
	})
	seeded.Covers(t, tally, 15, true, false)
}

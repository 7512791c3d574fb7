package summary

import (
	"fmt"
	"testing"

	"github.com/google/go-cmp/cmp"
	"pgregory.net/rapid"

	"github.com/onecopy-dev/onecopy/histories"
	"github.com/onecopy-dev/onecopy/histories/linear"
	"github.com/onecopy-dev/onecopy/internal/codec"
	"github.com/onecopy-dev/onecopy/internal/seeded"
	"github.com/onecopy-dev/onecopy/rdsg"
)

func summarize(t rapid.TB, records []Record, needs Needs) *Summary {
	s := new(Summary)
	for _, r := range records {
		if err := s.Apply(r, needs); err != nil {
			t.Fatal(err)
		}
	}
	return s
}

func pack(v any) string {
	data, _ := codec.Pack(v)
	return data
}

func TestCallsHaveTheVerdictOfTheWholeHistory(t *testing.T) {
	verdicts := map[bool]int{}
	seeded.Check(t, 3000, func(t *rapid.T) {
		var rec histories.Recorder
		var records []Record
		open := map[int]*histories.Call{}
		for i := range rapid.IntRange(1, 14).Draw(t, "events") {
			p, v := rapid.IntRange(0, 2).Draw(t, "node"), rapid.IntRange(0, 2).Draw(t, "value")
			r := Record{Node: fmt.Sprint(p), Kind: Call, F: rapid.SampledFrom([]string{"read", "write"}).Draw(t, "f"), Value: pack(v)}
			switch call := open[p]; {
			case call == nil:
				open[p] = rec.Invoke(i, r.F, "", v)
			case rapid.IntRange(0, 5).Draw(t, "crash") == 3:
				r.Kind, open[p] = Crash, nil
			default:
				call.OK(v)
				r.Kind, open[p] = Return, nil
			}
			records = append(records, r)
		}
		want, err1 := linear.Check(t.Context(), linear.Register(0), rec.History())
		got, err2 := linear.Check(t.Context(), linear.Register(0), summarize(t, records, Needs{Calls: true}).CallHistory())
		if (err1 == nil) != (err2 == nil) || got.Valid != want.Valid {
			t.Fatalf("got %+v, %v; want %+v, %v", got, err2, want, err1)
		}
		if err1 == nil {
			verdicts[got.Valid]++
		}
	})
	seeded.Covers(t, verdicts, 10, true, false)
}

// randomRun returns one run as physical operations and as records.
func randomRun(t *rapid.T) (ops []rdsg.CopyOp, records []Record) {
	ended, wrote, read := map[string]Kind{}, map[[2]string]bool{}, map[[2]string]bool{}
	copies := map[[2]string][]string{}
	for range rapid.IntRange(10, 24).Draw(t, "ops") {
		r := Record{
			Txn:  rapid.SampledFrom([]string{"A", "B", "C", "D"}).Draw(t, "txn"),
			Kind: rapid.SampledFrom([]Kind{Read, Write, Read, Write, Commit, Commit, Abort}).Draw(t, "kind"),
			Key:  rapid.SampledFrom([]string{"x", "y"}).Draw(t, "key"),
			Node: rapid.SampledFrom([]string{"a", "b"}).Draw(t, "node"),
		}
		// To a summary, a read that is repeated after the write is another replica's.
		touch := [2]string{r.Txn, r.Key}
		if ended[r.Txn] != 0 || wrote[touch] && (r.Kind == Write || r.Kind == Read && read[touch]) {
			continue
		}
		switch id := [2]string{r.Key, r.Node}; r.Kind {
		case Read:
			read[touch] = read[touch] || !wrote[touch]
			for _, w := range copies[id] {
				if ended[w] != Abort {
					r.Writer = w
				}
			}
		case Write:
			copies[id], wrote[touch] = append(copies[id], r.Txn), true
		default:
			ended[r.Txn] = r.Kind
		}
		f := map[Kind]string{Read: "r", Write: "w", Commit: "commit", Abort: "abort"}[r.Kind]
		ops, records = append(ops, rdsg.CopyOp{Txn: r.Txn, F: f, Key: r.Key, Copy: r.Node}), append(records, r)
	}
	return ops, records
}

func TestTransactionsHaveTheVerdictOfTheWholeHistory(t *testing.T) {
	verdicts := map[bool]int{}
	seeded.Check(t, 10_000, func(t *rapid.T) {
		ops, records := randomRun(t)
		level := rapid.SampledFrom([]rdsg.Level{rdsg.StrictSerializable, rdsg.Serializable, rdsg.SnapshotIsolation}).Draw(t, "level")
		want, err1 := rdsg.CheckCopies(t.Context(), ops, level)
		h, orders := summarize(t, records, Needs{Txns: true, TxnTimes: level == rdsg.StrictSerializable}).TxnHistory()
		got, err2 := rdsg.Check(t.Context(), h, level, orders...)
		if (err1 == nil) != (err2 == nil) || got.Valid != want.Valid {
			t.Fatalf("%v\ngot %+v, %v; want %+v, %v", records, got, err2, want, err1)
		}
		if err1 == nil {
			verdicts[got.Valid]++
		}
	})
	seeded.Covers(t, verdicts, 10, true, false)
}

func TestOrderCountsOnlyWhereRealTimeDoes(t *testing.T) {
	a := []Record{{Kind: Write, Node: "n", Txn: "A", Key: "x"}, {Kind: Commit, Txn: "A"}}
	b := []Record{{Kind: Read, Node: "m", Txn: "B", Key: "x"}, {Kind: Commit, Txn: "B"}}
	for _, timed := range []bool{false, true} {
		needs := Needs{Txns: true, TxnTimes: timed}
		ab, ba := summarize(t, append(a[:2:2], b...), needs), summarize(t, append(b[:2:2], a...), needs)
		if same := pack(ab) == pack(ba); same == timed {
			t.Errorf("timed=%v: the two orders have the same summary: %v", timed, same)
		}
	}
}

func TestExportEndsByReadingTheLastVersions(t *testing.T) {
	h := Export([]Record{
		{Kind: Write, Node: "a", Txn: "B", Key: "x"},
		{Kind: Write, Node: "b", Txn: "A", Key: "x"},
		{Kind: Write, Node: "b", Txn: "B", Key: "x"},
		{Kind: Write, Node: "c", Txn: "A", Key: "x"}, // the latest to be installed, but not the last version
		{Kind: Write, Node: "b", Txn: "C", Key: "x"},
		{Kind: Read, Node: "b", Txn: "A", Key: "y"},
		{Kind: Commit, Txn: "A"}, {Kind: Commit, Txn: "B"}, {Kind: Abort, Txn: "C"},
	}, false)
	want := []histories.Access{{F: "r", Key: "x", Value: 2}, {F: "r", Key: "y"}}
	if diff := cmp.Diff(want, h[len(h)-1].Value); diff != "" {
		t.Errorf("%v\n%s", h, diff)
	}
}

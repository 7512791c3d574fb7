package rdsg_test

import (
	"context"
	"errors"
	"fmt"
	"strings"
	"testing"

	"github.com/onecopy-dev/onecopy/histories"
	"github.com/onecopy-dev/onecopy/rdsg"
)

// Write skew: each transaction reads the key that the other writes.
func ExampleCheck() {
	var rec histories.Recorder
	a, b := rec.Begin(0), rec.Begin(1)
	a.Read("x", nil)
	b.Read("y", nil)
	a.Write("y", 1)
	b.Write("x", 2)
	a.Commit()
	b.Commit()

	result, _ := rdsg.Check(context.Background(), rec.History(), rdsg.SnapshotIsolation)
	fmt.Println(result.Valid)
	result, _ = rdsg.Check(context.Background(), rec.History(), rdsg.Serializable)
	fmt.Println(result.Anomalies[0])
	// Output:
	// true
	// Each of these transactions must come before the next: T0 → T1 → T0 (G2-item).
	//   T0 read the initial version of x, which T1 overwrote.
	//   T1 read the initial version of y, which T0 overwrote.
}

// The example of Lau's section 3.3. Copies a and d fail after they are read, so
// T1 and T2 conflict on no copy and the ordinary serialization graph has no cycle.
func ExampleCheckCopies() {
	result, _ := rdsg.CheckCopies(context.Background(), []rdsg.CopyOp{
		{Txn: "T0", F: "w", Key: "x", Copy: "a"}, {Txn: "T0", F: "w", Key: "x", Copy: "b"},
		{Txn: "T0", F: "w", Key: "y", Copy: "c"}, {Txn: "T0", F: "w", Key: "y", Copy: "d"},
		{Txn: "T0", F: "commit"},
		{Txn: "T1", F: "r", Key: "x", Copy: "a"}, {Txn: "T2", F: "r", Key: "y", Copy: "d"},
		{Txn: "T1", F: "w", Key: "y", Copy: "c"}, {Txn: "T2", F: "w", Key: "x", Copy: "b"},
		{Txn: "T1", F: "commit"}, {Txn: "T2", F: "commit"},
	}, rdsg.Serializable)
	fmt.Println(result.Anomalies[0])
	// Output:
	// Each of these transactions must come before the next: T1 → T2 → T1 (G2-item).
	//   T1 read T0's version of x, which T2 overwrote at b.
	//   T2 read T0's version of y, which T1 overwrote at c.
}

func ExampleCheck_lists() {
	var rec histories.Recorder
	writer := rec.Begin(0)
	writer.Append("x", 1)
	writer.Commit()
	reader := rec.Begin(1)
	reader.Read("x", []int{})
	reader.Commit()

	result, _ := rdsg.Check(context.Background(), rec.History(), rdsg.StrictSerializable)
	fmt.Println(result.Anomalies[0])
	// Output:
	// Each of these transactions must come before the next: T0 → T2 → T0 (G-single-realtime).
	//   T0 committed before T2 began.
	//   T2 read x while it was empty, without the 1 that T0 appended.
}

// serial parses transactions that run one after another, as "rx0 wx1; rx1 !".
// The value 0 is nil; "!" aborts, and "?" leaves the outcome unknown.
func serial(text string) histories.History {
	var rec histories.Recorder
	for body := range strings.SplitSeq(text, ";") {
		txn := rec.Begin(0)
		for word := range strings.FieldsSeq(body) {
			var v any
			if len(word) == 3 && word[2] != '0' {
				v = int(word[2] - '0')
			}
			switch word[0] {
			case 'r':
				txn.Read(word[1:2], v)
			case 'w':
				txn.Write(word[1:2], v)
			case '!':
				txn.Abort()
			case '?':
				txn.Info()
			}
		}
		txn.Commit()
	}
	return rec.History()
}

func TestAnomalies(t *testing.T) {
	order := func(key string, values ...any) rdsg.VersionOrder { return rdsg.VersionOrder{Key: key, Values: values} }
	for _, c := range []struct {
		history string
		orders  []rdsg.VersionOrder
		want    string
	}{
		{"wx1 !; rx1", nil, "G1a"},
		{"wx1 wx2; rx1", nil, "G1b"},
		{"rx3", nil, "garbage-read"},
		{"wx1 rx0", nil, "internal"},
		{"rx1 wx1", nil, "internal"},
		{"wx1 wy1; wx2 wy2", []rdsg.VersionOrder{order("x", 1, 2), order("y", 2, 1)}, "G0"},
		{"wx1 ry2; wy2 rx1", nil, "G1c"},
		{"rx0 wx1; rx0 wx2", nil, "lost-update"},
		{"rx0 wy1; ry0 wx2", nil, "G2-item"},
		{"wx1 wy1; rx1 ry0", nil, "G-single"},
		{"wx1 wy1 ?; rx1 ry0", nil, "G-single"},
		{"rx0 wy1 ?; ry0 wx2; rx2 ry1", nil, "G2-item"},
		{"wx1; rx0", nil, "G-single-process"},
		{"wx1 ?; rx0; rx1", nil, ""},
	} {
		level := rdsg.Serializable
		if strings.HasSuffix(c.want, "process") || c.want == "" {
			level = rdsg.StrictSerializable
		}
		result, err := rdsg.Check(t.Context(), serial(c.history), level, c.orders...)
		got := ""
		if len(result.Anomalies) > 0 {
			got = result.Anomalies[0].Type
		}
		if err != nil || got != c.want || result.Valid != (c.want == "") {
			t.Errorf("%s: got %+v, %v; want %q", c.history, result, err, c.want)
		}
	}
}

func TestLongForkIsNotSnapshotIsolation(t *testing.T) {
	result, err := rdsg.Check(t.Context(), serial("wx1; wy1; rx1 ry0; rx0 ry1"), rdsg.SnapshotIsolation)
	if err != nil || result.Valid || result.Anomalies[0].Type != "G-nonadjacent" {
		t.Errorf("got %+v, %v", result, err)
	}
}

func TestNoVerdict(t *testing.T) {
	var slice, call histories.Recorder
	slice.Begin(0).Write("x", []int{1})
	call.Invoke(0, "read", "x", nil)
	for want, h := range map[string]histories.History{
		"no transactions":           nil,
		"that committed":            serial("wx1 ?; wx2 !"),
		"nil is written":            serial("wx0"),
		"cannot be compared":        slice.History(),
		"is a []histories.Access":   call.History(),
		"order of key \"x\" has 7,": serial("wx1"),
	} {
		result, err := rdsg.Check(t.Context(), h, rdsg.Serializable, rdsg.VersionOrder{Key: "x", Values: []any{7}})
		if result.Valid || err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
	if r, err := rdsg.Check(t.Context(), serial("rx1; wx1; wx1"), rdsg.Serializable); err == nil || !strings.Contains(err.Error(), "1 is written twice") {
		t.Errorf("an ambiguous read: got %+v, %v", r, err)
	}
	if _, err := rdsg.Check(t.Context(), serial("wx1"), "cursor-stability"); err == nil {
		t.Error("an unknown level was accepted")
	}
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	if result, err := rdsg.Check(ctx, serial("wx1"), rdsg.Serializable); result.Valid || !errors.Is(err, context.Canceled) {
		t.Errorf("after cancel: got %+v, %v", result, err)
	}
}
